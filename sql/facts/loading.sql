-- What any load but the first does with its facts, which obda/store/loading.py copies into temporary tables.

CREATE OR REPLACE FUNCTION _stage() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    CREATE TEMPORARY TABLE pg_temp._new_term (id bigint, value text, datatype text, language text);
    CREATE TEMPORARY TABLE pg_temp._new_member (LIKE _member);
    CREATE TEMPORARY TABLE pg_temp._new_edge (LIKE _edge);
END $$;

-- Leaves `_new_id`, with the stored id of each staged term. A removal stores no term, and one that is new matches nothing.
CREATE OR REPLACE FUNCTION _resolve_staged(adding boolean) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF adding THEN
        INSERT INTO _term (id, value, datatype, language) TABLE pg_temp._new_term
        ON CONFLICT (key, _fingerprint(value, datatype, language, salt)) DO NOTHING;
    END IF;
    CREATE TEMPORARY TABLE pg_temp._new_id AS
    SELECT id AS given, coalesce(
        (SELECT stored.id FROM _spelled(value, datatype, language) AS stored),
        CASE WHEN adding THEN _intern(value, datatype, language) END,  -- It has collided with another.
        min(id) OVER (PARTITION BY value COLLATE "C", datatype, language)
    ) AS id
    FROM pg_temp._new_term;
    ANALYZE pg_temp._new_id, pg_temp._new_member, pg_temp._new_edge;
END $$;

-- Leaves `_difference`: the staged facts, less those that a replaced source has already, and with those that it has lost.
CREATE OR REPLACE FUNCTION _compare_staged(replaced int[], OUT differing bigint) LANGUAGE plpgsql SET plan_cache_mode = force_custom_plan AS $$
BEGIN
    CREATE TEMPORARY TABLE pg_temp._difference AS
    SELECT predicate, subject, object, source, bool_or(is_new) AS is_new FROM (
        SELECT concept, s.id, 0::bigint, source, true FROM pg_temp._new_member JOIN pg_temp._new_id s ON s.given = individual
        UNION ALL
        SELECT role, s.id, o.id, source, true
        FROM pg_temp._new_edge JOIN pg_temp._new_id s ON s.given = subject JOIN pg_temp._new_id o ON o.given = object
        UNION ALL
        SELECT *, false FROM _provenance WHERE replaced <> '{}' AND source = ANY (replaced)
    ) AS facts (predicate, subject, object, source, is_new)
    GROUP BY 1, 2, 3, 4 HAVING bool_or(is_new) = bool_and(is_new);
    GET DIAGNOSTICS differing = ROW_COUNT;
END $$;

-- Additions come first, so a fact that moves from one replaced source to another is never removed.
CREATE OR REPLACE FUNCTION _write_changes(adding boolean, OUT added bigint, OUT removed bigint) LANGUAGE plpgsql
SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
DECLARE
    gained boolean;
    by_source int;
    facts _fact[];
BEGIN
    added := 0;
    removed := 0;
    FOR gained, by_source, facts IN
        SELECT is_new, source, array_agg((predicate, subject, nullif(object, 0))::_fact)
        FROM (SELECT *, _slice(row_number() OVER ()) FROM pg_temp._difference) AS numbered
        GROUP BY is_new, source, _slice ORDER BY is_new DESC
    LOOP
        IF NOT adding THEN
            removed := removed + _remove(facts);
        ELSIF gained THEN
            added := added + _add(facts, by_source);
        ELSE
            removed := removed + _withdraw(facts, by_source);
        END IF;
    END LOOP;
    PERFORM _forget_old_claims();
END $$;

-- Returns how many facts have been added and removed, and how many there were.
CREATE OR REPLACE FUNCTION _write_staged(adding boolean, replaced int[], OUT added bigint, OUT removed bigint, OUT staged bigint)
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM _resolve_staged(adding);
    staged := _compare_staged(replaced);
    SELECT * INTO added, removed FROM _write_changes(adding);
    DROP TABLE pg_temp._new_term, pg_temp._new_member, pg_temp._new_edge, pg_temp._new_id, pg_temp._difference;
END $$;

-- Forget the terms that no fact or rule mentions any more. The caller holds the exclusive lock.
CREATE OR REPLACE FUNCTION _forget_unused_terms() RETURNS void LANGUAGE sql AS $$
    DELETE FROM _term
    WHERE NOT EXISTS (SELECT FROM _member WHERE individual = id) AND NOT EXISTS (SELECT FROM _rule WHERE term = id)
        AND NOT EXISTS (SELECT FROM _edge WHERE subject = id) AND NOT EXISTS (SELECT FROM _edge WHERE object = id)
$$;
