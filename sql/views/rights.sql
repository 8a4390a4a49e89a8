-- What others may have done with the owner's rights. Anyone can call these functions, so each asks for proof.

CREATE OR REPLACE FUNCTION _check_writer(target regclass) RETURNS boolean LANGUAGE plpgsql STABLE SET search_path = '' AS $$
BEGIN
    IF NOT (has_any_column_privilege(target, 'INSERT, UPDATE') OR has_table_privilege(target, 'DELETE')) THEN
        RAISE insufficient_privilege
        USING MESSAGE = format('permission denied to refresh: that takes INSERT, UPDATE or DELETE on %s', target);
    END IF;
    RETURN true;
END $$;

-- A function that runs as its owner cannot ask who called it. But its arguments are checked as the caller, so only a
-- writer can make a permit, and that holds for one transaction.
DO $$
BEGIN
    IF to_regtype('_permit') IS NULL THEN
        CREATE DOMAIN _permit AS xid8 CHECK (_check_writer('assertion') AND VALUE = pg_current_xact_id());
    END IF;
END $$;

CREATE OR REPLACE FUNCTION _refresh_and_warn() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM _enter(), _refresh();
    IF EXISTS (SELECT FROM _awaiting) THEN
        RAISE WARNING 'the knowledge base is still stale: some individuals need witnesses that only the obda library can derive'
        USING HINT = 'Run "obda refresh" as its owner. Until then answers are sound, but may be incomplete.';
    END IF;
END $$;

CREATE OR REPLACE FUNCTION _refresh_as_owner(permit _permit) RETURNS boolean LANGUAGE sql SECURITY DEFINER SET search_path FROM CURRENT
BEGIN ATOMIC
    SELECT _check_schema();
    SELECT _refresh_and_warn() WHERE permit = pg_current_xact_id();
    SELECT _check_schema();
END;

CREATE OR REPLACE PROCEDURE refresh() LANGUAGE sql
BEGIN ATOMIC
    SELECT _refresh_as_owner(pg_current_xact_id());
END;

DO $$
BEGIN
    IF to_regtype('_query_key') IS NULL THEN
        CREATE DOMAIN _query_key AS uuid;
    END IF;
END $$;

-- Where new witnesses can change the rewriting of a saved query, its view runs the SQL that is current. Replacing the
-- view instead would block its readers during a refresh. Only the view, and those who may read all facts, get at the key.
CREATE OR REPLACE FUNCTION _run_saved_query(wanted _query_key) RETURNS SETOF record
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
    -- The type of the argument tells whether the search path still leads to this function's own schema.
    IF pg_typeof(wanted)::oid IS DISTINCT FROM to_regtype('_query_key')::oid THEN
        RAISE object_not_in_prerequisite_state USING MESSAGE = 'this saved query is not in the schema that obda was installed in';
    END IF;
    RETURN QUERY EXECUTE (SELECT rewriting FROM _saved_query WHERE key = wanted);
END $$;

-- Whoever reads or writes a view calls these, even through a view of their own. They tell nothing about the facts.
GRANT EXECUTE ON FUNCTION _redefined, _renamed, _check_schema, _refuse_ignored_write, _offer_rechecks, _note, _noted, _note_name
TO PUBLIC;

-- A session matches an index by its expression as the first role to use it could expand that.
-- Altering the index makes the sessions that are open read it again.
GRANT EXECUTE ON FUNCTION _digest, _hash, _fingerprint, _is_blank, _meaning, _term_text, _principal_text, _principal, _is_in, _canonical,
    _canonical_float, _canonical_time, _canonical_fraction, _canonical_xml, _xml_text, _xsd, _integers TO PUBLIC;
ALTER INDEX IF EXISTS _blank_term RESET (fillfactor);
