"""Changing a knowledge base. `write.write` is the way of a write."""
