-- Adding and removing asserted facts, for SQL writers and the library alike.
--
-- In materialized mode a write is appended to _change, and queries see the last refreshed state until the next
-- refresh. In virtual mode it goes straight to the facts.
--
-- A fact has no one row that writers could lock, since a refresh moves it. So whoever removes it first writes its row
-- in _claim. That makes a second writer wait, and fails one whose snapshot is older, as the row of a table would.
-- A refresh takes no claims, so it neither waits for writers nor holds them up.

-- The facts whose being asserted, with pending changes taken into account, is not yet as wanted.
CREATE OR REPLACE FUNCTION _not_yet(facts _fact[], asserted boolean) RETURNS _fact[] LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(SELECT f FROM unnest(facts) AS f, _is_asserted(predicate, subject, object) WHERE holds <> asserted);
END $$;

-- In one order, so that two statements cannot wait for each other. Returns the claims, with what their last holders did.
CREATE OR REPLACE FUNCTION _take_claims(facts _fact[]) RETURNS SETOF _claim LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY
    INSERT INTO _claim (subject, predicate, object, taken)
    SELECT subject, predicate, coalesce(object, 0), now() FROM unnest(facts) ORDER BY 1, 2, 3
    ON CONFLICT (subject, predicate, object) DO UPDATE SET taken = now() RETURNING *;
END $$;

-- Wait for those who are removing any of these facts. Each RAISE rolls back what it took to find out, so that writers
-- who add the same fact do not take turns.
CREATE OR REPLACE FUNCTION _await_removals(facts _fact[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    BEGIN
        -- An old snapshot also has to learn of removals that have been committed.
        IF NOT _keeps_snapshot() THEN
            LOCK TABLE _claim IN SHARE MODE NOWAIT;
            RAISE 'nobody is removing anything';
        END IF;
    EXCEPTION WHEN lock_not_available THEN
        NULL;
    END;
    INSERT INTO _claim (subject, predicate, object, taken)
    SELECT subject, predicate, coalesce(object, 0), now() FROM unnest(facts) ORDER BY 1, 2, 3
    ON CONFLICT (subject, predicate, object) DO NOTHING;
    RAISE 'done';
EXCEPTION WHEN raise_exception THEN
    NULL;
END $$;

-- An addition has a source, and a removal has NULL.
CREATE OR REPLACE FUNCTION _record(facts _fact[], by_source int) RETURNS int LANGUAGE plpgsql AS $$
BEGIN
    IF (SELECT mode FROM _state) = 'materialized' THEN
        INSERT INTO _change (position, predicate, subject, object, added, source)
        SELECT nextval('_clock'), *, by_source IS NOT NULL, by_source FROM unnest(facts);
    ELSIF by_source IS NOT NULL THEN
        PERFORM _assert(facts, by_source);
    ELSE
        PERFORM _erase(_batches(facts));
    END IF;
    RETURN cardinality(facts);
END $$;

-- These two take each fact once, and return how many they have changed.
CREATE OR REPLACE FUNCTION _add(facts _fact[], by_source int) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    present _fact[] := _not_yet(facts, false);
BEGIN
    IF present <> '{}' THEN
        PERFORM _await_removals(present);
        SELECT _not_yet(facts, false), _not_yet(facts, true) INTO present, facts;
        PERFORM _add_source(present, by_source);
    END IF;
    PERFORM _forget_further_sources(facts, NULL);
    RETURN _record(facts, by_source);
END $$;

-- An UPDATE also gives its number and the fact that it makes of the one it removes, for those who wait for the claim.
CREATE OR REPLACE FUNCTION _remove(facts _fact[], by_statement bigint DEFAULT NULL, successor _fact DEFAULT NULL) RETURNS int
LANGUAGE plpgsql AS $$
BEGIN
    facts := _not_yet(facts, false);
    INSERT INTO _claim AS claim
    SELECT subject, predicate, coalesce(object, 0), now(), pg_current_xact_id(), NULL, nextval('_clock'), by_statement, (successor).*
    FROM unnest(facts) ORDER BY 1, 2, 3
    ON CONFLICT (subject, predicate, object) DO UPDATE
    SET (taken, remover, earlier_remover, position, statement, next_predicate, next_subject, next_object) = (
        now(), excluded.remover, claim.remover, excluded.position, by_statement, successor.predicate, successor.subject, successor.object
    );
    facts := _not_yet(facts, false);
    PERFORM _record(facts, NULL);
    PERFORM _forget_further_sources(facts, NULL);
    RETURN cardinality(facts);
END $$;

-- A claim is of no more use once every snapshot shows it. They are forgotten seldom, and some minutes later still,
-- since whoever writes one of those facts has to wait for the transaction that does it.
CREATE OR REPLACE FUNCTION _forget_old_claims() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    oldest xid := (SELECT xmin FROM _claim WHERE taken < now() - interval '20 minutes' ORDER BY taken LIMIT 1);
    horizon int := CASE WHEN oldest IS NOT NULL THEN (SELECT max(age(backend_xmin)) FROM pg_stat_get_activity(NULL)) END;
BEGIN
    IF age(oldest) > horizon THEN
        BEGIN
            DELETE FROM _claim WHERE ctid = ANY (ARRAY(
                SELECT ctid FROM _claim WHERE taken < now() - interval '10 minutes' AND age(xmin) > horizon FOR UPDATE SKIP LOCKED
            ));
        EXCEPTION WHEN serialization_failure THEN
            NULL;  -- Another writer was quicker.
        END;
    END IF;
END $$;
