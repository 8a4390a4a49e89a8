"""Hand-written SQL and PL/pgSQL. Installed as `obda._sql`."""
