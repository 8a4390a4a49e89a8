-- The 14 queries of LUBM, straight on the stored tables: join on ids, decode last. Each keeps all of its atoms.
-- Braces hold the id of a class or a property, or the lookup of an individual.

SELECT x.value
FROM _member m, _edge e, _term x
WHERE m.concept = {GraduateStudent} AND e.role = {takesCourse} AND e.object = {course}
  AND e.subject = m.individual AND x.id = m.individual;

SELECT x.value, y.value, z.value
FROM _edge member
JOIN _edge part ON part.role = {subOrganizationOf} AND part.subject = member.object
JOIN _edge degree ON degree.role = {undergraduateDegreeFrom} AND degree.subject = member.subject AND degree.object = part.object
JOIN _member s ON s.concept = {GraduateStudent} AND s.individual = member.subject
JOIN _member u ON u.concept = {University} AND u.individual = part.object
JOIN _member d ON d.concept = {Department} AND d.individual = member.object
JOIN _term x ON x.id = s.individual JOIN _term y ON y.id = u.individual JOIN _term z ON z.id = d.individual
WHERE member.role = {memberOf};

SELECT x.value
FROM _member m, _edge e, _term x
WHERE m.concept = {Publication} AND e.role = {publicationAuthor} AND e.object = {assistant}
  AND e.subject = m.individual AND x.id = m.individual;

SELECT x.value, n.value, e.value, t.value
FROM _edge works
JOIN _member p ON p.concept = {Professor} AND p.individual = works.subject
JOIN _edge name ON name.role = {name} AND name.subject = works.subject
JOIN _edge email ON email.role = {emailAddress} AND email.subject = works.subject
JOIN _edge phone ON phone.role = {telephone} AND phone.subject = works.subject
JOIN _term x ON x.id = works.subject JOIN _term n ON n.id = name.object
JOIN _term e ON e.id = email.object JOIN _term t ON t.id = phone.object
WHERE works.role = {worksFor} AND works.object = {department};

SELECT x.value
FROM _member m, _edge e, _term x
WHERE m.concept = {Person} AND e.role = {memberOf} AND e.object = {department}
  AND e.subject = m.individual AND x.id = m.individual;

SELECT value FROM _member JOIN _term ON id = individual WHERE concept = {Student};

SELECT x.value, y.value
FROM _edge teaches
JOIN _edge takes ON takes.role = {takesCourse} AND takes.object = teaches.object
JOIN _member s ON s.concept = {Student} AND s.individual = takes.subject
JOIN _member c ON c.concept = {Course} AND c.individual = takes.object
JOIN _term x ON x.id = s.individual JOIN _term y ON y.id = c.individual
WHERE teaches.role = {teacherOf} AND teaches.subject = {associate};

SELECT x.value, y.value, z.value
FROM _edge part
JOIN _member d ON d.concept = {Department} AND d.individual = part.subject
JOIN _edge member ON member.role = {memberOf} AND member.object = part.subject
JOIN _member s ON s.concept = {Student} AND s.individual = member.subject
JOIN _edge email ON email.role = {emailAddress} AND email.subject = member.subject
JOIN _term x ON x.id = s.individual JOIN _term y ON y.id = d.individual JOIN _term z ON z.id = email.object
WHERE part.role = {subOrganizationOf} AND part.object = {university};

SELECT x.value, y.value, z.value
FROM _edge advisor
JOIN _edge teaches ON teaches.role = {teacherOf} AND teaches.subject = advisor.object
JOIN _edge takes ON takes.role = {takesCourse} AND takes.subject = advisor.subject AND takes.object = teaches.object
JOIN _member s ON s.concept = {Student} AND s.individual = advisor.subject
JOIN _member f ON f.concept = {Faculty} AND f.individual = advisor.object
JOIN _member c ON c.concept = {Course} AND c.individual = takes.object
JOIN _term x ON x.id = s.individual JOIN _term y ON y.id = f.individual JOIN _term z ON z.id = c.individual
WHERE advisor.role = {advisor};

SELECT x.value
FROM _member m, _edge e, _term x
WHERE m.concept = {Student} AND e.role = {takesCourse} AND e.object = {course}
  AND e.subject = m.individual AND x.id = m.individual;

SELECT x.value
FROM _member m, _edge e, _term x
WHERE m.concept = {ResearchGroup} AND e.role = {subOrganizationOf} AND e.object = {university}
  AND e.subject = m.individual AND x.id = m.individual;

SELECT x.value, y.value
FROM _edge part
JOIN _member d ON d.concept = {Department} AND d.individual = part.subject
JOIN _edge works ON works.role = {worksFor} AND works.object = part.subject
JOIN _member c ON c.concept = {Chair} AND c.individual = works.subject
JOIN _term x ON x.id = c.individual JOIN _term y ON y.id = d.individual
WHERE part.role = {subOrganizationOf} AND part.object = {university};

SELECT x.value
FROM _member m, _edge e, _term x
WHERE m.concept = {Person} AND e.role = {hasAlumnus} AND e.subject = {university}
  AND e.object = m.individual AND x.id = m.individual;

SELECT value FROM _member JOIN _term ON id = individual WHERE concept = {UndergraduateStudent};
