"""Datalog programs into SQL, as sqlglot trees."""
