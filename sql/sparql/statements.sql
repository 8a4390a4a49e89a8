-- What SPARQL can ask about classes and properties: their hierarchies, their labels, and which there are.
--
-- `_name` has a term for each class and property under its own id, and for any other term of a statement under a
-- negative one. `_statement` keeps only enough of a hierarchy for the rest to follow by transitivity.

ALTER TABLE _name ADD IF NOT EXISTS key bigint GENERATED ALWAYS AS (_hash(_meaning(_value_of(term), _datatype_of(term), _language_of(term)))) STORED;

CREATE INDEX IF NOT EXISTS _name_by_term ON _name USING hash (term);
CREATE INDEX IF NOT EXISTS _statement_by_subject ON _statement (subject, predicate);
CREATE INDEX IF NOT EXISTS _statement_by_object ON _statement (object, predicate);

-- Each name with the id that it joins by, and with its term again if that id is a stand-in.
CREATE OR REPLACE VIEW _joinable_name AS
SELECT n.id AS name, n.term, coalesce(t.id, _stand_in(n.term)) AS id, CASE WHEN t.id IS NULL THEN n.term END AS unstored
FROM _name n LEFT JOIN _term t ON t.key = n.key AND (_term_text(t.value, t.datatype, t.language) = n.term) IS TRUE;

-- Format 1 joined by this.
ALTER TABLE _name DROP IF EXISTS digest;

-- The classes above or below a class, and the properties above or below a property. Ask for one `start` at a time.
CREATE OR REPLACE VIEW _related AS
SELECT own.subject AS start, upwards,
    CASE WHEN upwards THEN own.subject ELSE name END AS subject, own.predicate, CASE WHEN upwards THEN name ELSE own.subject END AS object
FROM _statement own, (VALUES (true), (false)) AS ways (upwards), unnest(ARRAY(
    WITH RECURSIVE reached (name) AS (
        SELECT own.subject
        UNION
        SELECT next.name FROM reached, LATERAL (
            SELECT object FROM _statement WHERE upwards AND subject = reached.name AND predicate = own.predicate
            UNION ALL
            SELECT subject FROM _statement WHERE NOT upwards AND object = reached.name AND predicate = own.predicate
            OFFSET 0
        ) AS next (name)
    )
    SELECT name FROM reached
)) AS name
WHERE own.subject = own.object;

-- The stored edges, by the names that `_statement` has for their properties.
-- A class that is an individual too may have its label as a fact, and the graph has each triple once.
CREATE OR REPLACE VIEW _edge_by_name AS
SELECT subject, verb.id AS predicate, object FROM _name verb JOIN _name property USING (term) JOIN _edge ON role = property.id;
