-- The incremental refresh: semi-naive for additions, delete-and-rederive for removals.
--
-- Every stored fact has a rank. An asserted one has rank 0, and a derived one follows in one step from facts of
-- lower rank. A removal therefore spares any fact that still has such a derivation, facts that support each other
-- in a cycle cannot keep each other alive, and a proof is found by following ranks downwards.

-- Store the facts that are new, and return them.
CREATE OR REPLACE FUNCTION _store(facts _fact[], new_rank bigint) RETURNS _batch[] LANGUAGE plpgsql AS $$
DECLARE
    stored _batch[];
BEGIN
    WITH members AS (
        INSERT INTO _member (concept, individual, rank)
        SELECT predicate, subject, new_rank FROM unnest(facts) WHERE object IS NULL
        ON CONFLICT (individual, concept) DO NOTHING RETURNING concept, individual
    ), edges AS (
        INSERT INTO _edge (role, subject, object, rank)
        SELECT predicate, subject, object, new_rank FROM unnest(facts) WHERE object IS NOT NULL
        ON CONFLICT (subject, role, object) DO NOTHING RETURNING role, subject, object
    )
    SELECT array_agg(batch) INTO stored FROM (
        SELECT (concept, array_agg(individual), NULL)::_batch FROM members GROUP BY concept
        UNION ALL
        SELECT (role, array_agg(subject), array_agg(object))::_batch FROM edges GROUP BY role
    ) AS batches (batch);
    RETURN stored;
END $$;

CREATE OR REPLACE FUNCTION _erase(facts _batch[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    WITH places AS (SELECT object IS NULL AS is_member, place FROM _facts(facts), _stored(predicate, subject, object)),
    members AS (DELETE FROM _member WHERE ctid = ANY (ARRAY(SELECT place FROM places WHERE is_member)))
    DELETE FROM _edge WHERE ctid = ANY (ARRAY(SELECT place FROM places WHERE NOT is_member));
END $$;

CREATE OR REPLACE FUNCTION _batches(facts _fact[]) RETURNS _batch[] LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    RETURN (
        SELECT array_agg(batch)
        FROM (SELECT (predicate, array_agg(subject), array_agg(object))::_batch FROM unnest(facts) GROUP BY predicate) AS b (batch)
    );
END $$;

-- Add all that follows from the delta, which is stored already. The first round can leave out some shapes.
CREATE OR REPLACE FUNCTION _derive(delta _batch[], skipped text[] DEFAULT '{}') RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    watching constant boolean := EXISTS (SELECT FROM _shape WHERE shape = 'watch');
    -- A plan made for a small table can be quadratic on a large one, so statistics keep up as the tables double.
    allowance bigint := (SELECT 1000 + sum(greatest(reltuples, 0)) FROM pg_class WHERE oid IN ('_member'::regclass, '_edge'::regclass));
    grown bigint := 0;
BEGIN
    WHILE delta IS NOT NULL LOOP
        grown := grown + (SELECT sum(cardinality(subjects)) FROM unnest(delta));
        IF grown > allowance THEN
            ANALYZE (SKIP_LOCKED) _member, _edge, _term;
            allowance := allowance + 2 * grown;
        END IF;
        IF watching THEN
            PERFORM _note_awaiting(delta);
        END IF;
        delta := _store(
            ARRAY(SELECT (predicate, subject, object)::_fact FROM (SELECT DISTINCT * FROM _consequences(delta, skipped)) AS fact),
            nextval('_clock')
        );
        skipped := '{}';
    END LOOP;
END $$;

-- Erase these facts and all that rested on them, then restore whatever follows in another way.
CREATE OR REPLACE FUNCTION _retract(delta _batch[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    watching constant boolean := EXISTS (SELECT FROM _shape WHERE shape = 'watch');
    shaken _fact[];
    erased _batch[] := '{}';
    batch _batch;
BEGIN
    WHILE delta IS NOT NULL LOOP
        shaken := ARRAY(SELECT DISTINCT fact FROM _consequences(delta, '{}') AS fact);
        PERFORM _erase(delta);
        IF watching THEN
            PERFORM _note_awaiting(delta);
        END IF;
        FOREACH batch IN ARRAY delta LOOP
            erased[cardinality(erased) + 1] := batch;
        END LOOP;
        delta := _batches(ARRAY(
            SELECT fact FROM unnest(shaken) AS fact, _stored(predicate, subject, object)
            WHERE rank > 0 AND (_derivation(predicate, subject, object, rank)).premises IS NULL
        ));
    END LOOP;
    PERFORM _derive(_store(
        ARRAY(SELECT fact FROM _facts(erased) AS fact WHERE (_derivation(predicate, subject, object, _any_rank())).premises IS NOT NULL),
        nextval('_clock')
    ));
END $$;

CREATE OR REPLACE FUNCTION _assert(facts _fact[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    WITH places AS (
        SELECT object IS NULL AS is_member, place FROM unnest(facts), _stored(predicate, subject, object) WHERE rank > 0
    ), members AS (
        UPDATE _member SET rank = 0 WHERE ctid = ANY (ARRAY(SELECT place FROM places WHERE is_member))
    )
    UPDATE _edge SET rank = 0 WHERE ctid = ANY (ARRAY(SELECT place FROM places WHERE NOT is_member));
    PERFORM _derive(_store(facts, 0));
END $$;

CREATE OR REPLACE FUNCTION _refresh() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    additions _fact[];
    removals _fact[];
BEGIN
    -- This row lets one refresh run at a time. Writers and readers never wait for it.
    UPDATE _state SET refreshed = now();
    -- Changes are taken, not read up to a position: one that commits late is simply there the next time.
    WITH taken AS (DELETE FROM _change RETURNING *),
    latest AS (
        SELECT DISTINCT ON (subject, predicate, object) (predicate, subject, object)::_fact AS fact, added
        FROM taken ORDER BY subject, predicate, object, position DESC
    )
    SELECT array_agg(fact) FILTER (WHERE added), array_agg(fact) FILTER (WHERE NOT added) INTO additions, removals FROM latest;
    PERFORM _retract(_batches(ARRAY(SELECT fact FROM unnest(removals) AS fact, _stored(predicate, subject, object) WHERE rank = 0)));
    PERFORM _assert(additions);
    PERFORM _recheck_awaiting();
END $$;

-- A round has few facts or many, and in both cases costs index lookups for each. One plan serves all rounds.
DO $$
DECLARE
    routine text;
BEGIN
    FOREACH routine IN ARRAY '{_derive, _refresh}'::text[] LOOP
        EXECUTE 'ALTER FUNCTION ' || routine || $settings$
            SET plan_cache_mode = force_generic_plan SET jit = off SET work_mem = '64MB' SET enable_seqscan = off
            SET enable_bitmapscan = off SET enable_memoize = off SET max_parallel_workers_per_gather = 0
        $settings$;
    END LOOP;
END $$;
