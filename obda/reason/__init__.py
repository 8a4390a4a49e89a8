"""What follows from an ontology alone: its normal form, its witnesses, and what went unused."""
