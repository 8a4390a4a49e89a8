"""The Datalog that `rewrite` prints, read back and run naively."""

import re
from collections import Counter, defaultdict

from tests.oracle.syntax import THING, TYPE, is_variable


class Program:
    def __init__(self, rewriting):
        self.rules = []
        for line in rewriting.rules:
            atoms = re.findall(r"([\w:]+)\(([^()]*)\)", line)
            head, *body = [(name, tuple(re.findall(r"[^\s,]+", terms))) for name, terms in atoms]
            counted = re.search(r":- (\d+) of ", line)
            self.rules.append((head, body, int(counted[1]) if counted else 1))
        self._reads = defaultdict(set)
        for (name, _), body, _ in self.rules:
            self._reads[name].update(used for used, _ in body)

    @property
    def stored(self):
        return set().union(*self._reads.values()) - {head[0] for head, _, _ in self.rules} - {THING}

    @property
    def is_linear(self):
        """As SQL needs it: a rule has at most one atom that depends on its own head."""
        return all(sum(head[0] in self._below(name) for name, _ in body) <= 1 for head, body, _ in self.rules)

    def _below(self, name):
        found = [name]
        for known in found:
            found += self._reads.get(known, set()).difference(found)
        return found

    def answers(self, facts):
        rows = defaultdict(set)
        for subject, predicate, object_ in facts:
            terms = (subject,) if predicate == TYPE else (subject, object_)
            rows[object_ if predicate == TYPE else predicate].add(terms)
            rows[THING].update((term,) for term in terms)
        changed = None
        while changed != set():
            due = [r for r in self.rules if changed is None or any(name in changed for name, _ in r[1])]
            changed = set()
            for (name, terms), body, least in reversed(due):
                found = Counter(tuple(match.get(t, t) for t in terms) for match in _matches(body, rows))
                if new := {row for row, times in found.items() if times >= least} - rows[name]:
                    rows[name] |= new
                    changed.add(name)
        return rows["q"]


def _matches(body, rows):
    matches = [{}]
    for name, terms in body:
        if not matches:
            break
        known = [i for i, term in enumerate(terms) if term in matches[0] or not is_variable(term)]
        index = defaultdict(list)
        for row in rows[name]:
            if all(row[terms.index(term)] == value for term, value in zip(terms, row, strict=True)):
                index[tuple(row[i] for i in known)].append(dict(zip(terms, row, strict=True)))
        matches = [
            m | more for m in matches for more in index[tuple(m.get(terms[i], terms[i]) for i in known)]
        ]
    return matches
