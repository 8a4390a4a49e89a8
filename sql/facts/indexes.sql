-- The indexes on facts and terms, which a load of everything at once drops first and builds last.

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
