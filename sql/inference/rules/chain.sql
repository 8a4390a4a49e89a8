--   R(x, y)   S(y, z)
--  ───────────────────  R ∘ S ⊑ T       chain: trigger R, role S
--        T(x, z)                        chain end: trigger S, role R

CREATE OR REPLACE FUNCTION _chain_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT (r).head, x, target FROM _fired(delta, 'chain'), _successors((r).role, y) WHERE x > 0
$$;

CREATE OR REPLACE FUNCTION _chain_end_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT (r).head, target, y FROM _fired(delta, 'chain end'), _successors(-(r).role, x) WHERE target > 0
$$;
CREATE OR REPLACE FUNCTION _chain_backwards(r _rule, x bigint, y bigint, below bigint) RETURNS SETOF _fact[] LANGUAGE sql STABLE AS $$
    SELECT ARRAY[_link(r.trigger, x, target), _link(r.role, target, y)]
    FROM _successors(r.trigger, x) one, _stored(r.role, target, y) other WHERE greatest(one.rank, other.rank) < below
$$;
