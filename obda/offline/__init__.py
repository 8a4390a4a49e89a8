"""`rewrite` and `analyze`, for OWL and for rule files, with no database."""
