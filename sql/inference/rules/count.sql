--   R(x, y₁)  …  R(x, yₙ)   all known to differ
--  ─────────────────────────────────────────────  ≥n R ⊑ B       count: trigger R, minimum n
--                     B(x)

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

CREATE OR REPLACE FUNCTION _count_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT head, x, NULL::bigint
    FROM (SELECT DISTINCT (r).head, (r).trigger, (r).minimum, x FROM _fired(delta, 'count') OFFSET 0) AS touched,
        LATERAL (SELECT FROM _successors(trigger, x) OFFSET minimum - 1 LIMIT 1) AS enough,
        LATERAL (SELECT _different_successors(trigger, x, minimum, _any_rank()) AS counted, enough OFFSET 0) AS c
    WHERE cardinality(counted) = minimum
$$;
CREATE OR REPLACE FUNCTION _count_backwards(r _rule, x bigint, y bigint, below bigint) RETURNS SETOF _fact[] LANGUAGE sql STABLE AS $$
    SELECT array_agg(_link(r.trigger, x, target))
    FROM unnest(_different_successors(r.trigger, x, r.minimum, below)) AS target HAVING count(*) = r.minimum
$$;
