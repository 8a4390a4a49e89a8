"""Answers in a notebook."""

from xml.etree import ElementTree

from obda.logic.terms import LANGUAGE_STRING, Literal
from obda.write.notebook import html_table


def shown(html, tag):
    return ["".join(element.itertext()) for element in ElementTree.fromstring(html).iter(tag)]


def test_markup_in_answers_is_text(base):
    markup = "<img src=x onerror='alert(1)'> & more"
    base.start("Declaration(DataProperty(:name))")
    base.kb.load([("<b>ann", "name", markup)])
    html = base.kb.query("q(?x, ?n) :- name(?x, ?n)")._repr_html_()
    assert (shown(html, "th"), shown(html, "td"), shown(html, "p")) == (
        ["x", "n"],
        ["<b>ann", markup],
        ["1 row"],
    )


def test_stale_answers_say_so(base):
    base.start("SubClassOf(:A :B)", "A(a)")
    base.add("A(b)", refresh=False)
    answer, warning = shown(base.kb.query("q() :- B(b)")._repr_html_(), "p")
    assert answer == "false"
    assert "stale" in warning


def test_a_long_table_is_cut_and_says_so():
    html = html_table(["x", "y"], [(Literal("a\x1b", LANGUAGE_STRING, "en"), None)] * 1200, [])
    assert shown(html, "td") == [r"a\u001b @en", ""] * 50
    assert shown(html, "p") == ["the first 50 of 1,200 rows"]
