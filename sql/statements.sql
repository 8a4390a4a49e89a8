-- What SPARQL can ask about classes and properties: their hierarchies, their labels, and which there are.
--
-- `_name` has a term for each class and property under its own id, and for any other term of a statement under a
-- negative one. `_statement` keeps only enough of a hierarchy for the rest to follow by transitivity.

CREATE INDEX _name_by_term ON _name USING hash (term);
CREATE INDEX _statement_by_subject ON _statement (subject);
CREATE INDEX _statement_by_object ON _statement (object);

-- obda/store/statements.py relies on this.
CREATE FUNCTION _is_hierarchy(predicate int) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN predicate IN (-1, -2);

CREATE FUNCTION _name_predicate() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    INSERT INTO _name SELECT NEW.id, _iri_term(NEW.iri, namespace) FROM _state;
    RETURN NULL;
END $$;

CREATE TRIGGER _name_predicate AFTER INSERT ON _predicate FOR EACH ROW WHEN (NOT NEW.in_ontology) EXECUTE FUNCTION _name_predicate();

-- Each name with the id that it joins by, and with its term again if that id is a stand-in.
CREATE VIEW _joinable_name AS
SELECT n.id AS name, n.term, coalesce(t.id, _stand_in(n.term)) AS id, CASE WHEN t.id IS NULL THEN n.term END AS unstored
FROM _name n LEFT JOIN _term t
    ON _digest(t.value, t.datatype, t.language) = _digest(_value_of(n.term), _datatype_of(n.term), _language_of(n.term));

CREATE FUNCTION _statements_from(start int) RETURNS TABLE (predicate int, other int)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 10 SET search_path FROM CURRENT AS $$
BEGIN
    RETURN QUERY WITH RECURSIVE found (verb, name) AS (
        SELECT s.predicate, object FROM _statement s WHERE subject = start
        UNION
        SELECT verb, object FROM found, LATERAL (
            SELECT object FROM _statement s WHERE subject = name AND s.predicate = verb AND _is_hierarchy(verb) OFFSET 0
        ) AS next
    )
    TABLE found;
END $$;

CREATE FUNCTION _statements_to(start int) RETURNS TABLE (predicate int, other int)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 30 SET search_path FROM CURRENT AS $$
BEGIN
    RETURN QUERY WITH RECURSIVE found (verb, name) AS (
        SELECT s.predicate, subject FROM _statement s WHERE object = start
        UNION
        SELECT verb, subject FROM found, LATERAL (
            SELECT subject FROM _statement s WHERE object = name AND s.predicate = verb AND _is_hierarchy(verb) OFFSET 0
        ) AS next
    )
    TABLE found;
END $$;

-- A class that is an individual too may have its label as a fact, and the graph has each triple once.
CREATE FUNCTION _is_fact(verb text, source bigint, target bigint) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
BEGIN
    IF greatest(abs(source), abs(target)) >= 1::bigint << 62 THEN
        RETURN false;
    END IF;
    RETURN EXISTS (SELECT FROM _edge JOIN _name ON id = role WHERE (subject, term, object) = (source, verb, target));
END $$;
