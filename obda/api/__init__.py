"""The public API. `obda/__init__.py` lists what is exported; all else is private."""
