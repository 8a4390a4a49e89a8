-- From text to ids. An individual has a positive id and a value a negative one. A role's inverse is its id negated.

CREATE OR REPLACE FUNCTION _thing() RETURNS int LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN 1;
CREATE OR REPLACE FUNCTION _nothing() RETURNS int LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN 2;
CREATE OR REPLACE FUNCTION _same() RETURNS int LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN 3;

CREATE OR REPLACE FUNCTION _hash(content text) RETURNS bigint LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN hashtextextended(content, 0);

-- A term is found by its key, which all spellings of a value share. Other terms may have it too, so a lookup goes on to
-- compare the spelling or the meaning.
ALTER TABLE _term
    ADD IF NOT EXISTS kind smallint GENERATED ALWAYS AS (_kind(value, datatype, language)) STORED,
    ADD IF NOT EXISTS key bigint GENERATED ALWAYS AS (_hash(_meaning(value, datatype, language))) STORED,
    ADD IF NOT EXISTS number numeric GENERATED ALWAYS AS (_native_number(value, datatype, language)) STORED;

-- With the key, this keeps a term from being stored twice. One that collides with another in both gets a salt.
CREATE OR REPLACE FUNCTION _fingerprint(value text, datatype text, language text, salt int) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN hashtextextended(value, _hash(datatype) # hashtextextended(language, 1)) # coalesce(salt, 0);

CREATE OR REPLACE FUNCTION _spelled(spelling text, of_datatype text, tag text) RETURNS TABLE (id bigint) LANGUAGE sql STABLE AS $$
    SELECT id FROM _term
    WHERE key = _hash(_meaning(spelling, of_datatype, tag)) AND value = spelling AND datatype = of_datatype AND language = tag
    OFFSET 0
$$;

CREATE OR REPLACE FUNCTION _term_id(spelling text, kind text, tag text) RETURNS bigint LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT id FROM _spelled(spelling, kind, tag));
END $$;

CREATE OR REPLACE FUNCTION _keeps_snapshot() RETURNS boolean LANGUAGE sql STABLE
RETURN current_setting('transaction_isolation') IN ('repeatable read', 'serializable');

CREATE OR REPLACE FUNCTION _intern(spelling text, kind text, tag text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    found_id bigint;
    tried int := 0;
BEGIN
    LOOP
        found_id := _term_id(spelling, kind, tag);
        EXIT WHEN found_id IS NOT NULL;
        INSERT INTO _term (id, value, datatype, language, salt)
        VALUES (nextval('_term_ids') * CASE kind WHEN '' THEN 1 ELSE -1 END, spelling, kind, tag, nullif(tried, 0))
        ON CONFLICT (key, _fingerprint(value, datatype, language, salt)) DO NOTHING;
        tried := tried + 1;
    END LOOP;
    -- An old snapshot can show a term that a full refresh has forgotten. Locking it makes that a reason to retry.
    IF _keeps_snapshot() THEN
        PERFORM FROM _term WHERE id = found_id FOR KEY SHARE;
    END IF;
    RETURN found_id;
END $$;

-- The first of 2^32 ids that a load can give to terms by itself. Those of `_intern` are the block before them all.
CREATE OR REPLACE FUNCTION _reserve_term_ids() RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    size constant bigint := 1::bigint << 32;
    first constant bigint := nextval('_term_blocks') * size;
BEGIN
    IF (SELECT min(id) FROM _term WHERE id >= first) < first + size OR (SELECT max(id) FROM _term WHERE id <= -first) > -first - size THEN
        RAISE unique_violation USING MESSAGE =
            'the sequence _term_blocks has gone back, and gives ids that are in use; "obda refresh --full" repairs it';
    END IF;
    RETURN first;
END $$;

-- Move each sequence past what is stored. The caller holds the exclusive lock, and ranks all derived facts anew.
--
-- This also has to end the transaction that creates the sequences. With wal_level = minimal, their use in that one
-- is not logged, and they would go on giving values that a crash takes back. After setval, the next use is logged.
CREATE OR REPLACE FUNCTION _advance_sequences() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM setval('_predicate_ids', greatest(last_value, (SELECT max(id) FROM _predicate))) FROM _predicate_ids;
    PERFORM setval('_term_ids', greatest(last_value, (SELECT max(abs(id)) FROM _term WHERE abs(id) >> 32 = 0))) FROM _term_ids;
    PERFORM setval('_term_blocks', greatest(last_value, (SELECT greatest(max(id), -min(id)) >> 32 FROM _term))) FROM _term_blocks;
    PERFORM setval('_clock', greatest(last_value, (SELECT max(position) FROM _change))) FROM _clock;
END $$;
