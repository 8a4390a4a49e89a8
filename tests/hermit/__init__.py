"""HermiT's opinion of obda's answers, on random knowledge bases that mix all of OWL 2.

with Hermit() as hermit:
    tally = run(kb, hermit, folder, seeds)

syntax      axioms and queries as nested tuples, and their text
values      literals in several spellings, and what they mean
ontologies  random axioms, in families
queries     random queries that entailment can decide
cases       an ontology, a history of facts, and queries
chains      transitivity and chains, as class axioms
reasoner    the JVM that runs HermiT, through `Driver.java`
answers     consistency and certain answers, as questions to HermiT
comparing   obda's answers beside those, and the faults
shrinking   a smaller case with the same fault
running     many cases, and their counts
"""

from .cases import random_case
from .ontologies import FAMILIES
from .reasoner import Hermit, has_java
from .running import Tally, run

__all__ = ["FAMILIES", "Hermit", "Tally", "has_java", "random_case", "run"]
