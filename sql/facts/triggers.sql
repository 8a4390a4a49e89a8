-- INSERT, UPDATE and DELETE on `assertion`, with the results that they would have on a table.
--
-- Removals take effect row by row, and additions at the end of the statement. So a statement never removes what it
-- has itself made of another row.
--
-- Under READ COMMITTED, a statement that finds a row updated since it began has to test and change the new version
-- instead. A trigger cannot evaluate the WHERE and the SET again, but the statement can: the trigger skips the old
-- version, and the last arm of the view offers the new one. Where the plan does not read that arm once and after all
-- the rest, the statement fails and can be retried, as it does on a table whose row has moved to another partition.

CREATE OR REPLACE FUNCTION _committed_meanwhile(writer xid8) RETURNS boolean LANGUAGE sql STABLE
RETURN coalesce(
    pg_visible_in_snapshot(writer, pg_current_snapshot()) AND NOT pg_visible_in_snapshot(writer, _noted('snapshot')::pg_snapshot)
        AND writer <> pg_current_xact_id(),
    false
);

CREATE OR REPLACE FUNCTION _concurrent_update() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    RAISE serialization_failure USING MESSAGE = 'could not serialize access due to concurrent update of assertion',
        HINT = 'Retry the transaction.';
END $$;

-- Claim what has become of a fact since the statement began. That is NULL if it has been deleted.
CREATE OR REPLACE FUNCTION _claim_latest(INOUT fact _fact, OUT moved boolean) LANGUAGE plpgsql AS $$
DECLARE
    claim _claim;
    came_by _claim;
BEGIN
    moved := false;
    LOOP
        SELECT * INTO claim FROM _take_claims(ARRAY[fact]);
        -- A removal before the update that led here, or by that same statement, was of another row with these cells.
        EXIT WHEN NOT _committed_meanwhile(claim.remover) OR claim.position < came_by.position OR claim.statement = came_by.statement;
        IF _committed_meanwhile(claim.earlier_remover) THEN
            PERFORM _concurrent_update();  -- Only the last of the two removals is known.
        END IF;
        moved := true;
        came_by := claim;
        fact := (claim.next_predicate, claim.next_subject, claim.next_object);
        EXIT WHEN fact IS NULL;
    END LOOP;
END $$;

-- Returns whether the row counts as written.
CREATE OR REPLACE FUNCTION _write_one(operation text, old assertion, new assertion) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    this constant bigint := _noted('statement');
    depth constant int := _noted('depth');
    removed _fact;
    added _fact;
    moved boolean;
    sources int[] := '{0}';
BEGIN
    IF operation <> 'INSERT' THEN
        removed := _read_row(old, old);
        IF _noted('offered') = '0' OR NOT EXISTS (
            SELECT FROM _deferred
            WHERE (statement, level, subject) = (this, 1, removed.subject) AND recheck AND (predicate, subject, object)::_fact = removed
        ) THEN
            SELECT (latest.fact).*, latest.moved INTO removed.predicate, removed.subject, removed.object, moved
            FROM _claim_latest(removed) AS latest;
        END IF;
        IF moved THEN
            -- This may be a MERGE, which would have to insert now, and cannot be told so.
            PERFORM _concurrent_update() WHERE removed.subject IS NULL AND operation = 'UPDATE' AND depth > 1;
            INSERT INTO _deferred SELECT this, 1, true, (removed).* WHERE removed.subject IS NOT NULL;
            RETURN false;
        END IF;
    END IF;
    IF operation <> 'DELETE' THEN
        added := _read_row(new, old);
    END IF;
    IF operation = 'UPDATE' AND added IS NOT DISTINCT FROM removed THEN
        sources := ARRAY(SELECT * FROM _sources(removed.predicate, removed.subject, removed.object));
    END IF;
    IF operation <> 'INSERT' AND _remove(ARRAY[removed], this, added) = 0 THEN
        RETURN false;
    END IF;
    INSERT INTO _deferred SELECT this, depth, false, (added).*, unnest(sources) WHERE operation <> 'DELETE';
    RETURN true;
END $$;

-- Each part of a statement is one level deeper, and so is a statement that runs inside it. A level adds only its own
-- facts when it ends. The parts all end after the last row, and an inner statement leaves those of the outer alone.
CREATE OR REPLACE FUNCTION _begin_statement() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM _enter();
    IF _noted('depth') = '0' THEN
        PERFORM _note('statement', nextval('_clock')::text), _note('scans', '0'), _note('offered', '0');
    END IF;
    PERFORM _note('depth', (_noted('depth')::int + 1)::text);
END $$;

CREATE OR REPLACE FUNCTION _end_statement() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    this constant bigint := _noted('statement');
    depth constant int := _noted('depth');
    rechecks constant bigint := (SELECT count(*) FROM _deferred WHERE (statement, level) = (this, depth) AND recheck);
    by_source int;
    additions _fact[];
BEGIN
    IF rechecks > 0 AND (_noted('scans')::int, _noted('offered')::bigint) <> (1, rechecks) THEN
        PERFORM _concurrent_update();
    END IF;
    FOR by_source, additions IN
        WITH taken AS (DELETE FROM _deferred WHERE (statement, level) = (this, depth) RETURNING *)
        SELECT source, array_agg((predicate, subject, object)::_fact) FROM (
            SELECT predicate, subject, object, source, _slice(row_number() OVER ()) FROM taken WHERE NOT recheck GROUP BY 1, 2, 3, 4
        ) AS facts GROUP BY source, _slice
    LOOP
        PERFORM _add(additions, by_source);
    END LOOP;
    PERFORM _forget_old_claims(), _note('depth', (depth - 1)::text);
END $$;

CREATE OR REPLACE FUNCTION _write_row() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT
SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    written boolean;
BEGIN
    IF TG_RELID = to_regclass('assertion')::oid THEN
        CASE TG_WHEN
            WHEN 'BEFORE' THEN PERFORM _begin_statement();
            WHEN 'AFTER' THEN PERFORM _end_statement();
            ELSE written := _write_one(TG_OP, OLD, NEW);
        END CASE;
    END IF;
    -- Tested again, since a schema can be renamed at any moment.
    IF TG_RELID IS DISTINCT FROM to_regclass('assertion')::oid THEN
        RAISE object_not_in_prerequisite_state USING MESSAGE = 'this is not the view assertion of the schema that obda was installed in';
    END IF;
    RETURN CASE WHEN written THEN CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END END;
END $$;

-- Only a STABLE function sees the snapshot of the statement that calls it.
CREATE OR REPLACE FUNCTION _note_snapshot() RETURNS trigger LANGUAGE plpgsql STABLE SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM _note('snapshot', pg_current_snapshot()::text) WHERE _noted('depth') = '1';
    RETURN NULL;
END $$;

-- Triggers fire in the order of their names, and these have to come before any of the user's.
CREATE OR REPLACE TRIGGER "0 begin" BEFORE INSERT OR UPDATE OR DELETE ON assertion WHEN (_check_schema()) EXECUTE FUNCTION _write_row();
CREATE OR REPLACE TRIGGER "0 note snapshot" BEFORE INSERT OR UPDATE OR DELETE ON assertion EXECUTE FUNCTION _note_snapshot();
CREATE OR REPLACE TRIGGER write INSTEAD OF INSERT OR UPDATE OR DELETE ON assertion FOR EACH ROW EXECUTE FUNCTION _write_row();
CREATE OR REPLACE TRIGGER "0 end" AFTER INSERT OR UPDATE OR DELETE ON assertion EXECUTE FUNCTION _write_row();
