"""Universities with the proportions of LUBM (Guo, Pan and Heflin), and the names that its 14 queries expect.

`missing` is the share of facts left out where the EUGen generator leaves holes. `subjects` adds that generator's
classes `Subj1Course` and so on, which the ontology of lubm-exists has.
"""

import csv
from collections.abc import Iterator
from pathlib import Path
from random import Random

from bench.inputs import Fact, write_tables, write_triples

CHANGES = 100

_FACULTY = {  # How many a department has, and how many publications each of them.
    "FullProfessor": ((7, 10), (15, 20)),
    "AssociateProfessor": ((10, 14), (10, 18)),
    "AssistantProfessor": ((8, 11), (5, 10)),
    "Lecturer": ((5, 7), (0, 5)),
}
_DEGREES = ("undergraduateDegreeFrom", "mastersDegreeFrom", "doctoralDegreeFrom")
_AWARDING_UNIVERSITIES = 1000


def lubm(folder: Path, universities: int, missing: float, subjects: int = 0) -> None:
    write_tables(folder, _facts(universities, missing, subjects))


def lubm_changed(folder: Path, original: Path, universities: int) -> None:
    """`remove.csv` has facts drawn from all of the data, `add.csv` new students, and `after/` the outcome."""
    random = Random(0)
    doomed = set(random.sample(range(sum(1 for _ in _read(original))), CHANGES))
    additions = [fact for n in range(CHANGES // 5) for fact in _newcomer(random, n, universities)]
    removals = []

    def outcome() -> Iterator[Fact]:
        for position, fact in enumerate(_read(original)):
            if position in doomed:
                removals.append(fact)
            else:
                yield fact
        yield from additions

    (folder / "after").mkdir()
    write_tables(folder / "after", outcome())
    write_triples(folder / "add.csv", additions)
    write_triples(folder / "remove.csv", removals)


def _read(folder: Path) -> Iterator[Fact]:
    for path in sorted(folder.iterdir()):
        with path.open(newline="", encoding="utf-8") as file:
            name = path.stem
            yield from ((name, *row) for row in csv.reader(file))


def _newcomer(random: Random, number: int, universities: int) -> Iterator[Fact]:
    host = f"Department{random.randrange(15)}.University{random.randrange(universities)}.edu"
    department = f"http://www.{host}"
    student = f"{department}/NewStudent{number}"
    yield "GraduateStudent", student
    yield "memberOf", student, department
    yield "emailAddress", student, f"NewStudent{number}@{host}"
    yield "advisor", student, f"{department}/FullProfessor{random.randrange(7)}"
    yield "takesCourse", student, f"{department}/GraduateCourse{random.randrange(30)}"


def _university(number: int) -> str:
    return f"http://www.University{number}.edu"


def _facts(universities: int, missing: float, subjects: int) -> Iterator[Fact]:
    for number in range(max(universities, _AWARDING_UNIVERSITIES)):
        yield "University", _university(number)
    for number in range(universities):
        random = Random(number)
        yield "name", _university(number), f"University{number}"
        for department in range(random.randint(15, 25)):
            yield from _Department(random, number, department, missing, subjects).facts()


class _Department:
    def __init__(self, random: Random, university: int, number: int, missing: float, subjects: int) -> None:
        self._random = random
        self._missing = missing
        self._subject = random.randint(1, subjects) if subjects else None
        self._name = f"Department{number}"
        self._university = _university(university)
        self._host = f"{self._name}.University{university}.edu"
        self._iri = f"http://www.{self._host}"
        self._faculty = 0
        self._professors: list[str] = []
        self._publications: list[str] = []
        self._courses: dict[str, list[str]] = {"Course": [], "GraduateCourse": []}

    def facts(self) -> Iterator[Fact]:
        yield "Department", self._iri
        yield "name", self._iri, self._name
        yield "subOrganizationOf", self._iri, self._university
        yield from self._in_subject("Department", self._iri)
        for kind, (members, publications) in _FACULTY.items():
            for number in range(self._random.randint(*members)):
                yield from self._faculty_member(kind, number, self._random.randint(*publications))
        yield "headOf", f"{self._iri}/FullProfessor{self._random.randrange(7)}", self._iri
        yield from self._undergraduates()
        yield from self._graduates()
        for number in range(self._random.randint(10, 20)):
            yield "ResearchGroup", (group := f"{self._iri}/ResearchGroup{number}")
            yield "subOrganizationOf", group, self._iri

    def _faculty_member(self, kind: str, number: int, publications: int) -> Iterator[Fact]:
        self._faculty += 1
        person = f"{self._iri}/{kind}{number}"
        yield from self._person(kind, number, "worksFor", _DEGREES)
        teaches = self._is_known()
        for level, courses in self._courses.items():
            for _ in range(self._random.randint(1, 2)):
                name = f"{level}{len(courses)}"
                courses.append(course := f"{self._iri}/{name}")
                yield from [(level, course), ("name", course, name), *self._in_subject("Course", course)]
                if teaches:
                    yield "teacherOf", person, course
        papers = [f"{person}/Publication{n}" for n in range(publications if self._is_known() else 0)]
        for n, paper in enumerate(papers):
            yield "Publication", paper
            yield "name", paper, f"Publication{n}"
            yield "publicationAuthor", paper, person
        if kind != "Lecturer":
            self._professors.append(person)
            self._publications += papers
            yield "researchInterest", person, f"Research{self._random.randrange(30)}"
            yield from self._in_subject("Professor", person)

    def _undergraduates(self) -> Iterator[Fact]:
        random = self._random
        for number in range(random.randint(8 * self._faculty, 14 * self._faculty)):
            student = f"{self._iri}/UndergraduateStudent{number}"
            yield from self._person("UndergraduateStudent", number, "memberOf", ())
            yield from self._studies(student, "Course", random.randint(2, 4))
            if random.randrange(5) == 0:
                yield "advisor", student, random.choice(self._professors)

    def _graduates(self) -> Iterator[Fact]:
        random = self._random
        count = random.randint(3 * self._faculty, 4 * self._faculty)
        students = [f"{self._iri}/GraduateStudent{number}" for number in range(count)]
        for number, student in enumerate(students):
            yield from self._person("GraduateStudent", number, "memberOf", _DEGREES[:1])
            yield from self._studies(student, "GraduateCourse", random.randint(1, 3))
            if self._is_known():
                yield "advisor", student, random.choice(self._professors)
            for paper in random.sample(
                self._publications, min(random.randint(0, 5), len(self._publications))
            ):
                yield "publicationAuthor", paper, student
        random.shuffle(students)
        for course in random.sample(self._courses["Course"], random.randint(count // 5, count // 4)):
            yield "TeachingAssistant", (assistant := students.pop())
            yield "teachingAssistantOf", assistant, course
        for assistant in students[: random.randint(count // 4, count // 3)]:
            yield "ResearchAssistant", assistant

    def _person(self, kind: str, number: int, membership: str, degrees: tuple[str, ...]) -> Iterator[Fact]:
        name = f"{kind}{number}"
        person = f"{self._iri}/{name}"
        yield kind, person
        yield "name", person, name
        yield "emailAddress", person, f"{name}@{self._host}"
        yield "telephone", person, "xxx-xxx-xxxx"
        if self._is_known():
            yield membership, person, self._iri
        for degree in degrees:
            if self._is_known():
                yield degree, person, _university(self._random.randrange(_AWARDING_UNIVERSITIES))

    def _studies(self, student: str, level: str, count: int) -> Iterator[Fact]:
        yield from self._in_subject("Student", student)
        if self._is_known():
            for course in self._random.sample(self._courses[level], count):
                yield "takesCourse", student, course

    def _in_subject(self, kind: str, individual: str) -> Iterator[Fact]:
        if self._subject:
            yield f"Subj{self._subject}{kind}", individual

    def _is_known(self) -> bool:
        return self._random.random() >= self._missing
