-- The indexes on terms, which a first load drops and builds again.

CREATE OR REPLACE FUNCTION _drop_term_indexes() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    DROP INDEX _term_key, _term_by_key, _term_by_number, _blank_term;
END $$;

-- A first load gives a second id to a term that it had to forget. The oldest stays.
CREATE OR REPLACE FUNCTION _merge_repeated_terms() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    CREATE TEMPORARY TABLE pg_temp._repeated AS
    SELECT * FROM (
        SELECT id, first_value(id) OVER (PARTITION BY key, value COLLATE "C", datatype, language ORDER BY abs(id)) AS kept FROM _term
    ) AS terms WHERE id <> kept;
    ANALYZE pg_temp._repeated;
    PERFORM _drop_fact_indexes();
    UPDATE _member SET individual = kept FROM pg_temp._repeated WHERE individual = id;
    UPDATE _edge SET subject = kept FROM pg_temp._repeated WHERE subject = id;
    UPDATE _edge SET object = kept FROM pg_temp._repeated WHERE object = id;
    UPDATE _further_source SET subject = kept FROM pg_temp._repeated WHERE subject = id;
    UPDATE _further_source SET object = kept FROM pg_temp._repeated WHERE object = id;
    DELETE FROM _term USING pg_temp._repeated r WHERE _term.id = r.id;
    DROP TABLE pg_temp._repeated;
END $$;

CREATE OR REPLACE FUNCTION _index_terms() RETURNS void LANGUAGE plpgsql SET default_statistics_target = 25 AS $$
BEGIN
    CREATE UNIQUE INDEX _term_key ON _term (id) WITH (fillfactor = 100);
    ALTER TABLE _term REPLICA IDENTITY USING INDEX _term_key;
    FOR attempt IN 1 .. 3 LOOP
        BEGIN
            CREATE UNIQUE INDEX _term_by_key ON _term (key, _fingerprint(value, datatype, language, salt)) WITH (fillfactor = 100);
            EXIT;
        EXCEPTION WHEN unique_violation THEN
            CASE attempt
            WHEN 1 THEN PERFORM _merge_repeated_terms();
            WHEN 2 THEN
                UPDATE _term SET salt = place FROM (
                    SELECT id, row_number() OVER (PARTITION BY key, _fingerprint(value, datatype, language, NULL)) - 1 FROM _term
                ) AS alike (id, place) WHERE alike.id = _term.id AND place <> coalesce(salt, 0);
            ELSE RAISE;
            END CASE;
        END;
    END LOOP;
    CREATE INDEX _term_by_number ON _term (number) WHERE number IS NOT NULL;
    CREATE INDEX IF NOT EXISTS _blank_term ON _term (id) WHERE _is_blank(value, datatype);
    ANALYZE _term;
END $$;

SELECT _index_terms() WHERE to_regclass('_term_by_key') IS NULL;

-- An earlier edition may have had another meaning for a term.
UPDATE _term SET value = value
WHERE id < 0 AND (key, kind, number) IS DISTINCT FROM
    (_hash(_meaning(value, datatype, language)), _kind(value, datatype, language), _native_number(value, datatype, language));
