"""Queries and facts for the published ontologies, which come with neither."""

import json
import random
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bench.inputs import Skipped, cached, corpus
from bench.random_data import random_facts
from obda.logic.normal_form import Conjunction, Existential
from obda.logic.roles import Role
from obda.read.owl import read_ontology
from obda.reason.normalize import Normalizer


class Workload(NamedTuple):
    queries: dict[str, str]
    """By their shapes."""
    data: Path


def published(names: Sequence[str], *more: str) -> list[Path]:
    """Those of the OBO and Galen ontologies, and of `more`, whose files start with one of the names, or `all`."""
    paths = [path for folder in ("obo", "galen") for path in sorted(corpus(folder).iterdir())]
    paths = [*map(corpus, more), *(path for path in paths if path.suffix != ".txt")]
    if not (chosen := [path for path in paths if "all" in names or path.name.startswith(tuple(names))]):
        raise Skipped(f"no ontology has such a name; choose from {', '.join(path.name for path in paths)}")
    return chosen


def workload(ontology: Path, facts: int) -> Workload:
    """Half of the facts are of classes. An individual has one class and one successor on average."""
    queries = json.loads((cached(sample_queries, ontology) / "queries.json").read_text())
    half = facts // 2
    return Workload(queries, cached(random_facts, ontology, half, half, half, list(queries.values())))


def sample_queries(folder: Path, ontology: Path) -> None:
    """Queries that need the axioms: subclasses, a definition, and the existentials of the commonest property."""
    read, rng = read_ontology([ontology]), random.Random(0)
    inclusions = Normalizer(read, inverses=True).inclusions
    classes = {entity.iri for entity in read.vocabulary.entities if entity.kind == "class"}
    roles = {Role(entity.iri) for entity in read.vocabulary.entities if entity.kind == "object property"}
    implied = [rule for rule in inclusions if isinstance(rule, Conjunction) and rule.head in classes]
    widest = Counter(rule.head for rule in implied).most_common(1)[0][0]
    queries = {"class": f"q(?x) :- <{widest}>(?x)"}
    if defined := [rule.head for rule in implied if len(rule.body) > 1]:
        queries["defined class"] = f"q(?x) :- <{rng.choice(defined)}>(?x)"
    if existentials := [rule for rule in inclusions if isinstance(rule, Existential) and rule.role in roles]:
        role = Counter(rule.role for rule in existentials).most_common(1)[0][0]
        fillers = [rule.filler for rule in existentials if rule.role == role and rule.filler in classes]
        filler, edge = f"<{rng.choice(fillers) if fillers else widest}>", f"<{role.name}>"
        queries["pairs"] = f"q(?x, ?y) :- {edge}(?x, ?y)"
        queries["existential"] = f"q(?x) :- {edge}(?x, ?y), {filler}(?y)"
        queries["fork"] = f"q(?x, ?z) :- {edge}(?x, ?y), {edge}(?z, ?y), {filler}(?y)"
    (folder / "queries.json").write_text(json.dumps(queries))
