"""The second stored format.

It keeps the ontology's files and the edition of the installed SQL, lets writers claim facts, and can be published
for logical replication.
"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, UUID

revision = "2"
down_revision = "1"


class _TransactionId(sa.types.UserDefinedType[int]):
    cache_ok = True

    def get_col_spec(self, **_: object) -> str:
        return "xid8"


def _required(**columns: sa.types.TypeEngine[object] | type) -> list[sa.Column[object]]:
    return [sa.Column(name, kind, nullable=False, autoincrement=False) for name, kind in columns.items()]


def _optional(**columns: sa.types.TypeEngine[object] | type) -> list[sa.Column[object]]:
    return [sa.Column(name, kind) for name, kind in columns.items()]


def upgrade() -> None:
    text, integer, bigint = sa.Text, sa.Integer, sa.BigInteger

    op.create_table("_installation", *_required(edition=integer, schema_name=text, made_schema=sa.Boolean))
    op.create_table(
        "_ontology_file",
        *_required(position=integer, name=text, content=sa.LargeBinary),
        sa.PrimaryKeyConstraint("position", name="_ontology_file_key"),
    )
    op.create_table(
        "_definition",
        *_required(view_name=text, digest=text),
        sa.PrimaryKeyConstraint("view_name", name="_definition_key"),
    )
    op.add_column(
        "_saved_query", sa.Column("key", UUID, nullable=False, server_default=sa.func.gen_random_uuid())
    )

    # A class membership has 0 for an object in the key.
    op.create_table(
        "_claim",
        *_required(subject=bigint, predicate=integer, object=bigint),
        sa.Column("taken", sa.DateTime(timezone=True), nullable=False),
        *_optional(remover=_TransactionId, earlier_remover=_TransactionId, position=bigint, statement=bigint),
        *_optional(next_predicate=integer, next_subject=bigint, next_object=bigint),
        sa.PrimaryKeyConstraint("subject", "predicate", "object", name="_claim_key"),
    )
    op.create_index("_claim_by_age", "_claim", ["taken"])
    op.create_table(
        "_deferred",
        *_required(statement=bigint, level=integer, recheck=sa.Boolean, predicate=integer, subject=bigint),
        *_optional(object=bigint),
    )
    op.create_index("_deferred_by_statement", "_deferred", ["statement", "level", "subject"])

    # A query follows the witness graph upwards, from the witnesses that have its classes.
    op.add_column("_witness", sa.Column("parents", ARRAY(integer), nullable=False, server_default="{}"))
    op.execute(
        """UPDATE _witness SET parents = found FROM (
            SELECT child, array_agg(id) AS found FROM _witness, unnest(children) AS child GROUP BY child
        ) AS edges WHERE id = child"""
    )

    op.rename_table("_unsettled", "_awaiting")
    op.execute("ALTER INDEX _unsettled_key RENAME TO _awaiting_key")
    op.execute("UPDATE _section SET section = 'derived' WHERE section = 'gains'")
    op.execute("DELETE FROM _section WHERE starts_with(section, 'doubts')")

    # A published table that has no primary key takes no UPDATE or DELETE without this.
    keyless = "_state _rule _generator _statement _term _member _edge _change _installation _deferred"
    for table in keyless.split():
        op.execute(f"ALTER TABLE {table} REPLICA IDENTITY FULL")

    # Format 1 marked what it had made with comments. A dump may be restored without them.
    op.execute(
        """INSERT INTO _installation
        SELECT 1, nspname, obj_description(oid, 'pg_namespace') IS NOT DISTINCT FROM 'Managed by obda.'
        FROM pg_namespace WHERE nspname = current_schema"""
    )
    # The release of format 1 still needs this one, to refuse a newer format.
    op.execute("COMMENT ON TABLE _version IS 'Managed by obda.'")
    op.execute("DROP TRIGGER IF EXISTS start_update ON assertion")
    op.execute("DROP TRIGGER IF EXISTS _name_predicate ON _predicate")
