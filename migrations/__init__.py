"""The stored format, versioned by Alembic. Installed as `obda._migrations`."""
