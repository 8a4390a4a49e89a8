"""Frozen values: names, concepts, axioms, facts, queries and programs."""
