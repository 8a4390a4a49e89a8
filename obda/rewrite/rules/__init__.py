"""Rewriting under existential rules, after Gottlob et al., "The price of query rewriting in OBDA" (2014).

classes     linear, sticky and acyclic sets
pieces      the minimal union of conjunctive queries, by piece unifiers
hierarchy   the rules that only copy columns, applied once and for all
split       non-recursive Datalog, from the unions of a query's independent parts
steps       how long a chase a query can need
constants   Theorem 11, the polynomial rewriting with two constants: its `encoding` of a chase,
            and its `positive` and `nonrecursive` forms
sorts       which columns of the tables meet, and where a cell can meet itself
dl_lite     a DL-Lite ontology as existential rules
methods     all these by name
"""
