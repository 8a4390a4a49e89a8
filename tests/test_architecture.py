"""What import-linter cannot see: SQL in the text of a module, circles through a package, and lazy imports."""

import ast
import re
import subprocess
import sys
import typing
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

import obda

ROOT = Path(obda.__file__).parent
SOURCES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text("utf-8")) for path in ROOT.rglob("*.py")
}

SENDING = {"execute", "executemany", "cursor", "transaction", "pipeline", "pgconn", "exec_driver_sql"}
HELPERS = {"one", "execute_all"}
PRIVATE_SQL = re.compile(r"\b(FROM|INTO|UPDATE|JOIN|SELECT|TABLE) (\S+\.)?_[a-z]")


def sending_sql(tree):
    """The lines that use a connection, import what does, or spell out a statement on the store's tables."""
    return [
        node.lineno
        for node in ast.walk(tree)
        if (isinstance(node, ast.Attribute) and node.attr in SENDING)
        or (
            isinstance(node, ast.Attribute)
            and node.attr in HELPERS
            and "connection" in ast.unparse(node.value)
        )
        or (isinstance(node, ast.ImportFrom) and HELPERS & {alias.name for alias in node.names})
        or (isinstance(node, ast.Constant) and PRIVATE_SQL.search(str(node.value)))
    ]


def lazy_imports(tree):
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef))
    for node in (inner for function in functions for inner in ast.walk(function)):
        if isinstance(node, ast.Import):
            yield {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            package = Path(ROOT.parent, *node.module.split("."))
            modules = {f"{node.module}.{a.name}" for a in node.names if (package / f"{a.name}.py").exists()}
            yield modules or {node.module}


@pytest.mark.parametrize(
    "code",
    [
        "tx.connection.execute(select)",
        "from obda.store.connection import one",
        "connection.one(c, select)",
        "fetch(c, 'SELECT 1 FROM _term')",
        "fetch(c, 'DELETE FROM kb._member')",
    ],
)
def test_each_way_of_sending_sql_is_noticed(code):
    assert sending_sql(ast.parse(code)) == [1]


def test_only_the_store_sends_sql():
    senders = {name for name, tree in SOURCES.items() if sending_sql(tree)}
    assert {name.partition("/")[0] for name in senders} == {"store"}


def test_the_annotations_of_public_functions_can_be_read():
    assert typing.get_type_hints(obda.rewrite)["return"].__name__ == "Rewriting"
    assert typing.get_type_hints(obda.analyze)["return"].__name__ == "Analysis"


def test_no_imports_run_in_a_circle_even_inside_functions_or_for_types():
    graph = grimp.build_graph("obda", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports) > 200


def test_what_is_imported_lazily_is_what_a_query_does_without(fresh):
    """Of the two parsers, it needs one."""
    fresh.init("SubClassOf(:A :B)")
    script = "import sys, obda.cli; obda.connect(*sys.argv[1:]).query('q(?x) :- B(?x)'); print(*sys.modules)"
    command = [sys.executable, "-c", script, fresh.kb.url, fresh.name]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    lazy = {module for tree in SOURCES.values() for modules in lazy_imports(tree) for module in modules}
    assert lazy & loaded == {"obda.read.query.rules"}
    assert not loaded & {"obda.logic.algebra", "obda.reason.saturate", "obda.rules", "obda.read.owl"}
