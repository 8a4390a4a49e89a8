--   R(x, y)   S(x, y)
--  ───────────────────  R ⊓ S ⊑ ⊥       disjoint: trigger R, role S, and a second row with the two swapped
--         ⊥(x)                          disjoint values: the same for data properties, where y may have two spellings

CREATE OR REPLACE FUNCTION _disjoint_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT (r).head, x, NULL::bigint FROM _fired(delta, 'disjoint'), _stored((r).role, x, y)
$$;
CREATE OR REPLACE FUNCTION _disjoint_backwards(r _rule, x bigint, y bigint, below bigint) RETURNS SETOF _fact[] LANGUAGE sql STABLE AS $$
    SELECT ARRAY[_link(r.trigger, x, target), _link(r.role, x, target)]
    FROM _successors(r.trigger, x) one, _stored(r.role, x, target) other WHERE greatest(one.rank, other.rank) < below
$$;

CREATE OR REPLACE FUNCTION _disjoint_values_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT (r).head, x, NULL::bigint FROM _fired(delta, 'disjoint values'), _successors((r).role, x) WHERE _same_value(y, target)
$$;
CREATE OR REPLACE FUNCTION _disjoint_values_backwards(r _rule, x bigint, y bigint, below bigint) RETURNS SETOF _fact[] LANGUAGE sql STABLE AS $$
    SELECT ARRAY[_link(r.trigger, x, one.target), _link(r.role, x, other.target)]
    FROM _successors(r.trigger, x) one, _successors(r.role, x) other
    WHERE greatest(one.rank, other.rank) < below AND _same_value(one.target, other.target)
$$;
