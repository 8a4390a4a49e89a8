--   A(x)                 R(x, y)                 R(x, y)
--  ──────  A ⊑ B        ─────────  ∃R ⊑ B       ─────────  R ⊑ S
--   B(x)                  B(x)                   S(x, y)
--
--  subclass: trigger A   domain: trigger R       subrole: trigger R
--
-- Backwards, a subclass rule is a conjunction of one concept. In bulk, the three are closed first and applied in one pass.

CREATE OR REPLACE FUNCTION _subclass_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT (r).head, x, NULL::bigint FROM _fired(delta, 'subclass')
$$;

CREATE OR REPLACE FUNCTION _domain_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT (r).head, x, NULL::bigint FROM _fired(delta, 'domain')
$$;
CREATE OR REPLACE FUNCTION _domain_backwards(r _rule, x bigint, y bigint, below bigint) RETURNS SETOF _fact[] LANGUAGE sql STABLE AS $$
    SELECT ARRAY[_link(r.trigger, x, target)] FROM _successors(r.trigger, x) WHERE rank < below
$$;

CREATE OR REPLACE FUNCTION _subrole_forwards(delta _batch[]) RETURNS SETOF _fact LANGUAGE sql STABLE AS $$
    SELECT (r).head, x, y FROM _fired(delta, 'subrole') WHERE x > 0
$$;
CREATE OR REPLACE FUNCTION _subrole_backwards(r _rule, x bigint, y bigint, below bigint) RETURNS SETOF _fact[] LANGUAGE sql STABLE AS $$
    SELECT ARRAY[_link(r.trigger, x, y)] FROM _stored(r.trigger, x, y) WHERE rank < below
$$;

CREATE OR REPLACE FUNCTION _directly_above(sub int) RETURNS TABLE (above int, shape text) LANGUAGE sql STABLE AS $$
    SELECT head, shape FROM _rule WHERE trigger = sub AND shape IN ('subclass', 'domain', 'subrole')
    UNION ALL
    SELECT -head, shape FROM _rule WHERE trigger = -sub AND shape = 'subrole'
    OFFSET 0
$$;

-- What each of the given concepts and roles implies through subclasses, subroles, domains and ranges, and in how
-- few steps. Breadth first, so that the steps can serve as ranks.
CREATE OR REPLACE FUNCTION _hierarchy(concepts int[], roles int[])
RETURNS TABLE (start int, reached int, is_role boolean, steps int) LANGUAGE plpgsql SET enable_nestloop = on AS $$
#variable_conflict use_column
DECLARE
    level int := 0;
BEGIN
    CREATE TEMPORARY TABLE pg_temp._reached (start int, reached int, is_role boolean, steps int, PRIMARY KEY (start, reached));
    CREATE INDEX ON pg_temp._reached (steps);
    INSERT INTO pg_temp._reached
    SELECT id, id, false, 0 FROM unnest(concepts) AS id
    UNION ALL
    SELECT id * way, id * way, true, 0 FROM unnest(roles) AS id, unnest('{1, -1}'::int[]) AS way;
    WHILE FOUND LOOP
        INSERT INTO pg_temp._reached
        SELECT start, above, shape = 'subrole', level + 1 FROM pg_temp._reached, _directly_above(reached) WHERE steps = level
        ON CONFLICT DO NOTHING;
        level := level + 1;
    END LOOP;
    RETURN QUERY SELECT * FROM pg_temp._reached;
    DROP TABLE pg_temp._reached;
END $$;

-- Add all that the hierarchies imply. Expects asserted facts only.
-- Nearly every row is a group of its own, for which sorting beats hashing, and leaves the rows in the order of an index.
CREATE OR REPLACE FUNCTION _apply_hierarchies(concepts int[], roles int[]) RETURNS void LANGUAGE plpgsql
SET plan_cache_mode = force_custom_plan SET enable_hashagg = off SET enable_mergejoin = off SET enable_nestloop = off AS $$
DECLARE
    with_thing constant boolean := EXISTS (SELECT FROM _shape WHERE shape = 'individual');
    with_domain int[];
    with_range int[];
BEGIN
    CREATE TEMPORARY TABLE pg_temp._implied AS SELECT * FROM _hierarchy(concepts, roles);
    ANALYZE pg_temp._implied;
    with_domain := ARRAY(SELECT DISTINCT start FROM pg_temp._implied WHERE NOT is_role);
    with_range := ARRAY(SELECT -start FROM unnest(with_domain) AS start WHERE start < 0);

    INSERT INTO _member (concept, individual, rank)
    SELECT reached, individual, min(rank + steps)
    FROM (
        SELECT concept, individual, 0 FROM _member
        UNION ALL
        SELECT role, subject, 0 FROM _edge WHERE role = ANY (with_domain)
        UNION ALL
        SELECT -role, object, 0 FROM _edge WHERE role = ANY (with_range)
        UNION ALL
        SELECT _thing(), individual, 1 FROM _individual WHERE with_thing
    ) AS starts (start, individual, rank) JOIN pg_temp._implied USING (start)
    WHERE NOT is_role
    GROUP BY individual, reached HAVING min(rank + steps) > 0;

    INSERT INTO _edge (role, subject, object, rank)
    SELECT reached, source, target, min(steps)
    FROM _edge JOIN pg_temp._implied ON role = abs(start),
        LATERAL (SELECT CASE WHEN start > 0 THEN subject ELSE object END, CASE WHEN start > 0 THEN object ELSE subject END)
            AS ends (source, target)
    WHERE is_role AND reached IN (SELECT reached FROM pg_temp._implied WHERE reached > 0 AND steps > 0) AND source > 0
    GROUP BY source, reached, target HAVING min(steps) > 0;
    DROP TABLE pg_temp._implied;
END $$;
