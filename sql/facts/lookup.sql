-- Looking up stored facts, one individual at a time.
--
-- These functions are inlined where they are called. OFFSET 0 then keeps each a subquery of its own, which can only
-- be run once for each outer row. So a refresh costs what the change touches, whatever the planner's statistics say.

-- A class membership has no object.
DO $$
BEGIN
    IF to_regtype('_fact') IS NULL THEN
        CREATE TYPE _fact AS (predicate int, subject bigint, object bigint);
        CREATE TYPE _batch AS (predicate int, subjects bigint[], objects bigint[]);
    END IF;
END $$;

CREATE OR REPLACE FUNCTION _facts(batches _batch[]) RETURNS SETOF _fact LANGUAGE sql IMMUTABLE AS $$
    SELECT b.predicate, f.subject, f.object FROM unnest(batches) b, unnest(b.subjects, b.objects) AS f (subject, object)
$$;

-- An array holds 1 GB at most. So facts that may be many come in slices, numbered by this from their row numbers.
CREATE OR REPLACE FUNCTION _slice(place bigint) RETURNS bigint LANGUAGE sql IMMUTABLE RETURN place / 100000;

CREATE OR REPLACE FUNCTION _membership(concept int, individual bigint) RETURNS _fact LANGUAGE sql IMMUTABLE
RETURN (concept, individual, NULL)::_fact;

CREATE OR REPLACE FUNCTION _link(role int, source bigint, target bigint) RETURNS _fact LANGUAGE sql IMMUTABLE
RETURN CASE WHEN role > 0 THEN (role, source, target)::_fact ELSE (-role, target, source)::_fact END;

CREATE OR REPLACE FUNCTION _successors(along int, start bigint) RETURNS TABLE (target bigint, rank bigint) LANGUAGE sql STABLE AS $$
    SELECT object, rank FROM _edge WHERE along > 0 AND role = along AND subject = start
    UNION ALL
    SELECT subject, rank FROM _edge WHERE along < 0 AND role = -along AND object = start
    OFFSET 0
$$;

-- The stored row of one fact, if it holds. An inverse role is looked up the other way round.
CREATE OR REPLACE FUNCTION _stored(p int, x bigint, y bigint) RETURNS TABLE (home oid, place tid, rank bigint, origin int)
LANGUAGE sql STABLE AS $$
    SELECT tableoid, ctid, rank, source FROM _member WHERE y IS NULL AND concept = p AND individual = x
    UNION ALL
    SELECT tableoid, ctid, rank, source FROM _edge
    WHERE y IS NOT NULL AND role = abs(p)
        AND subject = CASE WHEN p > 0 THEN x ELSE y END AND object = CASE WHEN p > 0 THEN y ELSE x END
    OFFSET 0
$$;

CREATE OR REPLACE FUNCTION _type(x bigint, below bigint) RETURNS TABLE (concepts int[]) LANGUAGE sql STABLE AS $$
    SELECT ARRAY(SELECT concept FROM _member WHERE individual = x AND rank < below) OFFSET 0
$$;

CREATE OR REPLACE FUNCTION _mentioning(x bigint) RETURNS TABLE (predicate int, subject bigint, object bigint, rank bigint)
LANGUAGE sql STABLE AS $$
    SELECT concept, individual, NULL::bigint, rank FROM _member WHERE individual = x
    UNION ALL
    SELECT role, subject, object, rank FROM _edge WHERE subject = x
    UNION ALL
    (
        -- Shared edges are indexed by role and then object, so this skips from one role to the next.
        WITH RECURSIVE roles (id) AS (
            SELECT min(role) FROM _shared_edge
            UNION ALL
            SELECT (SELECT min(role) FROM _shared_edge WHERE role > id) FROM roles WHERE id IS NOT NULL
        )
        SELECT id, target, x, rank FROM (TABLE roles UNION SELECT predicate FROM _own_table) AS used, _successors(-id, x)
    )
    OFFSET 0
$$;

CREATE OR REPLACE FUNCTION _decode(wanted bigint) RETURNS TABLE (term _term, blank boolean) LANGUAGE sql STABLE AS $$
    SELECT t, _is_blank(value, datatype) FROM _term t WHERE id = wanted OFFSET 0
$$;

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
