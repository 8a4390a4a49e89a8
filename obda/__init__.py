"""Certain answers over OWL ontologies, straight from PostgreSQL."""
