-- What a load does once its facts have been copied in. obda/store/loading.py does the copying.

-- A first load gives a second id to a term that was stored before, or that it had to forget. The oldest stays.
CREATE OR REPLACE FUNCTION _merge_repeated_terms() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    CREATE TEMPORARY TABLE pg_temp._repeated AS
    SELECT unnest(ids[2:]) AS id, ids[1] AS kept
    FROM (
        SELECT array_agg(id ORDER BY abs(id)) FROM _term GROUP BY value COLLATE "C", datatype, language HAVING count(*) > 1
    ) AS terms (ids);
    ANALYZE pg_temp._repeated;
    UPDATE _member SET individual = kept FROM pg_temp._repeated WHERE individual = id;
    UPDATE _edge SET subject = kept FROM pg_temp._repeated WHERE subject = id;
    UPDATE _edge SET object = kept FROM pg_temp._repeated WHERE object = id;
    DELETE FROM _term USING pg_temp._repeated r WHERE _term.id = r.id;
    DROP TABLE pg_temp._repeated;
END $$;

CREATE OR REPLACE FUNCTION _stage() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    CREATE TEMPORARY TABLE pg_temp._new_term (LIKE _term);
    CREATE TEMPORARY TABLE pg_temp._new_member (LIKE _member);
    CREATE TEMPORARY TABLE pg_temp._new_edge (LIKE _edge);
END $$;

CREATE OR REPLACE FUNCTION _write_staged(adding boolean, OUT changed bigint, OUT unchanged bigint) LANGUAGE plpgsql
SET enable_seqscan = off SET enable_bitmapscan = off AS $$
DECLARE
    facts _fact[];
BEGIN
    IF adding THEN
        INSERT INTO _term SELECT * FROM pg_temp._new_term ON CONFLICT (_digest(value, datatype, language)) DO NOTHING;
    END IF;
    CREATE TEMPORARY TABLE pg_temp._new_id AS
    SELECT id AS given,
        coalesce(_term_id(value, datatype, language), min(id) OVER (PARTITION BY value COLLATE "C", datatype, language)) AS id
    FROM pg_temp._new_term;
    ANALYZE pg_temp._new_id, pg_temp._new_member, pg_temp._new_edge;
    CREATE TEMPORARY TABLE pg_temp._new_fact AS
    SELECT concept AS predicate, s.id AS subject, NULL::bigint AS object
    FROM pg_temp._new_member JOIN pg_temp._new_id s ON s.given = individual
    UNION
    SELECT role, s.id, o.id
    FROM pg_temp._new_edge JOIN pg_temp._new_id s ON s.given = subject JOIN pg_temp._new_id o ON o.given = object;
    GET DIAGNOSTICS unchanged = ROW_COUNT;

    changed := 0;
    FOR facts IN
        SELECT array_agg(fact) FROM (
            SELECT (predicate, subject, object)::_fact, (row_number() OVER ()) / 1000000 FROM pg_temp._new_fact
        ) AS numbered (fact, slice) GROUP BY slice
    LOOP
        changed := changed + CASE WHEN adding THEN _add(facts) ELSE _remove(facts) END;
    END LOOP;
    PERFORM _forget_old_claims();
    unchanged := unchanged - changed;
    DROP TABLE pg_temp._new_term, pg_temp._new_member, pg_temp._new_edge, pg_temp._new_id, pg_temp._new_fact;
END $$;

-- Forget the terms that no fact or rule mentions any more. The caller holds the exclusive lock.
CREATE OR REPLACE FUNCTION _forget_unused_terms() RETURNS void LANGUAGE sql AS $$
    DELETE FROM _term
    WHERE NOT EXISTS (SELECT FROM _member WHERE individual = id) AND NOT EXISTS (SELECT FROM _rule WHERE term = id)
        AND NOT EXISTS (SELECT FROM _edge WHERE subject = id) AND NOT EXISTS (SELECT FROM _edge WHERE object = id)
$$;
