import subprocess
import sys

import psycopg

from obda.api.knowledge_base import session_of
from tests.oracle import ontology_text


def test_watch_refreshes_after_each_write_through_sql(kb, tmp_path):
    (tmp_path / "o.ofn").write_text(ontology_text(["SubClassOf(:A :B)"]))
    kb.init(tmp_path / "o.ofn")
    name = session_of(kb).name
    command = [sys.executable, "-m", "obda", "refresh", "--watch", "--db", kb.url, "--kb", name]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as watcher:
        try:
            assert watcher.stderr.readline() == "refreshed\n"
            with psycopg.connect(kb.url, autocommit=True) as db:
                db.execute(
                    f"INSERT INTO {name}.assertion (subject, predicate, object) VALUES ('a', 'a', 'A')"
                )
                assert watcher.stderr.readline() == "refreshed\n"
                assert db.execute(f'TABLE {name}."B"').fetchall() == [("a",)]
                db.execute(f"DELETE FROM {name}.assertion")
                assert watcher.stderr.readline() == "refreshed\n"
                assert db.execute(f'TABLE {name}."B"').fetchall() == []
        finally:
            watcher.terminate()
