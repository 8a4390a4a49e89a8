"""Readers: ontologies, facts and queries, from files and text into the values of `obda.logic`."""
