"""The one place that decides whether answers are complete, and whether consistency is proven.

Other modules only say what they have left out. Here each such thing counts against every answer, unless an argument
that stands beside the code narrows it. All of them rest on this one:

    The canonical interpretation of the used axioms may violate an unused one. If the knowledge base is consistent,
    repairing violations leads to a model, along some branch of a tableau. A repair adds facts, and the used rules carry
    them on. So a query that reads none of the predicates that they can reach has the same matches in that model, and no
    other certain answers. And if they cannot reach ⊥, no branch clashes, so there is a model.

audit       which axioms may be violated, and what a repair adds at first hand
influence   where the used rules carry that
hierarchy   what subsumption needs besides, since it is about an element that is in no fact
triples     which facts a triple with a variable class or property reads
verdict     the reasons for one query, or for consistency
"""
