-- The asserted facts, and writing to them.
--
-- In materialized mode a write only appends to _change. So writers wait neither for each other nor for a refresh,
-- and queries see the last refreshed state until the next one. In virtual mode a write goes straight to the facts.

CREATE VIEW _pending AS
SELECT predicate, subject, object, added FROM _change c
WHERE NOT EXISTS (
    SELECT FROM _change later
    WHERE (later.subject, later.predicate) = (c.subject, c.predicate) AND coalesce(later.object, 0) = coalesce(c.object, 0)
        AND later.position > c.position
);

CREATE VIEW _asserted_member AS
SELECT concept, individual FROM _member
WHERE rank = 0 AND NOT EXISTS (SELECT FROM _change WHERE (subject, predicate) = (individual, concept))
UNION ALL
SELECT predicate, subject FROM _pending WHERE added AND object IS NULL;

CREATE VIEW _asserted_edge AS
SELECT role, subject, object FROM _edge e
WHERE rank = 0 AND NOT EXISTS (SELECT FROM _change c WHERE (c.subject, c.predicate, coalesce(c.object, 0)) = (e.subject, e.role, e.object))
UNION ALL
SELECT predicate, subject, object FROM _pending WHERE added AND object IS NOT NULL;

CREATE VIEW _individual AS
SELECT individual FROM _member WHERE individual > 0
UNION SELECT subject FROM _edge
UNION SELECT object FROM _edge WHERE object > 0;

CREATE VIEW _asserted_individual AS
SELECT individual FROM _asserted_member
UNION SELECT subject FROM _asserted_edge
UNION SELECT object FROM _asserted_edge WHERE object > 0;

CREATE VIEW assertion (subject, predicate, object, datatype, language) AS
SELECT s.value, 'rdf:type', p.short_name, NULL, NULL
FROM _asserted_member JOIN _term s ON s.id = individual JOIN _predicate p ON p.id = concept
UNION ALL
SELECT s.value, p.short_name, o.value, nullif(o.datatype, ''), nullif(o.language, '')
FROM _asserted_edge JOIN _term s ON s.id = subject JOIN _predicate p ON p.id = role JOIN _term o ON o.id = object;

CREATE VIEW vocabulary AS
SELECT iri, kind, view_name FROM _predicate WHERE kind NOT LIKE 'auxiliary%' AND (id >= 100 OR view_name IS NOT NULL);

-- The fact that a row of `assertion` states, read like a row of a CSV file. A stored row is taken as it is.
CREATE FUNCTION _read_row(given assertion, stored boolean) RETURNS _fact LANGUAGE plpgsql AS $$
DECLARE
    state _state := (SELECT s FROM _state s);
    is_class constant boolean := given.predicate IN ('rdf:type', 'a', 'type')
        OR _expand_name(given.predicate, state) IS NOT DISTINCT FROM 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type';
    typed constant boolean := coalesce(given.datatype, '') <> '' OR coalesce(given.language, '') <> '';
    subject text := given.subject;
    object text := given.object;
    datatype text := '';
    property _predicate;
BEGIN
    IF coalesce(subject, '') = '' OR coalesce(given.predicate, '') = '' OR object IS NULL OR (object = '' AND NOT typed) THEN
        RAISE not_null_violation USING MESSAGE = 'a fact needs a subject, a predicate and an object';
    END IF;
    IF NOT stored THEN
        subject := _spell(subject, state);
    END IF;
    IF is_class THEN
        RETURN ((_resolve(object, true, state)).id, _intern(subject, '', ''), NULL::bigint);
    END IF;
    property := _resolve(given.predicate, false, state);
    IF typed AND property.kind = 'object property' AND NOT stored THEN
        RAISE invalid_parameter_value USING MESSAGE = format('%s relates individuals, so it takes no datatype or language', given.predicate);
    ELSIF given.language <> '' THEN
        datatype := 'http://www.w3.org/1999/02/22-rdf-syntax-ns#langString';
    ELSIF typed THEN
        datatype := coalesce(_expand_name(given.datatype, state), 'http://www.w3.org/2001/XMLSchema#' || given.datatype);
    ELSIF stored THEN
        NULL;
    ELSIF property.kind = 'data property' THEN
        datatype := CASE
            WHEN _xsd(property.datatype) <> '' THEN property.datatype
            WHEN _family(property.datatype) = 'number' THEN 'http://www.w3.org/2001/XMLSchema#decimal'
            WHEN _family(property.datatype) IN ('text', '') THEN 'http://www.w3.org/2001/XMLSchema#string'
            ELSE property.datatype
        END;
        object := _canonical(object, datatype);
        IF object IS NULL THEN
            RAISE invalid_text_representation USING MESSAGE = format('%L is no %s, which %s takes', given.object, _local_name(datatype), given.predicate);
        END IF;
    ELSE
        object := _spell(object, state);
    END IF;
    IF property.id = _same() AND NOT stored AND subject <> object AND state.unique_names
        AND (state.mode = 'virtual' OR NOT (_is_blank(subject, '') OR _is_blank(object, '')))
    THEN
        RAISE invalid_parameter_value USING MESSAGE = 'owl:sameAs contradicts unique names',
            HINT = 'Run "obda init" again with --no-unique-names.';
    END IF;
    RETURN (property.id, _intern(subject, '', ''), _intern(object, datatype, lower(coalesce(given.language, ''))));
END $$;

CREATE FUNCTION _write(facts _fact[], adding boolean) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF (SELECT mode FROM _state) = 'materialized' THEN
        INSERT INTO _change (position, predicate, subject, object, added) SELECT nextval('_clock'), *, adding FROM unnest(facts);
        PERFORM pg_notify('obda', current_schema);
    ELSIF adding THEN
        PERFORM _store(facts, 0);
    ELSE
        PERFORM _erase(_batches(facts));
    END IF;
END $$;

CREATE FUNCTION _write_row() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
SET search_path FROM CURRENT SET enable_seqscan = off SET jit = off AS $$
BEGIN
    IF TG_OP <> 'INSERT' THEN
        PERFORM _write(ARRAY[_read_row(OLD, true)], false);
    END IF;
    IF TG_OP = 'DELETE' THEN
        RETURN OLD;
    END IF;
    -- An update of the value alone keeps its datatype, and is still stored in canonical form.
    IF TG_OP = 'UPDATE' AND NEW.object <> OLD.object AND NEW.datatype = OLD.datatype THEN
        NEW.object := coalesce(_canonical(NEW.object, NEW.datatype), NEW.object);
    END IF;
    PERFORM _write(ARRAY[_read_row(NEW, false)], true);
    RETURN NEW;
END $$;

REVOKE EXECUTE ON FUNCTION _write_row FROM PUBLIC;

CREATE TRIGGER write INSTEAD OF INSERT OR UPDATE OR DELETE ON assertion FOR EACH ROW EXECUTE FUNCTION _write_row();
