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

CREATE OR REPLACE FUNCTION _link(role int, source bigint, target bigint) RETURNS _fact LANGUAGE sql IMMUTABLE
RETURN CASE WHEN role > 0 THEN (role, source, target)::_fact ELSE (-role, target, source)::_fact END;

CREATE OR REPLACE FUNCTION _successors(along int, source bigint) RETURNS TABLE (target bigint, rank bigint) LANGUAGE sql STABLE AS $$
    SELECT object, rank FROM _edge WHERE along > 0 AND role = along AND subject = source
    UNION ALL
    SELECT subject, rank FROM _edge WHERE along < 0 AND role = -along AND object = source
    OFFSET 0
$$;

-- The stored row of one fact, if it holds. An inverse role is looked up the other way round.
CREATE OR REPLACE FUNCTION _stored(p int, x bigint, y bigint) RETURNS TABLE (place tid, rank bigint) LANGUAGE sql STABLE AS $$
    SELECT ctid, rank FROM _member WHERE y IS NULL AND concept = p AND individual = x
    UNION ALL
    SELECT ctid, rank FROM _edge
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
        -- Edges are indexed by role and then object, so this skips from one role to the next.
        WITH RECURSIVE roles (id) AS (
            SELECT min(role) FROM _edge
            UNION ALL
            SELECT (SELECT min(role) FROM _edge WHERE role > id) FROM roles WHERE id IS NOT NULL
        )
        SELECT id, target, x, rank FROM roles, _successors(-id, x)
    )
    OFFSET 0
$$;

CREATE OR REPLACE FUNCTION _decode(wanted bigint) RETURNS TABLE (term _term, blank boolean) LANGUAGE sql STABLE AS $$
    SELECT t, _is_blank(value, datatype) FROM _term t WHERE id = wanted OFFSET 0
$$;

-- Up to n successors that are known to differ: individuals by their names, and values by what they mean.
CREATE OR REPLACE FUNCTION _different_successors(along int, source bigint, n bigint, below bigint) RETURNS bigint[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(
        SELECT target FROM _successors(along, source), _decode(target) WHERE target > 0 AND rank < below AND NOT blank
        UNION ALL (
            SELECT DISTINCT ON (_meaning((term).value, (term).datatype, (term).language)) target FROM _successors(along, source), _decode(target)
            WHERE target < 0 AND rank < below
        )
        LIMIT n
    );
END $$;

CREATE OR REPLACE FUNCTION _value_fits(candidate bigint, wanted text) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN candidate < 0 AND (SELECT _is_in((term).value, (term).datatype, (term).language, wanted) FROM _decode(candidate));
END $$;

CREATE OR REPLACE FUNCTION _same_value(one bigint, other bigint) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN greatest(one, other) < 0 AND (
        SELECT _meaning(a.value, a.datatype, a.language) = _meaning(b.value, b.datatype, b.language)
        FROM _term a, _term b WHERE (a.id, b.id) = (one, other)
    );
END $$;

CREATE OR REPLACE FUNCTION _passes_test(rule _rule, candidate bigint) RETURNS boolean LANGUAGE sql STABLE
RETURN CASE WHEN (rule).term IS NULL THEN _value_fits(candidate, (rule).datatype) ELSE _same_value(candidate, (rule).term) END;

-- Under unique names, only a blank node can turn out to be another individual.
CREATE OR REPLACE FUNCTION _may_merge(y bigint, z bigint) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN y <> z AND least(y, z) > 0 AND (
        NOT (SELECT unique_names FROM _state) OR (SELECT blank FROM _decode(y)) OR (SELECT blank FROM _decode(z))
    );
END $$;
