"""Rewritings of a query into Datalog, one module per algorithm."""
