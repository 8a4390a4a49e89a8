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

-- Leaves `_implied`: what each of the given concepts and roles implies through subclasses, subroles, domains and ranges,
-- and in how few steps. Breadth first, so that the steps can serve as ranks.
--
-- A start of 0 stands for owl:Thing where that is not asserted, and so takes a step.
CREATE OR REPLACE FUNCTION _close_hierarchies(concepts int[], roles int[]) RETURNS void LANGUAGE plpgsql
SET default_statistics_target = 10 AS $$
DECLARE
    level int := 0;
BEGIN
    CREATE TEMPORARY TABLE pg_temp._implied (start int, reached int, is_role boolean, steps int, CONSTRAINT _implied_key PRIMARY KEY (start, reached));
    CREATE INDEX _implied_by_steps ON pg_temp._implied (steps);
    INSERT INTO pg_temp._implied
    SELECT id, id, false, 0 FROM unnest(concepts) AS id
    UNION ALL
    SELECT id * way, id * way, true, 0 FROM unnest(roles) AS id, unnest('{1, -1}'::int[]) AS way;
    WHILE FOUND LOOP
        INSERT INTO pg_temp._implied
        SELECT start, above, shape = 'subrole', level + 1 FROM pg_temp._implied, _directly_above(reached) WHERE steps = level
        ON CONFLICT DO NOTHING;
        level := level + 1;
    END LOOP;
    INSERT INTO pg_temp._implied SELECT 0, reached, false, steps + 1 FROM pg_temp._implied WHERE start = _thing();
    DROP INDEX pg_temp._implied_by_steps;
    CLUSTER pg_temp._implied USING _implied_key;
    ANALYZE pg_temp._implied;
END $$;

-- An individual's signature is the classes that it is asserted to be in, and the roles with a domain that it has. In real
-- data most individuals share a few signatures. Leaves `_signature`, which has the classes of each common one worked out.
CREATE OR REPLACE FUNCTION _find_signatures() RETURNS void LANGUAGE plpgsql
SET plan_cache_mode = force_custom_plan SET work_mem = '16MB' AS $$
DECLARE
    with_thing constant boolean := EXISTS (SELECT FROM _shape WHERE shape = 'individual');
    with_domain constant int[] := ARRAY(SELECT DISTINCT start FROM pg_temp._implied WHERE NOT is_role);
    with_range constant int[] := ARRAY(SELECT -start FROM unnest(with_domain) AS start WHERE start < 0);
BEGIN
    CREATE TEMPORARY TABLE pg_temp._signature AS
    SELECT starts, array_agg(individual) AS individuals, NULL::int[] AS classes, NULL::int[] AS ranks FROM (
        SELECT individual, array_agg(DISTINCT start) FROM (
            SELECT concept, individual FROM _member
            UNION ALL
            SELECT role, subject FROM _edge WHERE role = ANY (with_domain)
            UNION ALL
            SELECT -role, object FROM _edge WHERE role = ANY (with_range)
            UNION ALL
            SELECT 0, individual FROM _individual WHERE with_thing
        ) AS starts (start, individual) GROUP BY individual
    ) AS signatures (individual, starts) GROUP BY starts, _slice(individual);

    UPDATE pg_temp._signature SET (classes, ranks) = (
        SELECT array_agg(reached), array_agg(rank) FROM (
            SELECT reached, min(steps) AS rank FROM pg_temp._implied WHERE start = ANY (starts) AND NOT is_role GROUP BY reached
        ) AS closed
    )
    WHERE cardinality(individuals) >= 100;
END $$;

-- About how many facts `_apply_hierarchies` will add.
CREATE OR REPLACE FUNCTION _sizes_by_hierarchies() RETURNS TABLE (predicate int, size bigint) LANGUAGE plpgsql
SET plan_cache_mode = force_custom_plan SET enable_nestloop = off AS $$
DECLARE
    below constant int[] := ARRAY(SELECT DISTINCT abs(start) FROM pg_temp._implied WHERE is_role AND steps > 0);
BEGIN
    RETURN QUERY
    SELECT concept, sum(members)::bigint FROM (
        SELECT unnest(classes), unnest(ranks), cardinality(individuals) FROM pg_temp._signature
    ) AS classes (concept, rank, members) WHERE rank > 0 GROUP BY concept
    UNION ALL
    SELECT reached, sum(pairs)::bigint
    FROM (SELECT role, count(*) AS pairs FROM _edge WHERE role = ANY (below) GROUP BY role) AS asserted JOIN pg_temp._implied ON role = abs(start)
    WHERE is_role AND reached > 0 AND steps > 0 GROUP BY reached;
END $$;

-- Add all that the hierarchies imply. Expects asserted facts only.
-- Nearly every row is a group of its own, for which sorting beats hashing, and leaves the rows in the order of an index.
CREATE OR REPLACE FUNCTION _apply_hierarchies() RETURNS void LANGUAGE plpgsql
SET plan_cache_mode = force_custom_plan SET enable_hashagg = off SET enable_mergejoin = off SET enable_nestloop = on AS $$
DECLARE
    above constant int[] := ARRAY(SELECT DISTINCT reached FROM pg_temp._implied WHERE is_role AND reached > 0 AND steps > 0);
    below constant int[] := ARRAY(SELECT DISTINCT abs(start) FROM pg_temp._implied WHERE reached = ANY (above));
BEGIN
    INSERT INTO _member (concept, rank, individual)
    SELECT concept, rank, unnest(individuals)
    FROM (SELECT unnest(classes), unnest(ranks), individuals FROM pg_temp._signature) AS common (concept, rank, individuals) WHERE rank > 0;

    INSERT INTO _member (concept, rank, individual)
    SELECT reached, rank, individual
    FROM (SELECT starts, unnest(individuals) AS individual FROM pg_temp._signature WHERE classes IS NULL ORDER BY 2) AS rare, LATERAL (
        SELECT reached, min(steps) AS rank FROM pg_temp._implied WHERE start = ANY (starts) AND NOT is_role GROUP BY reached
    ) AS closed
    WHERE rank > 0;

    SET LOCAL enable_nestloop = off;
    INSERT INTO _edge (role, subject, object, rank)
    SELECT reached, x, y, min(steps)
    FROM _edge JOIN pg_temp._implied ON role = abs(start),
        LATERAL (SELECT CASE WHEN start > 0 THEN subject ELSE object END, CASE WHEN start > 0 THEN object ELSE subject END) AS ends (x, y)
    WHERE role = ANY (below) AND reached = ANY (above) AND x > 0
    GROUP BY x, reached, y HAVING min(steps) > 0;
    DROP TABLE pg_temp._implied, pg_temp._signature;
END $$;
