"""Writes the upgrade as a script. The library runs that itself, inside the transaction of the command."""

from alembic import context

context.configure(dialect_name="postgresql", version_table="_version")
context.run_migrations()
