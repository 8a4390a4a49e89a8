import os
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

from obda.errors import InputError
from obda.read.query import read_query_file
from obda.read.query.rule_syntax import parse_rules


@pytest.mark.parametrize(
    "text",
    [
        "\ufeff# q(?x) :- B(?x)\nPREFIX select: <urn:x#> # note\nselect ?x { ?x a :A }",
        "PREFIX:<http://example.org/u#>SELECT*{?x a :A}",
        "\ufeff% SELECT ?x\nPREFIX select: <urn:x#>\nq(?x) :- A(?x)",
        "select(?x) :- A(?x)",
        "ask () <- A(?x)",
        "ask-me(?x) :- A(?x)",
        "prefix (?x) :- A(?x)",
    ],
)
def test_the_syntax_is_told_by_the_text(bodies, text):
    assert bodies(text) == ["A(?x)"]


@pytest.mark.parametrize(("text", "parser"), [("q() :- Thing(?x)", "lark"), ("ASK {}", "rdflib")])
def test_only_the_needed_parser_is_imported(text, parser):
    program = f"""
import sys
from obda.logic.vocabulary import Vocabulary
from obda.read.query import read_query
read_query({text!r}, Vocabulary("urn:x:", {{}}, ()))
print(*{{"lark", "rdflib"}} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == [parser]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_file_is_decoded_by_its_byte_order_mark(tmp_path, encoding):
    (tmp_path / "q").write_bytes("\ufeffq() :- A(Zoë)".encode(encoding))
    assert read_query_file(tmp_path / "q") == "q() :- A(Zoë)"


def test_an_unreadable_file_is_named_with_the_cause(tmp_path):
    (tmp_path / "q").write_bytes("q() :-\n A(Zoë)".encode("latin-1"))
    with pytest.raises(InputError, match="q, line 2, column 6: this is not UTF-8"):
        read_query_file(tmp_path / "q")
    with pytest.raises(InputError, match="missing: No such file"):
        read_query_file(tmp_path / "missing")


VALID = [
    "@prefix e: <urn:e:> . q(?x) :- 'part of'(?x, e:d), age(?x, 4), name(?x, \"a\\n\"@en) . # note",
    'q(?x, ?y) <- r(?x, ?y), name(?y, "5"^^xsd:int)\nq(?x, ?x) :- <http://example.org/u#A>(?x)',
    "BASE <http://e/> PREFIX e: <d#> SELECT DISTINCT ?x WHERE { ?x a :A ; e:r [ :s -1.5, 'x'@en ], (1 _:b) }",
    'ASK { { ?x ^:r/(:s) "5"^^xsd:int . } UNION { [] :r $y { } } }',
]
NOISE = [*"\\\"'<>{}[]().,;:?#%@^|!*+-_ \n\0é", "\\u12", "\\UFFFFFFFF", "DISTINCT", "<//[>", "a", "()"]


def test_a_damaged_query_raises_nothing_but_an_input_error(read):
    rng, outcomes = random.Random(1), []
    for _ in range(2000):
        pieces = re.findall(r"<[^ >]*>|\w+|.", rng.choice(VALID), re.DOTALL)
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(pieces))
            pieces[at : at + rng.randint(0, 2)] = [rng.choice(["", rng.choice(NOISE), rng.choice(pieces)])]
        try:
            outcomes.append(bool(read("".join(pieces))))
        except InputError:
            outcomes.append(False)
    assert 100 < sum(outcomes) < 1900


@pytest.mark.skipif("OBDA_CORPUS" not in os.environ, reason="OBDA_CORPUS does not name the public corpus")
def test_the_queries_of_the_corpus_parse(read):
    corpus = Path(os.environ["OBDA_CORPUS"])
    rules = ["requiem/queries/*/*.txt", "lubm-exists/queries/*", "kikot/*.cq", "galen/not-galen-queries.txt"]
    for pattern in rules:
        parsed = [parse_rules(read_query_file(path)) for path in corpus.glob(pattern)]
        assert parsed and all(text.rules for text in parsed)
    for pattern in ["ontop/*/*.rq", "lubm/queries/*.rq"]:
        queries = [read(read_query_file(path)) for path in corpus.glob(pattern)]
        assert queries and all(query.branches[0].atoms for query in queries)
