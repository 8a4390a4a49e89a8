"""Hand-written SQL and PL/pgSQL. Installed as `obda._sql`.

An upgrade runs every script again over what an earlier release installed, so each statement has to allow for that.
A body between `$$` is parsed under each session's own settings, so a backslash in it needs an E'' string.
"""
