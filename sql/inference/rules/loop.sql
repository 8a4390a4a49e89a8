--     A(x)                       R(x, x)
--  ─────────  A ⊑ ∃R.Self       ─────────  ∃R.Self ⊑ B       loop: trigger A
--   R(x, x)                       B(x)                       loop test: trigger R

CREATE OR REPLACE FUNCTION _loop_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT (r).head, x, x FROM _fired(delta, 'loop') WHERE x > 0
$$;
CREATE OR REPLACE FUNCTION _loop_backwards(r _rule, x bigint, y bigint, below bigint) RETURNS SETOF _fact[] LANGUAGE sql STABLE AS $$
    SELECT ARRAY[_membership(r.trigger, x)] FROM _stored(r.trigger, x, NULL) WHERE x = y AND rank < below
$$;

CREATE OR REPLACE FUNCTION _loop_test_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT (r).head, x, NULL::bigint FROM _fired(delta, 'loop test') WHERE x = y
$$;
CREATE OR REPLACE FUNCTION _loop_test_backwards(r _rule, x bigint, y bigint, below bigint) RETURNS SETOF _fact[] LANGUAGE sql STABLE AS $$
    SELECT ARRAY[_link(r.trigger, x, x)] FROM _stored(r.trigger, x, x) WHERE rank < below
$$;
