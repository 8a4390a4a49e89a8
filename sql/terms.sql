-- From text to ids. An individual has a positive id and a value a negative one. A role's inverse is its id negated.

CREATE FUNCTION _thing() RETURNS int LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN 1;
CREATE FUNCTION _nothing() RETURNS int LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN 2;
CREATE FUNCTION _same() RETURNS int LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN 3;

-- What terms are indexed by, since a value may be longer than a B-tree key.
-- decode() is the one immutable way from text to bytes.
CREATE FUNCTION _digest(value text, datatype text, language text) RETURNS bytea LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN substr(sha256(decode(replace(datatype || ' ' || language || ' ' || value, E'\\', E'\\\\'), 'escape')), 1, 16);

CREATE FUNCTION _is_blank(value text, datatype text) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN datatype = '' AND starts_with(value, '_:');

CREATE FUNCTION _term_id(spelling text, kind text, tag text) RETURNS bigint LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT id FROM _term WHERE _digest(value, datatype, language) = _digest(spelling, kind, tag));
END $$;

CREATE FUNCTION _intern(spelling text, kind text, tag text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    found_id bigint;
BEGIN
    LOOP
        found_id := _term_id(spelling, kind, tag);
        EXIT WHEN found_id IS NOT NULL;
        INSERT INTO _term VALUES (nextval('_term_ids') * CASE kind WHEN '' THEN 1 ELSE -1 END, spelling, kind, tag)
        ON CONFLICT DO NOTHING;
    END LOOP;
    RETURN found_id;
END $$;

-- The rest follows obda/logic/names.py and obda/logic/vocabulary.py.

CREATE FUNCTION _is_bare(cell text) RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN cell !~ '^([A-Za-z][A-Za-z0-9+.-]*://|[Uu][Rr][Nn]:|_:|<.*>$)';

CREATE FUNCTION _escape(bare text, kept text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN (
    SELECT coalesce(string_agg(CASE
        WHEN letter ~ '[\x01-\x20"#%<>\[\\\]^`{|}\x7f]' AND strpos(kept, letter) = 0
        THEN '%' || upper(lpad(to_hex(ascii(letter)), 2, '0')) ELSE letter
    END, '' ORDER BY place), '')
    FROM unnest(string_to_array(bare, NULL)) WITH ORDINALITY AS letters (letter, place)
);

-- The IRI that a cell names outright or by a prefix, or NULL for a bare identifier.
CREATE FUNCTION _expand(cell text, prefixes jsonb) RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE
    WHEN cell ~ '^<.*>$' THEN substr(cell, 2, length(cell) - 2)
    WHEN NOT _is_bare(cell) THEN cell
    WHEN strpos(cell, ':') > 0 THEN (prefixes ->> split_part(cell, ':', 1)) || _escape(substr(cell, strpos(cell, ':') + 1), '%#')
END;

CREATE FUNCTION _spell(cell text, state _state) RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    iri constant text := _expand(cell, state.prefixes);
    suffix constant text := substr(iri, length(state.namespace) + 1);
    bare text;
BEGIN
    IF iri IS NULL THEN
        RETURN cell;
    ELSIF starts_with(iri, state.namespace) THEN
        SELECT string_agg(CASE WHEN length(piece[1]) = 3 THEN chr(('x' || substr(piece[1], 2))::bit(8)::int) ELSE piece[1] END, '' ORDER BY place)
        INTO bare FROM regexp_matches(suffix, '%(?!00)[0-7][0-9A-F]|.', 'g') WITH ORDINALITY AS pieces (piece, place);
        IF _is_bare(bare) AND _escape(bare, '') = suffix THEN
            RETURN bare;
        END IF;
    END IF;
    RETURN CASE WHEN _is_bare(iri) THEN '<' || iri || '>' ELSE iri END;
END $$;

-- Classes, properties and datatypes can also use the standard prefixes.
CREATE FUNCTION _expand_name(cell text, state _state) RETURNS text LANGUAGE sql STABLE
RETURN _expand(cell, jsonb_build_object(
    'rdf', 'http://www.w3.org/1999/02/22-rdf-syntax-ns#', 'rdfs', 'http://www.w3.org/2000/01/rdf-schema#',
    'owl', 'http://www.w3.org/2002/07/owl#', 'xsd', 'http://www.w3.org/2001/XMLSchema#', '', (state).namespace
) || (state).prefixes);

CREATE FUNCTION _local_name(iri text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN coalesce(substring(iri FROM CASE WHEN strpos(iri, '#') > 0 THEN '[^#]+$' ELSE '[^/:]+$' END), iri);

CREATE UNIQUE INDEX _predicate_by_iri ON _predicate (_digest(iri, '', ''), (kind = 'class'));
CREATE INDEX _unknown_predicate ON _predicate (id) WHERE NOT in_ontology;

-- Register a class or property that the ontology does not have, unless another writer just did.
CREATE FUNCTION _add_predicate(new_iri text, new_kind text, new_name text) RETURNS _predicate LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO _predicate VALUES (nextval('_predicate_ids'), new_iri, new_kind, new_name, '{}', '', false, NULL)
    ON CONFLICT DO NOTHING;
    RETURN (
        SELECT p FROM _predicate p WHERE _digest(iri, '', '') = _digest(new_iri, '', '') AND (kind = 'class') = (new_kind = 'class')
    );
END $$;

-- The class or property that a cell names. An unknown one is added, with a warning.
CREATE FUNCTION _resolve(cell text, is_class boolean, state _state) RETURNS _predicate LANGUAGE plpgsql AS $$
DECLARE
    named constant text := _expand_name(cell, state);
    what constant text := CASE WHEN is_class THEN 'class' ELSE 'property' END;
    matches _predicate[];
BEGIN
    matches := ARRAY(
        SELECT p FROM _predicate p WHERE short_name = cell AND kind NOT LIKE 'auxiliary%' AND (kind = 'class') = is_class
    );
    IF matches = '{}' THEN
        matches := ARRAY(
            SELECT p FROM _predicate p, LATERAL (SELECT CASE
                WHEN iri = named THEN 1
                WHEN _local_name(iri) = cell THEN 2
                WHEN cell = ANY (labels) THEN 3
                WHEN EXISTS (SELECT FROM unnest(labels || _local_name(iri)) AS text WHERE lower(text) = lower(cell)) THEN 4
            END) AS fit (rank)
            WHERE rank IS NOT NULL AND kind NOT LIKE 'auxiliary%' AND (kind = 'class') = is_class
            ORDER BY rank FETCH FIRST ROW WITH TIES
        );
    END IF;
    IF cardinality(matches) > 1 THEN
        RAISE invalid_parameter_value USING MESSAGE = format('the %s %s is ambiguous; write one of %s', what, cell,
            (SELECT string_agg('<' || iri || '>', ', ' ORDER BY iri) FROM unnest(matches)));
    ELSIF matches = '{}' THEN
        RAISE WARNING 'the ontology has no % %; its facts are stored all the same', what, cell;
        RETURN _add_predicate(coalesce(named, state.namespace || _escape(cell, '')), what, coalesce('<' || named || '>', cell));
    END IF;
    RETURN matches[1];
END $$;
