-- The normal form applied to stored facts, forwards and backwards. One statement serves all the rules of a shape.
--
-- A row of _rule is found by its trigger, the predicate whose new facts set it off. obda/store/rules.py lists the
-- shapes. A row with no head only says that its trigger takes part in other rows.

CREATE OR REPLACE FUNCTION _any_rank() RETURNS bigint LANGUAGE sql IMMUTABLE RETURN 9223372036854775807;

-- Each rule of a shape with each fact that triggers it, turned round where the trigger is an inverse role.
CREATE OR REPLACE FUNCTION _fired(delta _batch[], wanted text) RETURNS TABLE (r _rule, x bigint, y bigint) LANGUAGE sql STABLE AS $$
    SELECT r, x, y
    FROM unnest(delta) b,
        LATERAL (SELECT r FROM _rule r WHERE trigger IN (b.predicate, -b.predicate) AND shape = wanted OFFSET 0) AS rules,
        unnest(
            CASE WHEN (r).trigger > 0 THEN b.subjects ELSE b.objects END,
            CASE WHEN (r).trigger > 0 THEN b.objects ELSE b.subjects END
        ) AS facts (x, y)
$$;

-- All that follows in one step from stored facts of which at least one is in the delta.
CREATE OR REPLACE FUNCTION _consequences(delta _batch[], skipped text[]) RETURNS SETOF _fact LANGUAGE plpgsql STABLE AS $$
DECLARE
    present text;
    none constant bigint := NULL;
BEGIN
    FOR present IN
        SELECT shape FROM unnest(delta) b,
            LATERAL (SELECT shape FROM _shape WHERE trigger IN (b.predicate, 0) OFFSET 0) AS shapes
        WHERE shape <> ALL (skipped) GROUP BY shape
    LOOP
        CASE present
        WHEN 'subclass', 'domain' THEN RETURN QUERY
            SELECT (r).head, x, none FROM _fired(delta, present);
        WHEN 'conjunct' THEN RETURN QUERY
            SELECT head, x, none
            FROM (SELECT x, array_agg((r).trigger) AS fresh FROM _fired(delta, present) GROUP BY x) AS touched,
                _type(x, _any_rank()),
                LATERAL (
                    SELECT head FROM _rule
                    WHERE trigger = ANY (concepts) AND shape = 'conjunction' AND body && fresh AND body <@ concepts
                    OFFSET 0
                ) AS rules;
        WHEN 'step' THEN RETURN QUERY
            SELECT (r).head, target, none FROM _fired(delta, present), _successors(-(r).role, x);
        WHEN 'step role' THEN RETURN QUERY
            SELECT head, x, none
            FROM _fired(delta, present), _type(y, _any_rank()),
                LATERAL (
                    SELECT head FROM _rule WHERE trigger = ANY (concepts) AND shape = 'step' AND role = (r).trigger
                    OFFSET 0
                ) AS rules;
        WHEN 'subrole' THEN RETURN QUERY
            SELECT (r).head, x, y FROM _fired(delta, present) WHERE x > 0;
        WHEN 'chain' THEN RETURN QUERY
            SELECT (r).head, x, target FROM _fired(delta, present), _successors((r).role, y) WHERE x > 0;
        WHEN 'chain end' THEN RETURN QUERY
            SELECT (r).head, target, y FROM _fired(delta, present), _successors(-(r).role, x) WHERE target > 0;
        WHEN 'disjoint' THEN RETURN QUERY
            SELECT (r).head, x, none FROM _fired(delta, present), _stored((r).role, x, y);
        WHEN 'disjoint values' THEN RETURN QUERY
            SELECT (r).head, x, none FROM _fired(delta, present), _successors((r).role, x) WHERE _same_value(y, target);
        WHEN 'count' THEN RETURN QUERY
            SELECT head, x, none
            FROM (SELECT DISTINCT (r).head, (r).trigger, (r).minimum, x FROM _fired(delta, present) OFFSET 0) AS touched,
                LATERAL (SELECT FROM _successors(trigger, x) OFFSET minimum - 1 LIMIT 1) AS enough,
                LATERAL (SELECT _different_successors(trigger, x, minimum, _any_rank()) AS counted, enough OFFSET 0) AS c
            WHERE cardinality(counted) = minimum;
        WHEN 'loop' THEN RETURN QUERY
            SELECT (r).head, x, x FROM _fired(delta, present) WHERE x > 0;
        WHEN 'loop test' THEN RETURN QUERY
            SELECT (r).head, x, none FROM _fired(delta, present) WHERE x = y;
        WHEN 'value' THEN RETURN QUERY
            SELECT (_link((r).role, x, (r).term)).* FROM _fired(delta, present) WHERE x > 0;
        WHEN 'value test' THEN RETURN QUERY
            SELECT (r).head, x, none FROM _fired(delta, present) WHERE _passes_test(r, y);
        WHEN 'range' THEN RETURN QUERY
            SELECT (r).head, x, none FROM _fired(delta, present) WHERE NOT _passes_test(r, x);
        WHEN 'merge' THEN
            CONTINUE WHEN (SELECT unique_names FROM _state) AND NOT EXISTS (SELECT FROM _term WHERE _is_blank(value, datatype));
            RETURN QUERY
            SELECT _same(), pair.*
            FROM _fired(delta, present), _successors((r).trigger, x), _type(x, _any_rank()),
                LATERAL (VALUES (y, target), (target, y)) AS pair
            WHERE y <> target AND (r).body <@ concepts AND _may_merge(y, target);
        WHEN 'merge body' THEN RETURN QUERY
            SELECT _same(), one.target, other.target
            FROM _fired(delta, present), _successors((r).role, x) one, _successors((r).role, x) other
            WHERE one.target <> other.target AND _may_merge(one.target, other.target);
        WHEN 'individual' THEN RETURN QUERY
            SELECT _thing(), x, none FROM _facts(delta), LATERAL (VALUES (subject), (object)) AS ends (x) WHERE x > 0;
        WHEN 'same' THEN
            CONTINUE WHEN NOT EXISTS (SELECT FROM _edge WHERE role = _same());
            RETURN QUERY
            SELECT predicate, target, object FROM _facts(delta), _successors(_same(), subject)
            UNION ALL
            SELECT predicate, subject, target FROM _facts(delta), _successors(_same(), object)
            UNION ALL
            SELECT m.predicate, copy.subject, copy.object
            FROM _facts(delta) new, _mentioning(new.subject) m,
                LATERAL (VALUES (m.subject, new.object, m.object), (m.object, m.subject, new.object)) AS copy (of, subject, object)
            WHERE new.predicate = _same() AND copy.of = new.subject;
        ELSE
        END CASE;
    END LOOP;
END $$;

-- One way in which a fact follows in one step from facts of rank below the given one. Both results are NULL if none.
CREATE OR REPLACE FUNCTION _derivation(p int, x bigint, y bigint, below bigint, OUT r _rule, OUT premises _fact[])
LANGUAGE plpgsql STABLE AS $$
DECLARE
    none constant bigint := NULL;
BEGIN
    IF y IS NULL THEN
        SELECT (rule).* INTO r FROM _type(x, below), LATERAL (
            SELECT rule FROM _rule rule
            WHERE head = p AND shape IN ('subclass', 'conjunction') AND trigger = ANY (concepts) AND body <@ concepts
            LIMIT 1
        ) AS rules;
        IF FOUND THEN
            premises := ARRAY(SELECT (concept, x, none)::_fact FROM unnest(r.body) AS concept);
            RETURN;
        END IF;
    END IF;
    FOR r IN
        SELECT * FROM _rule WHERE head = p AND shape = ANY (CASE WHEN y IS NULL
            THEN '{nominal, domain, step, count, disjoint, disjoint values, loop test, value test, range, individual}'
            ELSE '{subrole, chain, loop, value, merge}'
        END::text[])
    LOOP
        CASE r.shape
        WHEN 'nominal' THEN
            premises := CASE WHEN r.term = x THEN '{}'::_fact[] END;
        WHEN 'domain' THEN
            SELECT ARRAY[_link(r.trigger, x, target)] INTO premises FROM _successors(r.trigger, x) WHERE rank < below LIMIT 1;
        WHEN 'step' THEN
            SELECT ARRAY[_link(r.role, x, target), (r.trigger, target, none)::_fact] INTO premises
            FROM _successors(r.role, x) edge, _stored(r.trigger, target, none) filler
            WHERE greatest(edge.rank, filler.rank) < below LIMIT 1;
        WHEN 'count' THEN
            SELECT array_agg(_link(r.trigger, x, target)) INTO premises
            FROM unnest(_different_successors(r.trigger, x, r.minimum, below)) AS target HAVING count(*) = r.minimum;
        WHEN 'disjoint' THEN
            SELECT ARRAY[_link(r.trigger, x, target), _link(r.role, x, target)] INTO premises
            FROM _successors(r.trigger, x) one, _stored(r.role, x, target) other
            WHERE greatest(one.rank, other.rank) < below LIMIT 1;
        WHEN 'disjoint values' THEN
            SELECT ARRAY[_link(r.trigger, x, one.target), _link(r.role, x, other.target)] INTO premises
            FROM _successors(r.trigger, x) one, _successors(r.role, x) other
            WHERE greatest(one.rank, other.rank) < below AND _same_value(one.target, other.target) LIMIT 1;
        WHEN 'loop test' THEN
            SELECT ARRAY[_link(r.trigger, x, x)] INTO premises FROM _stored(r.trigger, x, x) WHERE rank < below;
        WHEN 'value test' THEN
            SELECT ARRAY[_link(r.trigger, x, target)] INTO premises FROM _successors(r.trigger, x)
            WHERE rank < below AND _passes_test(r, target) LIMIT 1;
        WHEN 'range' THEN
            SELECT ARRAY[(r.trigger, x, none)::_fact] INTO premises FROM _stored(r.trigger, x, none)
            WHERE rank < below AND NOT _passes_test(r, x);
        WHEN 'individual' THEN
            SELECT ARRAY[(predicate, subject, object)::_fact] INTO premises FROM _mentioning(x) WHERE rank < below LIMIT 1;
        WHEN 'subrole' THEN
            SELECT ARRAY[_link(r.trigger, x, y)] INTO premises FROM _stored(r.trigger, x, y) WHERE rank < below;
        WHEN 'chain' THEN
            SELECT ARRAY[_link(r.trigger, x, target), _link(r.role, target, y)] INTO premises
            FROM _successors(r.trigger, x) one, _stored(r.role, target, y) other
            WHERE greatest(one.rank, other.rank) < below LIMIT 1;
        WHEN 'loop' THEN
            SELECT ARRAY[(r.trigger, x, none)::_fact] INTO premises FROM _stored(r.trigger, x, none) WHERE x = y AND rank < below;
        WHEN 'value' THEN
            SELECT ARRAY[(r.trigger, owner, none)::_fact] INTO premises
            FROM (VALUES (CASE WHEN r.role > 0 THEN x ELSE y END)) AS ends (owner), _stored(r.trigger, owner, none)
            WHERE _link(r.role, owner, r.term) = (p, x, y)::_fact AND rank < below;
        WHEN 'merge' THEN
            SELECT ARRAY[_link(r.trigger, target, x), _link(r.trigger, target, y)]
                || ARRAY(SELECT (concept, target, none)::_fact FROM unnest(r.body) AS concept) INTO premises
            FROM _successors(-r.trigger, x) one, _stored(r.trigger, target, y) other, _type(target, below)
            WHERE greatest(one.rank, other.rank) < below AND r.body <@ concepts AND _may_merge(x, y) LIMIT 1;
        END CASE;
        IF premises IS NOT NULL THEN
            RETURN;
        END IF;
    END LOOP;
    r := NULL;
    SELECT ARRAY[(_same(), target, own)::_fact, (p, original.subject, original.object)::_fact] INTO premises
    FROM (VALUES (x, true), (y, false)) AS ends (own, is_subject),
        _successors(-_same(), own) twin,
        LATERAL (SELECT CASE WHEN is_subject THEN target ELSE x END, CASE WHEN is_subject THEN y ELSE target END)
            AS original (subject, object),
        _stored(p, original.subject, original.object) fact
    WHERE target <> own AND greatest(twin.rank, fact.rank) < below LIMIT 1;
END $$;
