import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from obda.errors import InputError, LimitError


def workbook(adjust=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    adjust(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def rewritten(content, old, new):
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return result.getvalue()


def test_each_sheet_is_a_table_of_typed_cells(load):
    students = [
        ["Our students"],
        [],
        ["id", "salary", "born", "seen", "active", "remark"],
        [7, 1.234, date(2001, 2, 3), datetime(2024, 1, 2, 3, 4), True, 0.1 + 0.2],
        ["007"],
    ]
    assert load("uni.xlsx", workbook(Student=students, worksOn=[["alice", "p1"]], Notes=[])) == {
        ("Student", "7"),
        ("Student", "007"),
        ("salary", "7", "1.234", "decimal"),
        ("born", "7", "2001-02-03", "date"),
        ("seen", "7", "2024-01-02T03:04:00", "dateTime"),
        ("active", "7", "true", "boolean"),
        ("remark", "7", "0.3", "string"),
        ("worksOn", "alice", "p1"),
    }


@pytest.mark.parametrize("title", ["Sheet1", "Export"])
def test_a_lone_sheet_takes_the_name_of_its_file(load, title):
    assert load("Student.xlsx", workbook(**{title: [["id"], ["s1"]]})) == {("Student", "s1")}


def test_a_number_keeps_the_zeros_that_the_sheet_shows(load):
    def pad(book):
        book["A"]["A2"].number_format = "000"

    assert load("uni.xlsx", workbook(pad, A=[["id"], [7]])) == {("A", "007")}


def test_text_with_a_decimal_comma_does_not_change_the_numbers_beside_it(load):
    content = workbook(salary=[["id", "value"], ["a", 1.234], ["b", "2,5"]])
    with pytest.raises(InputError, match=r"sheet salary, row 3: .*--decimal"):
        load("uni.xlsx", content)
    assert {fact[2] for fact in load("uni.xlsx", content, decimal=",")} == {"1.234", "2.5"}


def test_numbers_kept_as_text_may_have_a_decimal_comma(load):
    content = workbook(salary=[["id", "value"], ["a", "1.234,5"], ["b", 7]])
    assert {fact[2] for fact in load("uni.xlsx", content)} == {"1234.5", "7"}


def test_a_sheet_of_prose_is_left_out_with_a_warning(load, log):
    content = workbook(About=[["Exported from the registry"], ["Confidential"]], A=[["x"]])
    assert load("uni.xlsx", content) == {("A", "x")}
    assert "sheet About: not loaded" in log.warnings[0]


def test_a_hidden_sheet_is_left_out_with_a_warning(load, log):
    def hide(book):
        book["Student"].sheet_state = "hidden"

    assert load("uni.xlsx", workbook(hide, A=[["x"]], Student=[["s1"]])) == {("A", "x")}
    assert "sheet Student: not loaded" in log.warnings[0]


def test_a_formula_gives_its_result_and_is_refused_without_one(load):
    content = workbook(age=[["id", "value"], ["a", "=1+1"], ["b", 3]])
    with pytest.raises(InputError, match="row 2: the formula in B2 has never been calculated"):
        load("uni.xlsx", content)
    calculated = rewritten(rewritten(content, b"<v />", b"<v></v>"), b"<v></v>", b"<v>2</v>")
    assert load("uni.xlsx", calculated) == {("age", "a", "2", "integer"), ("age", "b", "3", "integer")}


def test_a_sheet_is_read_past_the_size_that_it_states(load):
    content = rewritten(workbook(A=[["id"], ["x"], ["y"]]), b"A1:A3", b"A1:A2")
    assert load("uni.xlsx", content) == {("A", "x"), ("A", "y")}


def test_an_error_cell_is_a_bad_row(load):
    with pytest.raises(InputError, match="row 2: the cell A2 holds the error #N/A"):
        load("uni.xlsx", workbook(A=[["id"], ["#N/A"]]))


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[:-40],
        lambda content: rewritten(content, b"</sheetData>", b""),
        lambda content: rewritten(content, b"<worksheet", b'<!DOCTYPE w [<!ENTITY e "x">]><worksheet'),
    ],
)
def test_a_damaged_workbook_is_refused(load, damage):
    with pytest.raises(InputError, match=r"not a readable \.xlsx"):
        load("uni.xlsx", damage(workbook(A=[["x"]])))


def test_a_workbook_that_expands_past_the_limit_is_refused(load):
    content = rewritten(workbook(A=[["x"]]), b"</sheetData>", b" " * (65 << 20) + b"</sheetData>")
    with pytest.raises(LimitError, match="limit on decompression"):
        load("uni.xlsx", content)
