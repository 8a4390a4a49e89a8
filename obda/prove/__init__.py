"""Why an answer holds, and why facts contradict the ontology.

answer           which match gives a row: `sparql` finds its patterns, `naming` its named part
matching         where its anonymous part lies
proof            the steps from there down to asserted facts, each cited by `inferences`
contradictions   the same for the members of owl:Nothing
"""
