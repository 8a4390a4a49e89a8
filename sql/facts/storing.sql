-- Changing the rows of `_member` and `_edge`.

-- Store the facts that are new, and return them. Whichever table a fact goes to, its one unique index is on the fact.
CREATE OR REPLACE FUNCTION _store(facts _fact[], new_rank bigint, by_source int DEFAULT NULL) RETURNS _batch[] LANGUAGE plpgsql AS $$
DECLARE
    stored _batch[];
BEGIN
    WITH members AS (
        INSERT INTO _member (concept, individual, rank, source)
        SELECT predicate, subject, new_rank, by_source FROM unnest(facts) WHERE object IS NULL
        ON CONFLICT DO NOTHING RETURNING concept, individual
    ), edges AS (
        INSERT INTO _edge (role, subject, object, rank, source)
        SELECT predicate, subject, object, new_rank, by_source FROM unnest(facts) WHERE object IS NOT NULL
        ON CONFLICT DO NOTHING RETURNING role, subject, object
    )
    SELECT array_agg(batch) INTO stored FROM (
        SELECT (concept, array_agg(individual), NULL)::_batch FROM members GROUP BY concept
        UNION ALL
        SELECT (role, array_agg(subject), array_agg(object))::_batch FROM edges GROUP BY role
    ) AS batches (batch);
    RETURN stored;
END $$;

CREATE OR REPLACE FUNCTION _batches(facts _fact[]) RETURNS _batch[] LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    RETURN (
        SELECT array_agg(batch)
        FROM (SELECT (predicate, array_agg(subject), array_agg(object))::_batch FROM unnest(facts) GROUP BY predicate) AS b (batch)
    );
END $$;

-- The rows of some facts, table by table, since a ctid means nothing beyond its own.
CREATE OR REPLACE FUNCTION _places(facts _batch[]) RETURNS TABLE (home regclass, places tid[]) LANGUAGE sql STABLE AS $$
    SELECT home::regclass, array_agg(place) FROM _facts(facts), _stored(predicate, subject, object) GROUP BY home
$$;

CREATE OR REPLACE FUNCTION _erase(facts _batch[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    rows record;
BEGIN
    FOR rows IN SELECT * FROM _places(facts) LOOP
        EXECUTE format('DELETE FROM %s WHERE ctid = ANY ($1)', rows.home) USING rows.places;
    END LOOP;
END $$;

-- Have stored facts count as asserted, by this source in the place of any that their rows name.
CREATE OR REPLACE FUNCTION _attribute(facts _fact[], by_source int) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    rows record;
BEGIN
    FOR rows IN SELECT * FROM _places(_batches(facts)) LOOP
        EXECUTE format('UPDATE %s SET rank = 0, source = $2 WHERE ctid = ANY ($1)', rows.home) USING rows.places, by_source;
    END LOOP;
END $$;

-- Store facts as asserted, and return those that were not stored at all. Another writer may have asserted some meanwhile.
CREATE OR REPLACE FUNCTION _assert(facts _fact[], by_source int) RETURNS _batch[] LANGUAGE plpgsql AS $$
DECLARE
    stored constant _batch[] := _store(facts, 0, by_source);
    unattributed _fact[];
    attributed _fact[];
BEGIN
    IF cardinality(facts) > (SELECT coalesce(sum(cardinality(subjects)), 0) FROM unnest(stored)) THEN
        SELECT array_agg(f) FILTER (WHERE origin IS NULL), array_agg(f) FILTER (WHERE origin <> by_source) INTO unattributed, attributed
        FROM unnest(facts) AS f, _stored(predicate, subject, object);
        PERFORM _attribute(unattributed, by_source), _add_source(attributed, by_source);
    END IF;
    RETURN stored;
END $$;

-- All stored facts of these classes and properties, in slices.
CREATE OR REPLACE FUNCTION _stored_slices(predicates int[]) RETURNS SETOF _fact[] LANGUAGE sql STABLE AS $$
    SELECT array_agg(fact) FROM (
        SELECT fact, _slice(row_number() OVER ()) FROM (
            SELECT _membership(concept, individual) FROM _member WHERE concept = ANY (predicates)
            UNION ALL
            SELECT _link(role, subject, object) FROM _edge WHERE role = ANY (predicates)
        ) AS facts (fact)
    ) AS numbered GROUP BY _slice
$$;
