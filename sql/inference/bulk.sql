-- Deriving everything at once: for `init`, the first load and a full refresh. obda/store/bulk.py takes the steps.
-- The hierarchies, which give most derived facts, are applied in one pass before the tables that they fill have indexes.

CREATE OR REPLACE FUNCTION _shared_sizes() RETURNS TABLE (predicate int, size bigint) LANGUAGE sql STABLE AS $$
    SELECT concept, count(*) FROM _shared_member GROUP BY concept UNION ALL SELECT role, count(*) FROM _shared_edge GROUP BY role
$$;

-- Expects asserted facts only.
CREATE OR REPLACE FUNCTION _begin_materializing() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    used int[] := ARRAY(SELECT id FROM _predicate);
BEGIN
    -- In a large ontology, finding the predicates that have facts costs less than closing all the others.
    IF cardinality(used) > 500 THEN
        used := ARRAY(SELECT predicate FROM _shared_sizes() UNION SELECT predicate FROM _own_table UNION SELECT _thing());
    END IF;
    PERFORM _close_hierarchies(
        ARRAY(SELECT id FROM unnest(used) AS id JOIN _predicate USING (id) WHERE kind = 'class'),
        ARRAY(SELECT id FROM unnest(used) AS id JOIN _predicate USING (id) WHERE kind LIKE '%property')
    );
    PERFORM _find_signatures();
    PERFORM _conjunction_by_signature();
END $$;

-- The new facts that follow by one step or one conjunction. Most facts take part, so this joins where a refresh looks up.
-- A FULL JOIN cannot be run as nested loops, which PostgreSQL would choose when it expects few candidates.
CREATE OR REPLACE FUNCTION _join_once() RETURNS SETOF _fact[] LANGUAGE plpgsql STABLE
SET plan_cache_mode = force_custom_plan SET enable_mergejoin = off AS $$
DECLARE
    fillers constant int[] := ARRAY(SELECT trigger FROM _shape WHERE shape = 'step');
    roles constant int[] := ARRAY(SELECT DISTINCT role FROM _rule WHERE shape = 'step');
    inverses constant int[] := ARRAY(SELECT -role FROM unnest(roles) AS role);
    heads constant int[] := ARRAY(SELECT DISTINCT head FROM _rule WHERE shape IN ('step', 'conjunction'));
    rarest constant int[] := ARRAY(SELECT trigger FROM _shape WHERE shape = 'conjunction');
BEGIN
    RETURN QUERY
    WITH unknown AS (
        SELECT * FROM (
            SELECT *, NULL::int[] AS body FROM _step_in_bulk(fillers, roles, inverses) UNION ALL SELECT * FROM _conjunction_in_bulk(rarest)
        ) AS candidates
        WHERE NOT EXISTS (SELECT FROM _member WHERE (concept, individual) = (head, x) AND concept = ANY (heads))
    ), types AS MATERIALIZED (
        SELECT x, concepts FROM (SELECT DISTINCT x FROM unknown WHERE body IS NOT NULL) AS tested, _type(x, _any_rank())
    )
    SELECT array_agg(fact) FROM (
        SELECT _membership(head, x) AS fact, _slice(row_number() OVER ())
        FROM unknown FULL JOIN types USING (x) WHERE coalesce(body <@ concepts, true) GROUP BY head, x
    ) AS numbered GROUP BY _slice;
END $$;

-- Show all stored facts of some predicates to the rules, less those of some shapes.
CREATE OR REPLACE FUNCTION _derive_from(predicates int[], skipped text[]) RETURNS void LANGUAGE plpgsql
SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    facts _fact[];
BEGIN
    FOR facts IN SELECT * FROM _stored_slices(predicates) LOOP
        PERFORM _derive(_batches(facts), skipped);
    END LOOP;
END $$;

-- Expects the hierarchies to have been applied, and the tables to be indexed.
CREATE OR REPLACE FUNCTION _finish_materializing() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    -- One premise of each other rule is enough to start from, since the others are stored by then.
    done constant text[] := '{subclass, domain, subrole, step, step role, conjunction, conjunct, chain end, individual}';
    facts _fact[];
BEGIN
    FOR facts IN SELECT * FROM _join_once() LOOP
        PERFORM _postpone('derive', _store(facts, nextval('_clock')));
    END LOOP;
    PERFORM _postpone('derive', _store(_nominal_in_bulk(), nextval('_clock')));
    PERFORM _derive_from(ARRAY(SELECT trigger FROM _shape WHERE shape <> ALL (done) UNION SELECT _same()), done);
    PERFORM _derive(_resume('derive'));
    PERFORM _recheck_awaiting();
END $$;

-- Leave just the stored facts that are asserted, without indexes. DELETE, unlike TRUNCATE, is safe for older snapshots.
CREATE OR REPLACE FUNCTION _forget_derived() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM _drop_fact_indexes();
    DELETE FROM _member WHERE rank > 0;
    DELETE FROM _edge WHERE rank > 0;
    DELETE FROM _awaiting;
END $$;

-- The same, with the pending changes applied. A fact that has been added by several sources is left in as many rows.
CREATE OR REPLACE FUNCTION _dematerialize() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM _further_source s WHERE NOT (SELECT holds FROM _is_asserted(s.predicate, s.subject, nullif(s.object, 0)));
    PERFORM _forget_derived();
    IF EXISTS (SELECT FROM _change) THEN
        DELETE FROM _member USING _change WHERE (concept, individual) = (predicate, subject) AND NOT added;
        DELETE FROM _edge e USING _change c WHERE (e.role, e.subject, e.object) = (c.predicate, c.subject, c.object) AND NOT added;
        INSERT INTO _member (concept, individual, rank, source) SELECT predicate, subject, 0, source FROM _pending_addition WHERE object IS NULL;
        INSERT INTO _edge (role, subject, object, rank, source) SELECT predicate, subject, object, 0, source FROM _pending_addition WHERE object IS NOT NULL;
        DELETE FROM _change;
    END IF;
END $$;
