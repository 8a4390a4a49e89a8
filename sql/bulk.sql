-- Deriving everything at once: for `init`, the first load and a full refresh.
-- The hierarchies, which give most derived facts, are applied in one pass before any index exists.

CREATE OR REPLACE FUNCTION _drop_fact_indexes() RETURNS void LANGUAGE sql AS $$
    DROP INDEX _member_key, _member_by_concept, _edge_key, _edge_by_role
$$;

-- A load need not look for repeated facts: building the index finds out whether there are any.
-- Returns how many were removed.
CREATE OR REPLACE FUNCTION _index_facts() RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    members bigint := 0;
    edges bigint := 0;
BEGIN
    BEGIN
        CREATE UNIQUE INDEX _member_key ON _member (individual, concept);
    EXCEPTION WHEN unique_violation THEN
        DELETE FROM _member WHERE ctid IN (
            SELECT unnest((array_agg(ctid))[2:]) FROM _member GROUP BY individual, concept HAVING count(*) > 1
        );
        GET DIAGNOSTICS members = ROW_COUNT;
        CREATE UNIQUE INDEX _member_key ON _member (individual, concept);
    END;
    BEGIN
        CREATE UNIQUE INDEX _edge_key ON _edge (subject, role, object);
    EXCEPTION WHEN unique_violation THEN
        DELETE FROM _edge WHERE ctid IN (
            SELECT unnest((array_agg(ctid))[2:]) FROM _edge GROUP BY subject, role, object HAVING count(*) > 1
        );
        GET DIAGNOSTICS edges = ROW_COUNT;
        CREATE UNIQUE INDEX _edge_key ON _edge (subject, role, object);
    END;
    CREATE INDEX _member_by_concept ON _member (concept, individual) WITH (deduplicate_items = off);
    CREATE INDEX _edge_by_role ON _edge (role, object, subject) WITH (deduplicate_items = off);
    ANALYZE _member, _edge;
    RETURN members + edges;
END $$;

-- A table that gets a new file can be filled without writing everything to the WAL as well. Only one that has no
-- pages is truncated, since no snapshot, however old, can miss a row of that.
CREATE OR REPLACE FUNCTION _renew_empty_tables() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    facts regclass;
BEGIN
    FOREACH facts IN ARRAY ARRAY['_term', '_member', '_edge'] LOOP
        IF pg_relation_size(facts) = 0 THEN
            EXECUTE 'TRUNCATE ' || facts;
        END IF;
    END LOOP;
END $$;

CREATE OR REPLACE FUNCTION _drop_term_indexes() RETURNS void LANGUAGE sql AS $$
    DROP INDEX _term_key, _term_by_digest, _term_by_meaning, _blank_term
$$;

CREATE OR REPLACE FUNCTION _index_terms() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    BEGIN
        CREATE UNIQUE INDEX _term_by_digest ON _term (_digest(value, datatype, language));
    EXCEPTION WHEN unique_violation THEN
        PERFORM _merge_repeated_terms();
        CREATE UNIQUE INDEX _term_by_digest ON _term (_digest(value, datatype, language));
    END;
    CREATE UNIQUE INDEX _term_key ON _term (id);
    CREATE INDEX _blank_term ON _term (id) WHERE _is_blank(value, datatype);
    CREATE INDEX _term_by_meaning ON _term (_meaning(value, datatype, language));
    ANALYZE _term;
END $$;

SELECT _index_terms(), _index_facts() WHERE to_regclass('_term_key') IS NULL;

-- An earlier edition had no such index, or may have had another meaning for a term.
DROP INDEX IF EXISTS _term_by_meaning;
CREATE INDEX _term_by_meaning ON _term (_meaning(value, datatype, language));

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
        SELECT start, head * sign(trigger::bigint * reached), shape = 'subrole', level + 1
        FROM pg_temp._reached, LATERAL (
            SELECT * FROM _rule WHERE trigger = reached AND shape IN ('subclass', 'domain', 'subrole')
            UNION ALL
            SELECT * FROM _rule WHERE trigger = -reached AND shape = 'subrole' AND is_role
            OFFSET 0
        ) AS rules
        WHERE steps = level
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

-- The new facts that follow by one step or one conjunction. Most facts take part, so this joins where a refresh
-- looks up. Edges meet the classes of their targets before the rules, since thousands of rules can share a role.
CREATE OR REPLACE FUNCTION _join_once() RETURNS _fact[] LANGUAGE plpgsql STABLE SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    fillers constant int[] := ARRAY(SELECT trigger FROM _shape WHERE shape = 'step');
    roles constant int[] := ARRAY(SELECT DISTINCT role FROM _rule WHERE shape = 'step');
    inverses constant int[] := ARRAY(SELECT -role FROM unnest(roles) AS role);
    heads constant int[] := ARRAY(SELECT DISTINCT head FROM _rule WHERE shape IN ('step', 'conjunction'));
    rarest constant int[] := ARRAY(SELECT trigger FROM _shape WHERE shape = 'conjunction');
BEGIN
    RETURN ARRAY(
        SELECT (head, x, NULL)::_fact FROM (
            SELECT head, x, '{}'::int[] AS body
            FROM (
                SELECT role, subject, concept FROM _edge JOIN _member ON individual = object
                WHERE role = ANY (roles) AND concept = ANY (fillers)
                UNION ALL
                SELECT -role, object, concept FROM _edge JOIN _member ON individual = subject
                WHERE role = ANY (inverses) AND concept = ANY (fillers)
                OFFSET 0
            ) AS reaches (role, x, trigger) JOIN _rule USING (role, trigger)
            WHERE shape = 'step' GROUP BY head, x
            UNION ALL
            SELECT head, individual, body FROM _member JOIN _rule ON trigger = concept
            WHERE shape = 'conjunction' AND concept = ANY (rarest)
        ) AS candidates
        LEFT JOIN _member known ON (known.concept, known.individual) = (head, x) AND known.concept = ANY (heads)
        WHERE CASE WHEN known.concept IS NULL THEN body = '{}' OR body <@ (SELECT concepts FROM _type(x, _any_rank())) END
    );
END $$;

-- Expects asserted facts only, and no indexes on them. Returns how many of them were repeated.
CREATE OR REPLACE FUNCTION _materialize(OUT repeated bigint) LANGUAGE plpgsql AS $$
DECLARE
    -- One premise of each other rule is enough to start from, since the others are stored by then.
    done constant text[] := '{subclass, domain, subrole, step, step role, conjunction, conjunct, chain end, individual}';
    triggers constant int[] := ARRAY(SELECT trigger FROM _shape WHERE shape <> ALL (done) UNION SELECT _same());
    concepts int[] := ARRAY(SELECT id FROM _predicate WHERE kind = 'class');
    roles int[] := ARRAY(SELECT id FROM _predicate WHERE kind LIKE '%property');
    seeds _batch[];
BEGIN
    -- In a large ontology, finding the predicates that have facts costs less than closing all the others.
    IF cardinality(concepts || roles) > 500 THEN
        concepts := ARRAY(SELECT concept FROM _member GROUP BY concept UNION SELECT _thing());
        roles := ARRAY(SELECT role FROM _edge GROUP BY role);
    END IF;
    PERFORM _apply_hierarchies(concepts, roles);
    repeated := _index_facts();
    SELECT array_agg(batch) INTO seeds FROM (
        SELECT (concept, array_agg(individual), NULL)::_batch FROM _member WHERE concept = ANY (triggers) GROUP BY concept
        UNION ALL
        SELECT (role, array_agg(subject), array_agg(object))::_batch FROM _edge WHERE role = ANY (triggers) GROUP BY role
    ) AS batches (batch);
    PERFORM _derive(_store(_join_once(), nextval('_clock')));
    PERFORM _derive(seeds, done);
    PERFORM _derive(_store(ARRAY(SELECT (head, term, NULL)::_fact FROM _rule WHERE shape = 'nominal'), nextval('_clock')));
    PERFORM _settle();
END $$;

-- Leave just the stored facts that are asserted, without indexes. DELETE, unlike TRUNCATE, is safe for older snapshots.
CREATE OR REPLACE FUNCTION _forget_derived() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM _drop_fact_indexes();
    DELETE FROM _member WHERE rank > 0;
    DELETE FROM _edge WHERE rank > 0;
    DELETE FROM _unsettled;
END $$;

-- The same, with the pending changes applied.
CREATE OR REPLACE FUNCTION _dematerialize() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM _forget_derived();
    DELETE FROM _member USING _change WHERE (concept, individual) = (predicate, subject);
    DELETE FROM _edge e USING _change c WHERE (e.role, e.subject, e.object) = (c.predicate, c.subject, c.object);
    INSERT INTO _member (concept, individual, rank) SELECT predicate, subject, 0 FROM _pending WHERE added AND object IS NULL;
    INSERT INTO _edge (role, subject, object, rank) SELECT predicate, subject, object, 0 FROM _pending WHERE added AND object IS NOT NULL;
    DELETE FROM _change;
END $$;
