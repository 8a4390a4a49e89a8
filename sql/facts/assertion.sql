-- The asserted facts. In materialized mode they are the stored facts of rank 0, with the pending changes applied.

CREATE OR REPLACE VIEW _pending AS
SELECT predicate, subject, object, added FROM _change c
WHERE NOT EXISTS (
    SELECT FROM _change later
    WHERE (later.subject, later.predicate) = (c.subject, c.predicate) AND coalesce(later.object, 0) = coalesce(c.object, 0)
        AND later.position > c.position
);

CREATE OR REPLACE VIEW _asserted_member AS
SELECT concept, individual FROM _member
WHERE rank = 0 AND NOT EXISTS (SELECT FROM _change WHERE (subject, predicate) = (individual, concept))
UNION ALL
SELECT predicate, subject FROM _pending WHERE added AND object IS NULL;

CREATE OR REPLACE VIEW _asserted_edge AS
SELECT role, subject, object FROM _edge e
WHERE rank = 0 AND NOT EXISTS (SELECT FROM _change c WHERE (c.subject, c.predicate, coalesce(c.object, 0)) = (e.subject, e.role, e.object))
UNION ALL
SELECT predicate, subject, object FROM _pending WHERE added AND object IS NOT NULL;

CREATE OR REPLACE VIEW _individual AS
SELECT individual FROM _member WHERE individual > 0
UNION SELECT subject FROM _edge
UNION SELECT object FROM _edge WHERE object > 0;

CREATE OR REPLACE VIEW _asserted_individual AS
SELECT individual FROM _asserted_member
UNION SELECT subject FROM _asserted_edge
UNION SELECT object FROM _asserted_edge WHERE object > 0;

-- What the triggers of one statement tell each other. A note lasts for the transaction, and is 0 until it is made.
CREATE OR REPLACE FUNCTION _note_name(topic text) RETURNS text LANGUAGE sql STABLE PARALLEL SAFE
RETURN 'obda.' || topic || '_' || '_gate'::regclass::oid;

CREATE OR REPLACE FUNCTION _noted(topic text) RETURNS text LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce(nullif(current_setting(_note_name(topic), true), ''), '0');

CREATE OR REPLACE FUNCTION _note(topic text, content text) RETURNS text LANGUAGE sql
RETURN set_config(_note_name(topic), content, true);

-- The rows of `assertion` that a writer's statement has to look at again. triggers.sql says when there are any.
CREATE OR REPLACE FUNCTION _offer_rechecks() RETURNS TABLE (subject text, predicate text, object text, datatype text, language text)
LANGUAGE sql SECURITY DEFINER PARALLEL RESTRICTED ROWS 1
BEGIN ATOMIC
    SELECT _note('scans', (_noted('scans')::int + 1)::text), _note('offered', count(*)::text)
    FROM _deferred WHERE statement = _noted('statement')::bigint AND recheck;
    SELECT s.value, CASE WHEN o.id IS NULL THEN 'rdf:type' ELSE p.short_name END, coalesce(o.value, p.short_name),
        nullif(o.datatype, ''), nullif(o.language, '')
    FROM _deferred d JOIN _term s ON s.id = d.subject JOIN _predicate p ON p.id = d.predicate LEFT JOIN _term o ON o.id = d.object
    WHERE statement = _noted('statement')::bigint AND recheck;
END;

-- With session_replication_role = replica the triggers of a view do not fire, and PostgreSQL ignores a write to it.
-- A view has no trigger that always fires, so this is called by its scan and by a default. It returns NULL.
CREATE OR REPLACE FUNCTION _refuse_ignored_write() RETURNS text LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
BEGIN
    IF current_setting('session_replication_role') = 'replica' THEN
        PERFORM FROM pg_locks JOIN pg_class ON oid = relation
        WHERE (pid, mode, relname, relkind) = (pg_backend_pid(), 'RowExclusiveLock', 'assertion', 'v');
        IF FOUND THEN
            RAISE object_not_in_prerequisite_state
            USING MESSAGE = 'assertion cannot be written while session_replication_role is replica';
        END IF;
    END IF;
    RETURN NULL;
END $$;

CREATE OR REPLACE VIEW assertion (subject, predicate, object, datatype, language) AS
SELECT asserted.* FROM _gate, (
    SELECT s.value, 'rdf:type', p.short_name, NULL, NULL
    FROM _asserted_member JOIN _term s ON s.id = individual JOIN _predicate p ON p.id = concept
    UNION ALL
    SELECT s.value, p.short_name, o.value, nullif(o.datatype, ''), nullif(o.language, '')
    FROM _asserted_edge JOIN _term s ON s.id = subject JOIN _predicate p ON p.id = role JOIN _term o ON o.id = object
    UNION ALL
    SELECT * FROM _offer_rechecks() WHERE _noted('depth') <> '0'
) AS asserted (subject, predicate, object, datatype, language)
WHERE _refuse_ignored_write() IS NULL;

ALTER VIEW assertion ALTER datatype SET DEFAULT _refuse_ignored_write();
ALTER VIEW assertion ALTER language SET DEFAULT _refuse_ignored_write();

CREATE OR REPLACE VIEW vocabulary AS
SELECT iri, kind, view_name FROM _gate, _predicate WHERE kind NOT LIKE 'auxiliary%' AND (id >= 100 OR view_name IS NOT NULL);
