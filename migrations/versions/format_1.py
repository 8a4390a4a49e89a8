"""The first stored format.

Tables are created in the knowledge base's own schema, which is first on the search path. Their names start
with `_`, to leave the plain names to views. docs/architecture.md says how they work together.
"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB, UUID

revision = "1"
down_revision = None

_IDS = ARRAY(sa.Integer)


def _table(name: str, optional: tuple[str, ...] = (), key: tuple[str, ...] = (), **columns: object) -> None:
    op.create_table(
        name,
        *(
            sa.Column(column, kind, nullable=column in optional, autoincrement=False)  # type: ignore[arg-type]
            for column, kind in columns.items()
        ),
        *([sa.PrimaryKeyConstraint(*key, name=f"{name}_key")] if key else []),
    )


def upgrade() -> None:
    text, integer, bigint, boolean = sa.Text, sa.Integer, sa.BigInteger, sa.Boolean

    # The ontology.
    _table(
        "_state",
        mode=text,
        unique_names=boolean,
        profile=text,
        namespace=text,
        prefixes=JSONB,
        revision=UUID,
        loaded=boolean,
        refreshed=sa.DateTime(timezone=True),
    )
    _table("_section", key=("section",), section=text, content=text)
    _table(
        "_predicate",
        key=("id",),
        optional=("view_name",),
        id=integer,
        iri=text,
        kind=text,
        short_name=text,
        labels=ARRAY(text),
        datatype=text,
        in_ontology=boolean,
        view_name=text,
    )
    op.create_index("_predicate_by_name", "_predicate", ["short_name"], postgresql_using="hash")
    _table(
        "_rule",
        optional=("head", "role", "body", "minimum", "term", "datatype"),
        shape=text,
        trigger=integer,
        head=integer,
        role=integer,
        body=_IDS,
        minimum=bigint,
        term=bigint,
        datatype=text,
    )
    op.create_index("_rule_by_trigger", "_rule", ["trigger", "shape", "role"])
    op.create_index("_rule_by_head", "_rule", ["head", "shape", "trigger"])
    _table("_shape", key=("trigger", "shape"), trigger=integer, shape=text)
    _table(
        "_witness",
        key=("id",),
        optional=("role",),
        id=integer,
        role=integer,
        roles=_IDS,
        core=_IDS,
        classes=_IDS,
        loops=_IDS,
        children=_IDS,
    )
    _table("_generator", concept=integer, witness=integer)
    _table("_combination", key=("concept", "role", "digest"), concept=integer, role=integer, digest=UUID)
    _table("_saved_query", key=("view_name",), view_name=text, query=text, rewriting=text)
    _table("_name", key=("id",), id=integer, term=text)
    _table("_statement", subject=integer, predicate=integer, object=integer)

    # The facts. A bulk load drops and rebuilds their indexes, so `sql/bulk.sql` defines those.
    _table("_term", id=bigint, value=text, datatype=text, language=text)
    _table("_member", individual=bigint, rank=bigint, concept=integer)
    _table("_edge", subject=bigint, object=bigint, rank=bigint, role=integer)
    _table(
        "_change",
        optional=("object",),
        position=bigint,
        subject=bigint,
        object=bigint,
        predicate=integer,
        added=boolean,
    )
    fact = ["subject", "predicate", sa.text("coalesce(object, 0)"), "position"]
    op.create_index("_change_by_fact", "_change", fact)  # type: ignore[arg-type]
    _table("_unsettled", key=("individual",), individual=bigint)

    for name, start in ("_predicate_ids", 100), ("_term_ids", 1), ("_term_blocks", 1), ("_clock", 1 << 20):
        op.execute(sa.schema.CreateSequence(sa.Sequence(name, start=start)))
