"""The query page, in a browser."""

from urllib.parse import urlencode

import pytest
from selenium.webdriver import Keys

from tests.driver import NAMESPACE, eventually
from tests.web.browser import open_browser

AXIOMS = """SubClassOf(:RA :Person) SubClassOf(:RA ObjectSomeValuesFrom(:worksOn :Project))
    SubObjectPropertyOf(:leads :worksOn)"""
MARKUP = "<img src=x onerror=\"document.title='run'\"><script>document.title='run'</script>"


class Page:
    def __init__(self, browser, url):
        self.browser, self.url = browser, url

    def open(self, query=None):
        self.browser.get("about:blank")
        self.browser.get(self.url + (f"#{urlencode({'query': query})}" if query else ""))

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((element) => element.textContent)"
        return self.browser.execute_script(script, selector)

    def shows(self, selector, *expected):
        try:
            eventually(lambda: sorted(self.texts(selector)) == sorted(expected))
        except AssertionError:
            assert self.texts(selector) == list(expected)

    def find(self, selector, text=""):
        def place():
            return next((i for i, found in enumerate(self.texts(selector)) if text in found), None)

        eventually(lambda: place() is not None)
        return self.browser.find_elements("css selector", selector)[place()]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("browser")


@pytest.fixture(scope="module")
def browser(folder):
    with open_browser(folder) as browser:
        yield browser


@pytest.fixture
def page(browser, server):
    """A script's error, or a request that the content security policy blocks, fails the test."""
    yield Page(browser, server.url)
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


def test_a_class_leads_to_its_members_and_a_row_to_its_proof(served, page):
    served.start(AXIOMS, "RA(ann) Person(bo) leads(bo, tides)")
    page.open()
    page.shows("#classes .entry", "Person2", "RA1", "Project0")
    page.shows("#properties .entry", "worksOn1", "leads1")
    page.find("#classes .name", "Person").click()
    page.shows("td.individual", "ann", "bo")
    page.find("tbody tr", "ann").click()
    page.shows(".claim", "RA(ann)", "Person(ann)")
    page.shows(".axiom", "SubClassOf(RA Person)")
    page.find("#tab-sql").click()
    page.shows("#panel pre", served.kb.query("q(?x) :- Person(?x)").sql)


def test_the_picture_tells_anonymous_elements_from_named_ones(served, page):
    served.start(AXIOMS, "RA(ann)")
    page.open()
    query = f"PREFIX : <{NAMESPACE}> SELECT ?x {{ ?x :worksOn [ a :Project ] }}"
    page.find("#query").send_keys(query, Keys.CONTROL, Keys.ENTER)
    page.find("tbody tr", "ann").click()
    page.shows(".node.named text:not(.detail)", "ann")
    page.shows(".node.anonymous text:not(.detail)", "some Project")
    page.shows("svg .label title", "worksOn")


def test_markup_in_data_labels_and_errors_is_shown_as_text(served, page):
    label = MARKUP.replace('"', r"\"")
    served.start(
        f"Declaration(Class(:A)) Declaration(DataProperty(:note))"
        f'AnnotationAssertion(<http://www.w3.org/2000/01/rdf-schema#label> :A "{label}")'
    )
    served.kb.load([("<b>ann", "note", MARKUP)])
    page.open("q(?x, ?note) :- note(?x, ?note)")
    page.shows("#classes .name", MARKUP)
    page.shows("td:not(.why)", "<b>ann", MARKUP)
    page.find("tbody button").click()
    assert label in page.find(".claim").get_property("textContent")
    assert page.texts("main img, main b, main script, nav img, nav script") == []
    page.open("q(?x) :- '<b>bold</b>'(?x)")
    assert "<b>bold</b>" in page.find("#messages .error").text
    assert page.browser.title != "run"


def test_a_wide_hierarchy_comes_in_parts_and_can_be_searched(served, page):
    served.start(" ".join(f"SubClassOf(:C{number:03} :Top)" for number in range(250)), "C249(a)")
    page.open()
    page.shows("#classes .entry", "Top1")
    page.find("#classes .toggle").click()
    page.shows(".more", "50 more")
    assert page.texts(".count")[200] == "·"
    page.find(".more").click()
    eventually(lambda: len(page.texts("#classes .name")) == 251)
    page.find("#search").send_keys("c249")
    page.shows("#classes .entry", "C2491")


def test_a_cut_or_stale_table_says_so_and_the_download_is_whole(served, page, folder):
    served.start("Declaration(Class(:A))", " ".join(f"A(a{number})" for number in range(40)))
    served.insert("A(late)")
    page.open("q(?x, ?y) :- A(?x), A(?y)")
    page.find("#summary", "the first 1,000 rows")
    page.find("#messages .warning", "stale")
    page.find("#download").click()
    eventually((saved := folder / "downloads" / "answers.csv").exists)
    eventually(lambda: len(saved.read_text().splitlines()) == 1 + 40 * 40)
