"""What a workbook has beyond its cells' values: formats, formulas, errors and hidden cells."""

import io
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
from sample_files import CASES, PRICES, RETURNS, A, assert_drawn_from, simulate, workbook, zipped

SHEET = "xl/worksheets/sheet1.xml"


def edited(change, table=PRICES):
    book = openpyxl.load_workbook(io.BytesIO(workbook(table)))
    change(book.active)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def with_cells(table=PRICES, **cells):
    def change(sheet):
        for place, cell in cells.items():
            sheet[place] = cell

    return edited(change, table)


def rewritten(content, pattern, replacement, part=SHEET):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part], count = re.subn(pattern, replacement, parts[part])
    assert count > 0
    return zipped(parts)


@pytest.mark.parametrize("name", ["jp31", "strict", "hidden"])
def test_reported_files(cli, name):
    status, report = simulate(cli, (CASES / f"{name}.xlsx").read_bytes(), "--prices")
    assert (status, "Warning" in report) == (0, False), report
    found = pd.read_csv("out.csv")
    assert (list(found), round(found["A"].mean(), 4)) == (["A", "B"], 0.0513)
    assert ("Hidden rows are used like any others" in report) == (name == "hidden")
    assert ("A hidden column is used like any other" in report) == (name == "hidden")


@pytest.mark.parametrize("number", [14, 15, 22, 27, 28, 30, 31, 36, 50, 55, 57, 58])
def test_built_in_formats_of_dates(cli, number):
    content = workbook(PRICES.assign(when=PRICES.index)[::-1], index=False)
    content = rewritten(
        content, rb'<xf numFmtId="16\d"', b'<xf numFmtId="%d"' % number, "xl/styles.xml"
    )
    assert simulate(cli, content, "--prices")[0] == 0
    assert_drawn_from(RETURNS)


def test_dates_that_are_partly_text(cli):
    content = with_cells(PRICES[::-1], A5=str(PRICES.index[-4].date()), A43="Source: our own")
    assert simulate(cli, content, "--prices")[0] == 0
    assert_drawn_from(RETURNS)


def test_only_hidden_cells_that_hold_something_are_reported(cli):
    def hide(sheet):
        sheet.row_dimensions.group(40, 45, hidden=True)
        sheet.column_dimensions.group("D", "AC", hidden=True)

    report = simulate(cli, edited(hide), "--prices")[1]
    assert re.findall("hides these: (.*)", report) == ["40, 41", "D"]
    assert_drawn_from(RETURNS)


def by_xlsxwriter(table):
    file = io.BytesIO()
    table.to_excel(file, engine="xlsxwriter")
    return file.getvalue()


DOUBLED = PRICES.assign(Twice=[f"=2*B{line}" for line in range(2, 42)])
UNSAVED = {
    "reported": (CASES / "formula.xlsx").read_bytes(),
    "a column": workbook(DOUBLED),
    "a column of zeros": by_xlsxwriter(DOUBLED),
    "zeros, beside a calculated formula": rewritten(
        by_xlsxwriter(DOUBLED), rb'(<c r="B2">)', rb"\1<f>1+1</f>"
    ),
    "cells without their places": rewritten(workbook(DOUBLED), rb' r="[A-Z]*\d+"', b""),
    "one cell": with_cells(C9="=C8"),
    "all the numbers": workbook(DOUBLED[["Twice"]]),
    "the dates": with_cells(**{f"A{line}": f"=A{line - 1}+1" for line in range(3, 42)}),
    "the later dates": with_cells(**{f"A{line}": f"=A{line - 1}+1" for line in range(35, 42)}),
}


@pytest.mark.parametrize("form", UNSAVED)
def test_formulas_that_were_never_calculated(cli, form):
    status, report = simulate(cli, UNSAVED[form], "--prices")
    assert (status, "recalculate it and save it" in report) == (2, True), report
    assert report.endswith("Recalculate the workbook and save it.\n") or form == "the dates"


def test_such_formulas_outside_the_table_do_not_matter(cli):
    assert simulate(cli, with_cells(A42="Total", B42="=SUM(B2:B41)"), "--prices")[0] == 0
    assert_drawn_from(RETURNS)
    assert simulate(cli, workbook(DOUBLED), "--prices", "--columns", ",".join(PRICES))[0] == 0
    assert_drawn_from(RETURNS)


def test_such_a_formula_in_a_matrix(cli, tmp_path):
    (tmp_path / "in").write_bytes(with_cells(A, C2="=B3"))
    status, report = cli("repair", "in", "-o", "out.csv")
    assert (status, "formulas in C2 have no saved values" in report) == (2, True), report


def test_a_formula_gives_its_saved_value(cli):
    content = rewritten(workbook(PRICES), rb'(<c r="B\d+" t="n">)', rb"\1<f>1+1</f>")
    status, report = simulate(cli, content, "--prices")
    assert (status, "Warning" in report) == (0, False), report
    assert_drawn_from(RETURNS)


def test_a_formula_whose_value_is_empty_text_is_missing(cli):
    content = rewritten(with_cells(C9='=""'), b'<c r="C9"', b'<c r="C9" t="str"')
    status, report = simulate(cli, content, "--prices")
    assert (status, "1 dropped" in report, "Warning" in report) == (0, True, False), report


def test_a_stray_cell_in_the_far_corner(cli):
    status, report = simulate(cli, with_cells(XFD1048576=1))
    assert (status, "limit" in report) == (2, True), report


def test_a_date_that_no_calendar_has(cli):
    content = rewritten(workbook(PRICES), rb"<v>45293</v>", b"<v>-99999999999999</v>")
    assert simulate(cli, content)[0] == 2


def test_a_summary_of_such_formulas_is_not_taken_for_the_table(cli):
    summary = pd.DataFrame({"mean": [f"=AVERAGE('sheet 1'!B2:B{k})" for k in range(30, 42)]})
    content = workbook(summary.set_axis(list("abcdefghijkl")), PRICES)
    assert simulate(cli, content, "--prices")[0] == 0
    assert_drawn_from(RETURNS)
