-- What SPARQL can ask about classes and properties: their hierarchies, their labels, and which there are.
--
-- `_name` has a term for each class and property under its own id, and for any other term of a statement under a
-- negative one. `_statement` keeps only enough of a hierarchy for the rest to follow by transitivity.

ALTER TABLE _name ADD digest bytea GENERATED ALWAYS AS (_digest(_value_of(term), _datatype_of(term), _language_of(term))) STORED;

CREATE INDEX _name_by_term ON _name USING hash (term);
CREATE INDEX _statement_by_subject ON _statement (subject, predicate);
CREATE INDEX _statement_by_object ON _statement (object, predicate);

CREATE FUNCTION _name_predicate() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    INSERT INTO _name SELECT NEW.id, _iri_term(NEW.iri, namespace) FROM _state;
    RETURN NULL;
END $$;

CREATE TRIGGER _name_predicate AFTER INSERT ON _predicate FOR EACH ROW WHEN (NOT NEW.in_ontology) EXECUTE FUNCTION _name_predicate();

-- Each name with the id that it joins by, and with its term again if that id is a stand-in.
CREATE VIEW _joinable_name AS
SELECT n.id AS name, n.term, coalesce(t.id, _stand_in(n.term)) AS id, CASE WHEN t.id IS NULL THEN n.term END AS unstored
FROM _name n LEFT JOIN _term t ON _digest(t.value, t.datatype, t.language) = n.digest;

-- The classes above or below a class, or the properties above or below a property.
CREATE FUNCTION _related(start int, upwards boolean, verbs int[]) RETURNS TABLE (subject int, predicate int, object int)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 20 SET search_path FROM CURRENT AS $$
#variable_conflict use_column
BEGIN
    RETURN QUERY WITH RECURSIVE reached (verb, name) AS (
        SELECT predicate, subject FROM _statement WHERE subject = start AND object = start AND predicate = ANY (verbs)
        UNION
        SELECT verb, next.name FROM reached, LATERAL (
            SELECT object FROM _statement WHERE upwards AND subject = reached.name AND predicate = verb
            UNION ALL
            SELECT subject FROM _statement WHERE NOT upwards AND object = reached.name AND predicate = verb
            OFFSET 0
        ) AS next (name)
    )
    SELECT CASE WHEN upwards THEN start ELSE name END, verb, CASE WHEN upwards THEN name ELSE start END FROM reached;
END $$;

-- A class that is an individual too may have its label as a fact, and the graph has each triple once.
CREATE FUNCTION _is_fact(verb int, source bigint, target bigint) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
BEGIN
    IF greatest(abs(source), abs(target)) >= 1::bigint << 62 THEN
        RETURN false;
    END IF;
    RETURN EXISTS (SELECT FROM _edge JOIN _name ON id = role WHERE (subject, term, object) = (source, (SELECT term FROM _name WHERE id = verb), target));
END $$;
