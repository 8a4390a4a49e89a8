--   R(x, y)   A(y)
--  ────────────────  ∃R.A ⊑ B       step: trigger A, role R
--        B(x)                       step role: trigger R

CREATE OR REPLACE FUNCTION _step_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT (r).head, target, NULL::bigint FROM _fired(delta, 'step'), _successors(-(r).role, x)
$$;

CREATE OR REPLACE FUNCTION _step_role_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT head, x, NULL::bigint FROM _fired(delta, 'step role'), _type(y, _any_rank()), LATERAL (
        SELECT head FROM _rule WHERE trigger = ANY (concepts) AND shape = 'step' AND role = (r).trigger OFFSET 0
    ) AS rules
$$;
CREATE OR REPLACE FUNCTION _step_backwards(r _rule, x bigint, y bigint, below bigint) RETURNS SETOF _fact[] LANGUAGE sql STABLE AS $$
    SELECT ARRAY[_link(r.role, x, target), _membership(r.trigger, target)]
    FROM _successors(r.role, x) edge, _stored(r.trigger, target, NULL) filler WHERE greatest(edge.rank, filler.rank) < below
$$;

-- Edges meet the classes of their targets before the rules, since thousands of rules can share a role.
CREATE OR REPLACE FUNCTION _step_in_bulk(fillers int[], roles int[], inverses int[]) RETURNS TABLE (head int, x bigint) LANGUAGE sql STABLE AS $$
    SELECT head, x FROM (
        SELECT role, subject, concept FROM _edge JOIN _member ON individual = object WHERE role = ANY (roles) AND concept = ANY (fillers)
        UNION ALL
        SELECT -role, object, concept FROM _edge JOIN _member ON individual = subject WHERE role = ANY (inverses) AND concept = ANY (fillers)
        OFFSET 0
    ) AS reaches (role, x, trigger) JOIN _rule USING (role, trigger)
    WHERE shape = 'step'
$$;
