"""SPARQL's algebra as one SELECT, above the rewritings.

algebra ─lowering→ algebra over leaves, and goals to rewrite ─patterns→ blocks ─solutions→ SELECT
"""
