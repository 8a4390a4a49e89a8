-- The canonical interpretation. Its named part comes from these two views, which virtual mode redefines.

CREATE OR REPLACE VIEW _named_member AS SELECT concept, individual FROM _member;
CREATE OR REPLACE VIEW _named_edge AS SELECT role, subject, object FROM _edge;

-- (agen): an individual generates a witness unless a named successor can stand in for it.
-- That takes negation, so it is left to this view and is no part of what a refresh maintains.
CREATE OR REPLACE VIEW _generated AS
WITH members AS NOT MATERIALIZED (
    SELECT concept, individual FROM _named_member WHERE concept <> _thing()
    UNION ALL
    SELECT _thing(), individual FROM _individual WHERE EXISTS (SELECT FROM _generator WHERE concept = _thing())
), needs AS (
    SELECT DISTINCT individual, witness FROM members JOIN _generator USING (concept)
), successors (role, individual, target) AS NOT MATERIALIZED (
    SELECT role, subject, object FROM _named_edge UNION ALL SELECT -role, object, subject FROM _named_edge
), stand_ins AS (
    SELECT s.individual, witness
    FROM needs JOIN _witness w ON w.id = witness JOIN successors s USING (individual, role)
        LEFT JOIN _named_member m ON m.individual = target AND m.concept = ANY (w.core)
    GROUP BY s.individual, witness, target, w.core HAVING count(m.concept) = cardinality(w.core)
)
SELECT * FROM needs EXCEPT SELECT * FROM stand_ins;

CREATE OR REPLACE VIEW _used_witness AS
WITH RECURSIVE used (id) AS (
    SELECT witness FROM _generated UNION SELECT unnest(children) FROM used JOIN _witness USING (id)
)
SELECT w.id, role, roles, core, classes, loops, children,
    format('_:%s%s-%s', CASE WHEN role < 0 THEN 'inverse-' END, _local_name(p.iri), w.id) AS name
FROM used JOIN _witness w USING (id) JOIN _predicate p ON p.id = abs(role);

CREATE OR REPLACE VIEW canonical_concept AS
SELECT p.short_name AS concept, element, anonymous
FROM _gate, (
    SELECT concept, value, false FROM _named_member JOIN _term ON id = individual
    UNION ALL
    SELECT unnest(classes), name, true FROM _used_witness
) AS members (id, element, anonymous) JOIN _predicate p USING (id)
WHERE p.kind = 'class' AND id <> _thing();

CREATE OR REPLACE VIEW canonical_role AS
WITH used AS (SELECT * FROM _used_witness),
edges (role, source, target, source_anonymous, target_anonymous) AS (
    SELECT role, s.value, o.value, false, false FROM _named_edge JOIN _term s ON s.id = subject JOIN _term o ON o.id = object
    UNION ALL (
        SELECT unnest(w.roles), t.value, w.name, false, true
        FROM _generated JOIN used w ON w.id = witness JOIN _term t ON t.id = individual
        UNION
        SELECT abs(role), CASE WHEN role > 0 THEN parent ELSE child END, CASE WHEN role > 0 THEN child ELSE parent END, true, true
        FROM (
            SELECT unnest(c.roles), p.name, c.name FROM used p, unnest(p.children) AS below (id) JOIN used c USING (id)
            UNION ALL
            SELECT unnest(loops), name, name FROM used
        ) AS below (role, parent, child)
    )
)
SELECT p.short_name AS role,
    CASE WHEN role > 0 THEN source ELSE target END AS subject,
    CASE WHEN role > 0 THEN target ELSE source END AS object,
    CASE WHEN role > 0 THEN source_anonymous ELSE target_anonymous END AS subject_anonymous,
    CASE WHEN role > 0 THEN target_anonymous ELSE source_anonymous END AS object_anonymous
FROM _gate, edges JOIN _predicate p ON p.id = abs(role)
WHERE p.kind NOT LIKE 'auxiliary%';
