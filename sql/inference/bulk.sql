-- Deriving everything at once: for `init`, the first load and a full refresh.
-- The hierarchies, which give most derived facts, are applied in one pass before any index exists.

-- The new facts that follow by one step or one conjunction. Most facts take part, so this joins where a refresh looks up.
CREATE OR REPLACE FUNCTION _join_once() RETURNS _fact[] LANGUAGE plpgsql STABLE SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    fillers constant int[] := ARRAY(SELECT trigger FROM _shape WHERE shape = 'step');
    roles constant int[] := ARRAY(SELECT DISTINCT role FROM _rule WHERE shape = 'step');
    inverses constant int[] := ARRAY(SELECT -role FROM unnest(roles) AS role);
    heads constant int[] := ARRAY(SELECT DISTINCT head FROM _rule WHERE shape IN ('step', 'conjunction'));
    rarest constant int[] := ARRAY(SELECT trigger FROM _shape WHERE shape = 'conjunction');
BEGIN
    RETURN ARRAY(
        SELECT _membership(head, x)
        FROM (
            SELECT *, '{}'::int[] AS body FROM _step_in_bulk(fillers, roles, inverses) UNION ALL SELECT * FROM _conjunction_in_bulk(rarest)
        ) AS candidates
        LEFT JOIN _member known ON (known.concept, known.individual) = (head, x) AND known.concept = ANY (heads)
        WHERE CASE WHEN known.concept IS NULL THEN body = '{}' OR body <@ (SELECT concepts FROM _type(x, _any_rank())) END
    );
END $$;

-- Expects asserted facts only, and no indexes on them. Returns how many of them were repeated.
CREATE OR REPLACE FUNCTION _materialize(OUT repeated bigint) LANGUAGE plpgsql AS $$
DECLARE
    -- One premise of each other rule is enough to start from, since the others are stored by then.
    done constant text[] := '{subclass, domain, subrole, step, step role, conjunction, conjunct, chain end, individual}';
    triggers constant int[] := ARRAY(SELECT trigger FROM _shape WHERE shape <> ALL (done) UNION SELECT _same());
    concepts int[] := ARRAY(SELECT id FROM _predicate WHERE kind = 'class');
    roles int[] := ARRAY(SELECT id FROM _predicate WHERE kind LIKE '%property');
    seeds _batch[];
BEGIN
    -- In a large ontology, finding the predicates that have facts costs less than closing all the others.
    IF cardinality(concepts || roles) > 500 THEN
        concepts := ARRAY(SELECT concept FROM _member GROUP BY concept UNION SELECT _thing());
        roles := ARRAY(SELECT role FROM _edge GROUP BY role);
    END IF;
    PERFORM _apply_hierarchies(concepts, roles);
    repeated := _index_facts();
    SELECT array_agg(batch) INTO seeds FROM (
        SELECT (concept, array_agg(individual), NULL)::_batch FROM _member WHERE concept = ANY (triggers) GROUP BY concept
        UNION ALL
        SELECT (role, array_agg(subject), array_agg(object))::_batch FROM _edge WHERE role = ANY (triggers) GROUP BY role
    ) AS batches (batch);
    PERFORM _derive(_store(_join_once(), nextval('_clock')));
    PERFORM _derive(seeds, done);
    PERFORM _derive(_store(_nominal_in_bulk(), nextval('_clock')));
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

-- The same, with the pending changes applied.
CREATE OR REPLACE FUNCTION _dematerialize() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM _forget_derived();
    DELETE FROM _member USING _change WHERE (concept, individual) = (predicate, subject);
    DELETE FROM _edge e USING _change c WHERE (e.role, e.subject, e.object) = (c.predicate, c.subject, c.object);
    INSERT INTO _member (concept, individual, rank) SELECT predicate, subject, 0 FROM _pending WHERE added AND object IS NULL;
    INSERT INTO _edge (role, subject, object, rank) SELECT predicate, subject, object, 0 FROM _pending WHERE added AND object IS NOT NULL;
    DELETE FROM _change;
END $$;
