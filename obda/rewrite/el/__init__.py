"""Rewritability under EL: when recursion is needed, and how much of it.

tbox        the module of a goal, and its types
grind       the decomposed algorithm (Γ, Ω, root cycle): first-order or not
trichotomy  the branching of minimal ABoxes: NL or PTIME
conjunctive from conjunctive queries to concept queries
linear      the linear programs
"""
