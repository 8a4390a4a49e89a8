import gzip

import pytest

from obda.errors import InputError, LimitError
from obda.read.facts import ReadOptions, delimited
from obda.read.facts.table import MAX_CELL

CLEAN = "id,name\nzoë,Müller\nbob,René\n"
FACTS = {
    ("Student", "zoë"),
    ("Student", "bob"),
    ("name", "zoë", "Müller", "string"),
    ("name", "bob", "René", "string"),
}
SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{name: CLEAN.replace(",", mark) for name, mark in {"semicolon": ";", "tab": "\t", "pipe": "|"}.items()},
    "sep line": "sep=~\r\n" + CLEAN.replace(",", "~"),
    "sep line after a mark": ("sep=;\n" + CLEAN.replace(",", ";")).encode("utf-16"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,\n \n"),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "title": "Students, by name, in 2024\n" + CLEAN.replace(",", ";"),
    "quotes and spaces": '"id", "name"\n"zoë", "Müller"\n bob ,René \n',
    "decomposed": CLEAN.replace("ë", "e\u0308").replace("é", "e\u0301"),
    "gzip": gzip.compress(CLEAN.encode("utf-16"), mtime=0),
}


@pytest.mark.parametrize("form", SAVED)
def test_an_ordinary_file_gives_the_same_facts_as_a_clean_one(load, form):
    assert load("Student.csv", SAVED[form]) == FACTS


def test_the_report_says_what_was_guessed(load, log):
    load("Student.csv", ("Our students\n" + CLEAN.replace(",", ";")).encode("cp1252"))
    for guess in ("header on line 2", "title 'Our students'", "encoding cp1252", "semicolon as delimiter"):
        assert guess in log.notes[0]
    assert "'zoë'" in log.warnings[0]
    assert "--encoding" in log.warnings[0]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Иван"),
        ("cp1250", "Łukasz"),
        ("mac_roman", "José"),
        ("cp850", "René"),
        ("shift_jis", "山田太郎"),
    ],
)
def test_another_code_page_has_to_be_named(load, encoding, name):
    content = f"id\nbob\n{name}\n".encode(encoding)
    with pytest.raises(InputError, match=r"line 3: .*--encoding"):
        load("A.csv", content)
    assert load("A.csv", content, encoding=encoding) == {("A", "bob"), ("A", name)}


def test_utf8_with_a_stray_byte_is_not_taken_for_a_code_page(load):
    with pytest.raises(InputError, match="line 3: this is not valid UTF-8"):
        load("A.csv", "id\nZoë\n".encode() + b"Ren\xe9\n")


def test_decimal_commas_are_not_taken_for_the_delimiter(load):
    assert load("salary.csv", "a;1,5\nb;2,5\n") == {
        ("salary", "a", "1.5", "decimal"),
        ("salary", "b", "2.5", "decimal"),
    }


def test_two_possible_delimiters_are_settled_by_a_flag(load):
    with pytest.raises(InputError, match="comma or by semicolon; give --delimiter"):
        load("worksOn.csv", "a,b;c\n")
    assert load("worksOn.csv", "a,b;c\n", delimiter="semicolon") == {("worksOn", "a,b", "c")}


def test_a_tsv_file_keeps_its_commas(load):
    assert load("A.tsv", "Ng, Zoë\nLi, Ann\n") == {("A", "Ng, Zoë"), ("A", "Li, Ann")}


def test_quotes_can_be_ordinary_text(load):
    text = 'id\tname\nal\t"Weird" Al\n'
    with pytest.raises(InputError, match=r"line 2: .*--no-quotes"):
        load("name.tsv", text)
    assert load("name.tsv", text, quotes=False) == {("name", "al", '"Weird" Al', "string")}


@pytest.mark.parametrize("block", range(1, 40, 3))
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_rows_and_line_numbers_do_not_depend_on_where_blocks_end(load, monkeypatch, block, end):
    monkeypatch.setattr(delimited, "CHARACTERS_AT_ONCE", block)
    text = 'id,name\na,x\nb,"1\n\n""2"", 3"\n\nc,y\nd,z\n'.replace("\n", end)
    names = {"a": "x", "b": f'1{end}{end}"2", 3', "c": "y", "d": "z"}
    assert load("name.csv", text) == {("name", *pair, "string") for pair in names.items()}
    with pytest.raises(InputError, match="line 9: 3 cells"):
        load("name.csv", text + "e,f,g")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('id,name\na,b\nc,"d\ne,f\n', "line 3: a quote is never closed"),
        ("id,name\ra,b\rc,\0\r", "line 3: a NUL character"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "truncated"),
        (b"PK\x03\x04", "a workbook or an archive"),
    ],
)
def test_a_damaged_file_is_refused(load, content, message):
    with pytest.raises(InputError, match=message):
        load("name.csv", content)


def test_a_long_cell_is_read(load):
    assert load("name.csv", f'id,name\na,"{"x" * 300_000}"\n') == {("name", "a", "x" * 300_000, "string")}


def test_a_cell_past_the_limit_is_refused(load):
    with pytest.raises(LimitError, match=r"line 102: .*16,777,216 characters"):
        load("name.csv", "id,name\n" + "a,b\n" * 100 + "a," + "x" * MAX_CELL + "x\n")


def test_a_file_that_expands_past_the_limit_is_refused(load):
    with pytest.raises(LimitError, match="limit on decompression"):
        load("A.csv.gz", gzip.compress(b"a\n" * (1 << 19)) * 80)


@pytest.mark.parametrize(
    "option",
    [
        {"delimiter": "::"},
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"skip": -1},
        {"split": ""},
        {"decimal": ";"},
        {"date_order": "dym"},
        {"earliest_year": 50},
    ],
)
def test_a_bad_option_is_refused_by_the_name_of_its_flag(option):
    (name,) = option
    with pytest.raises(InputError, match=f"--{name.replace('_', '-')} takes"):
        ReadOptions(**option)
