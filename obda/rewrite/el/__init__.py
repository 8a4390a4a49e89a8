"""Rewritability under EL: when recursion is needed, and how much of it.

tbox        the module of a goal, and its types
bundles     steps that one child takes together
grind       the decomposed algorithm (Γ, Ω, root cycle): first-order or not
trichotomy  the branching of minimal ABoxes: NL or PTIME
conjunctive from conjunctive queries to concept queries
verdict     all of these together, within a budget
flatten     hierarchies as single scans
conjuncts   without the members that their class has anyway
unroll      copies of rules in place of a recursion
levels      programs with no recursion, or with linear recursion only
linear      the linear program of the trichotomy paper
"""
