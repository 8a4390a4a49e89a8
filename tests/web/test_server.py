"""The server over time: changes under it, its limits, and clients and databases that go away."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import IncompleteRead
from threading import Event

import pytest
from click.testing import CliRunner

import obda
from obda.cli import main
from obda.store import embedded
from tests.driver import NAMESPACE, eventually, triples
from tests.oracle import ontology_text
from tests.web.serving import serving

MEMBERS = "q(?x) :- B(?x)"
PAIRS = "q(?x, ?y) :- B(?x), B(?y)"


def members(count):
    return " ".join(f"A(a{number})" for number in range(count))


def flags(reply):
    return [json.loads(reply.headers[f"OBDA-{name}"]) for name in ("Complete", "Stale", "Warnings")]


@contextmanager
def blocking(served):
    """Every query waits meanwhile."""
    with served.connect() as connection:
        served.sql("LOCK TABLE kb._member", on=connection)
        yield


def test_a_proof_names_the_file_of_a_fact_but_not_its_folder(served, server):
    served.start("SubClassOf(:A :B)")
    served.kb.update(add=served.file("A.csv", "id\na\n"))
    [row] = json.loads(server.post("/page/answers", query=MEMBERS).text)["rows"]
    reply = server.post("/page/proof", query=MEMBERS, row=json.dumps([cell["term"] for cell in row]))
    assert [step["sources"] for step in json.loads(reply.text)["steps"]] == [["A.csv"], []]


def test_a_replaced_ontology_is_seen_at_once(served, server):
    served.start("SubClassOf(:A :B) Declaration(Class(:C))", "A(a) C(c)")
    assert server.ask(MEMBERS) == ["a"]
    served.init("SubClassOf(:C :B)")
    assert server.ask(MEMBERS) == ["c"]
    served.kb.drop()
    reply = server.get(MEMBERS)
    served.init("SubClassOf(:A :B)")
    assert (reply.status, "obda init" in reply.text) == (503, True)
    assert server.ask(MEMBERS) == []


def test_stale_and_incomplete_answers_are_flagged(served, server):
    served.start("SubClassOf(:A :B)", "A(a)")
    assert flags(server.get(MEMBERS)) == [True, False, []]
    served.insert("A(b)")
    complete, stale, [warning] = flags(server.get(MEMBERS))
    assert (complete, stale, "obda refresh" in warning) == (True, True, True)
    served.start("SubClassOf(:A ObjectUnionOf(:B :C))")
    complete, stale, [warning] = flags(server.get(MEMBERS))
    assert (complete, stale, "SubClassOf(A ObjectUnionOf(B C))" in warning) == (False, False, True)


def test_many_warnings_fit_in_the_head(server):
    reply = server.get(f"ASK {{ ?x a {', '.join(f':Ä{number}' for number in range(100))} }}")
    *_, warnings = flags(reply)
    assert ("Ä0" in warnings[0], warnings[-1]) == (True, f"and {101 - len(warnings)} more")
    assert len(str(reply.headers)) < 4096


def test_an_inconsistent_knowledge_base_gives_no_answers(served, server):
    served.start("DisjointClasses(:A :B)", "A(a) B(a)")
    reply = server.get(MEMBERS)
    assert (reply.status, "obda check" in reply.text) == (409, True)


def test_a_large_result_is_streamed_whole(served, server):
    served.start("SubClassOf(:A :B)", members(140))
    reply = server.get(PAIRS)
    assert reply.headers["Transfer-Encoding"] == "chunked"
    assert len(json.loads(reply.text)["results"]["bindings"]) == 140 * 140


def test_a_result_past_the_limit_never_looks_whole(served, server):
    served.start("SubClassOf(:A :B)", members(150))
    with pytest.raises(IncompleteRead) as cut:
        server.get(PAIRS, accept="text/csv")
    assert cut.value.partial.endswith(b"limit of 20,000; ask for fewer, or raise --max-rows\n")
    with server.send(PAIRS, version="1.0") as client:
        assert client.recv(12) == b"HTTP/1.1 400"
    assert len(server.ask(MEMBERS)) == 150


def test_a_client_that_leaves_cancels_its_statement(served, server):
    served.start("SubClassOf(:A :B)", "A(a)")
    with blocking(served):
        with server.send(MEMBERS):
            eventually(lambda: served.waiting() == 1)
        eventually(lambda: served.waiting() == 0)
    assert server.ask(MEMBERS) == ["a"]


def test_a_request_ends_at_its_timeout(served, tmp_path):
    with serving(served.kb.url, served.name, tmp_path, "--timeout", 0.3) as server, blocking(served):
        reply = server.get(MEMBERS)
        assert (reply.status, "timeout of 0.3 s" in reply.text) == (503, True)
        eventually(lambda: served.waiting() == 0)


def test_a_signal_ends_the_requests_and_the_server(served, tmp_path):
    with (
        serving(served.kb.url, served.name, tmp_path) as server,
        blocking(served),
        server.send(MEMBERS) as client,
    ):
        eventually(lambda: served.waiting() == 1)
        server.process.terminate()
        assert client.recv(12) == b"HTTP/1.1 503"
        assert server.process.wait() == 128 + signal.SIGTERM
        eventually(lambda: served.waiting() == 0)


def test_the_server_outlives_a_restart_of_postgresql(tmp_path):
    (tmp_path / "o.ofn").write_text(ontology_text(["SubClassOf(:A :B)"]))
    with obda.connect(folder := tmp_path / "db") as kb:
        kb.init(tmp_path / "o.ofn")
        kb.load(triples("A(a)"))
        with serving(folder, "kb", tmp_path, "--connections", 1) as server:
            assert server.ask(MEMBERS) == ["a"]
            assert embedded.stop(folder)
            assert server.ask(MEMBERS) == ["a"]


@pytest.mark.parametrize("mode", ["materialized", "virtual"])
def test_sixteen_clients_get_right_answers_while_updates_run(served, server, mode):
    """Each update moves a window along the individuals, so an answer shows the one state that it came from."""
    axioms = ["SubClassOf(:A ObjectSomeValuesFrom(:r :C))", "SubClassOf(ObjectSomeValuesFrom(:r :C) :B)"]
    queries = [MEMBERS, "q(?x) :- r(?x, ?y), C(?y)", f"SELECT ?x {{ ?x a <{NAMESPACE}B>, <{NAMESPACE}A> }}"]

    def window(state):
        return [f"a{number:04}" for number in range(2 * state, 2 * state + 5)]

    def facts(state):
        return {(name, "a", "A") for name in window(state)}

    served.start("")
    served.kb.init(served.file("o.ofn", ontology_text(axioms)), mode=mode)
    served.kb.update(add=facts(0))
    committed, done = 0, Event()

    def client(number):
        seen = set()
        for turn in range(10_000):
            earliest, is_last = committed, done.is_set()
            # A comment makes each text new, so that the clients also parse and plan at the same time.
            answers = server.ask(f"{queries[(number + turn) % 3]} # {number} {turn % 3}")
            assert answers in map(window, range(earliest, committed + 2))
            seen.add(answers[0])
            if is_last:
                break
        return seen

    with ThreadPoolExecutor(16) as threads:
        clients = threads.map(client, range(16))
        try:
            for state in range(1, 21):
                served.kb.update(add=facts(state) - facts(state - 1), remove=facts(state - 1) - facts(state))
                committed = state
                assert server.ask(MEMBERS) == window(state)
        finally:
            done.set()
        assert len(set().union(*clients)) > 10


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--timeout", "0"], "above 0"),
        (["--allow-origin", "https://example.org/"], "an origin such as"),
        (["--allow-host", "example.org:80"], "with no port"),
        (["--kb", "missing"], "obda init"),
        ([], "Address already in use; choose another"),
    ],
)
def test_a_server_that_cannot_start_says_why(served, server, options, cause):
    words = ["serve", "--db", served.kb.url, "--kb", served.name, "--port", str(server.port), *options]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
