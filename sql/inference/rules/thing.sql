--   a fact mentions x
--  ───────────────────       individual: any trigger. It is there only if a rule asks about owl:Thing
--         ⊤(x)

CREATE OR REPLACE FUNCTION _individual_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT _thing(), x, NULL::bigint FROM _facts(delta), LATERAL (VALUES (subject), (object)) AS ends (x) WHERE x > 0
$$;
CREATE OR REPLACE FUNCTION _individual_backwards(r _rule, x bigint, y bigint, below bigint) RETURNS SETOF _fact[] LANGUAGE sql STABLE AS $$
    SELECT ARRAY[(predicate, subject, object)::_fact] FROM _mentioning(x) WHERE rank < below
$$;
