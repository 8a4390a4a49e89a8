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

-- The IRI of the datatype that a row states, outright or by its language.
CREATE FUNCTION _read_datatype(cell text, language text, state _state) RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    xsd constant text := 'http://www.w3.org/2001/XMLSchema#';
    tagged constant text := 'http://www.w3.org/1999/02/22-rdf-syntax-ns#langString';
    datatype constant text := coalesce(_checked_iri(_expand_name(cell, state)), xsd || cell);
    problem constant text := CASE
        WHEN language !~ '^([a-z]{1,8}(-[a-z0-9]{1,8})*)?$' THEN format('%L is not a language tag such as en or pt-BR', language)
        WHEN language <> '' AND datatype NOT IN (xsd, xsd || 'string', tagged) OR language = '' AND datatype = tagged
            THEN 'a value has a language exactly if its datatype is rdf:langString'
        -- A bare word has to be a datatype that is known here, and none of those has the value `?`.
        WHEN datatype = xsd || cell AND cell NOT IN ('', 'string') AND _canonical('?', datatype) IS NOT NULL
            THEN format('%L is not a datatype such as xsd:integer, or an <IRI>', cell)
    END;
BEGIN
    IF problem IS NOT NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = problem;
    END IF;
    RETURN CASE WHEN language = '' THEN datatype ELSE tagged END;
END $$;

-- The datatype that a cell takes from the range of its property.
CREATE FUNCTION _cell_datatype(range text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE
    WHEN range ~ '^http://www.w3.org/2002/07/owl#(real|rational)$' THEN 'http://www.w3.org/2001/XMLSchema#decimal'
    WHEN range ~ '^(http://www.w3.org/.*#(Plain)?Literal)?$' THEN 'http://www.w3.org/2001/XMLSchema#string'
    ELSE range
END;

-- The fact that a row of `assertion` states, read like a row of a CSV file.
-- The cells that it shares with the stored row, if there is one, are taken as they are.
CREATE FUNCTION _read_row(given assertion, stored assertion) RETURNS _fact LANGUAGE plpgsql AS $$
DECLARE
    state _state := (SELECT s FROM _state s);
    predicate constant text := _trim(given.predicate);
    is_class boolean := predicate IN ('rdf:type', 'a', 'type')
        OR _expand_name(predicate, state) IS NOT DISTINCT FROM 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type';
    subject constant text := CASE WHEN given.subject = stored.subject THEN given.subject ELSE _read_individual(given.subject, state) END;
    object text := _trim(given.object);
    datatype text := _trim(given.datatype);
    language constant text := lower(_trim(given.language));
    typed constant boolean := datatype <> '' OR language <> '';
    property _predicate;
BEGIN
    IF subject = '' OR predicate = '' OR given.object IS NULL OR (object = '' AND NOT typed AND given.object IS DISTINCT FROM stored.object) THEN
        RAISE not_null_violation USING MESSAGE = 'a fact needs a subject, a predicate and an object';
    END IF;
    IF NOT is_class AND lower(predicate) IN ('type', 'rdf:type') THEN
        is_class := NOT EXISTS (SELECT FROM _predicate WHERE short_name = predicate AND kind <> 'class');
    END IF;
    IF starts_with(CASE WHEN is_class THEN object ELSE predicate END, '_:') THEN
        RAISE invalid_parameter_value USING MESSAGE = 'a blank node cannot be a class or a property';
    END IF;
    property := _resolve(CASE WHEN is_class THEN object ELSE predicate END, is_class, state);
    IF typed AND property.kind IN ('class', 'object property') THEN
        RAISE invalid_parameter_value USING MESSAGE = format('%s takes no value, so it takes no datatype or language', predicate);
    ELSIF is_class THEN
        RETURN (property.id, _intern(subject, '', ''), NULL::bigint);
    ELSIF (datatype, language) = (stored.datatype, coalesce(stored.language, '')) THEN
        -- An update of the value alone keeps its datatype, and is still stored in canonical form.
        object := CASE WHEN given.object = stored.object THEN given.object ELSE _canonical(given.object, datatype) END;
    ELSIF typed THEN
        datatype := _read_datatype(datatype, language, state);
        object := given.object;
    ELSIF property.kind = 'data property' THEN
        datatype := _cell_datatype(property.datatype);
        IF datatype = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#langString' THEN
            RAISE invalid_parameter_value USING MESSAGE = format('%s takes an rdf:langString, so give a language', predicate);
        END IF;
        object := CASE WHEN _xsd(datatype) = 'string' THEN normalize(object) ELSE _canonical(object, datatype) END;
    ELSE
        object := CASE WHEN given.object = stored.object THEN given.object ELSE _read_individual(object, state) END;
    END IF;
    IF object IS NULL THEN
        RAISE invalid_text_representation USING MESSAGE = format('%L is no %s, which %s takes', given.object, _local_name(datatype), predicate);
    END IF;
    IF property.id = _same() AND given IS DISTINCT FROM stored AND subject <> object AND state.unique_names
        AND (state.mode = 'virtual' OR NOT (_is_blank(subject, '') OR _is_blank(object, '')))
    THEN
        RAISE invalid_parameter_value USING MESSAGE = 'owl:sameAs contradicts unique names',
            HINT = 'Run "obda init" again with --no-unique-names.';
    END IF;
    RETURN (property.id, _intern(subject, '', ''), _intern(object, datatype, language));
END $$;

CREATE FUNCTION _write(facts _fact[], adding boolean, as_of bigint DEFAULT NULL) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF (SELECT mode FROM _state) = 'materialized' THEN
        INSERT INTO _change (position, predicate, subject, object, added)
        SELECT coalesce(as_of, nextval('_clock')), *, adding FROM unnest(facts);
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
    -- An update removes its rows as of its start, so as not to undo what it has made of other rows.
    IF TG_LEVEL = 'STATEMENT' THEN
        PERFORM set_config('obda.update_start', nextval('_clock')::text, true);
        RETURN NULL;
    ELSIF TG_OP = 'DELETE' THEN
        PERFORM _write(ARRAY[_read_row(OLD, OLD)], false);
        RETURN OLD;
    ELSIF TG_OP = 'UPDATE' THEN
        PERFORM _write(ARRAY[_read_row(OLD, OLD)], false, current_setting('obda.update_start')::bigint);
    END IF;
    PERFORM _write(ARRAY[_read_row(NEW, OLD)], true);
    RETURN NEW;
END $$;

REVOKE EXECUTE ON FUNCTION _write_row FROM PUBLIC;

CREATE TRIGGER start_update BEFORE UPDATE ON assertion FOR EACH STATEMENT EXECUTE FUNCTION _write_row();
CREATE TRIGGER write INSTEAD OF INSERT OR UPDATE OR DELETE ON assertion FOR EACH ROW EXECUTE FUNCTION _write_row();
