"""Existential rules, after Gottlob et al., "The price of query rewriting in OBDA" (2014).

rule        the rules themselves, and `files`, which reads them
classes     linear, sticky and acyclic sets
pieces      the minimal union of conjunctive queries, by piece unifiers
hierarchy   the rules that only copy columns, applied once and for all
split       non-recursive Datalog, from the unions of a query's independent parts
steps       how long a chase a query can need
constants   Theorem 11, the polynomial rewriting with two constants: its `encoding` of a chase,
            and its `positive` and `nonrecursive` forms
methods     all these by name
sorts       which columns of the user's tables meet, and `layout`, which compares them
"""
