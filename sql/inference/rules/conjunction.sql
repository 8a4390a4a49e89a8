--   A₁(x)  …  Aₙ(x)
--  ─────────────────  A₁ ⊓ … ⊓ Aₙ ⊑ B       conjunction: body A₁ … Aₙ, trigger the one that fewest rules have
--        B(x)                               conjunct: trigger Aᵢ

CREATE OR REPLACE FUNCTION _conjunct_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT head, x, NULL::bigint
    FROM (SELECT x, array_agg((r).trigger) AS fresh FROM _fired(delta, 'conjunct') GROUP BY x) AS touched,
        _type(x, _any_rank()),
        LATERAL (
            SELECT head FROM _rule WHERE trigger = ANY (concepts) AND shape = 'conjunction' AND body && fresh AND body <@ concepts
            OFFSET 0
        ) AS rules
$$;

-- Thousands of rules can share a head, so this starts from the individual's classes, and returns a rule that applies.
CREATE OR REPLACE FUNCTION _conjunction_backwards(p int, x bigint, below bigint) RETURNS SETOF _rule LANGUAGE sql STABLE AS $$
    SELECT (rule).* FROM _type(x, below), LATERAL (
        SELECT rule FROM _rule rule
        WHERE head = p AND shape IN ('subclass', 'conjunction') AND trigger = ANY (concepts) AND body <@ concepts LIMIT 1
    ) AS rules
$$;

-- Close the classes of the common signatures of hierarchy.sql under conjunctions too.
CREATE OR REPLACE FUNCTION _conjunction_by_signature() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    LOOP
        UPDATE pg_temp._signature s
        SET classes = classes || heads, ranks = ranks || array_fill((SELECT max(rank) + 1 FROM unnest(ranks) AS rank), ARRAY[cardinality(heads)])
        FROM (
            SELECT ctid, ARRAY(
                SELECT DISTINCT head FROM _rule
                WHERE trigger = ANY (classes) AND shape IN ('subclass', 'conjunction') AND body <@ classes AND head <> ALL (classes)
            )
            FROM pg_temp._signature WHERE classes IS NOT NULL OFFSET 0
        ) AS found (place, heads) WHERE s.ctid = place AND heads <> '{}';
        EXIT WHEN NOT FOUND;
    END LOOP;
END $$;

-- The body is left to test, since most of these heads are known already.
CREATE OR REPLACE FUNCTION _conjunction_in_bulk(rarest int[]) RETURNS TABLE (head int, x bigint, body int[]) LANGUAGE sql STABLE AS $$
    SELECT head, individual, body FROM _member JOIN _rule ON trigger = concept WHERE shape = 'conjunction' AND concept = ANY (rarest)
$$;
