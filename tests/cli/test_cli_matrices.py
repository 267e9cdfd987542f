"""Matrices as people save them."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sample_files import CASES, A

import exactmc
from exactmc._cli.reading.matrix import entries

LOWER, BARE = np.tri(4, dtype=bool), {"index": False, "header": False}
MATRICES = {
    "labelled": A.to_csv(),
    "labelled, rows in another order": A[::-1].to_csv(),
    "labelled by a header alone": A.to_csv(index=False),
    "labelled by rows alone": A.to_csv(header=False),
    "labelled, as R does": A.to_csv(index_label=False),
    "labelled, German, with a title and a footer": "Korrelationen\n\n"
    + A.to_csv(sep=";", decimal=",")
    + "Quelle: wir",
    "labelled, with totals": A.to_csv() + "Total,1,2,3,4\n",
    "labelled percents": A.map("{:.0%}".format).to_csv(),
    "labelled lower": A.where(LOWER).to_csv(),
    "labelled upper": A.where(LOWER.T).to_csv(),
    "labelled strictly lower": A.mask(LOWER.T).to_csv(),
    "labelled strictly upper": A.mask(LOWER).to_csv(),
    "labelled, with numbered rows": A.reset_index(drop=True).to_csv(),
    "labelled upper, ragged": re.sub("(?<=[w-z]),+", ",", A.where(LOWER.T).to_csv()),
    "bare": A.to_csv(**BARE),
    "bare, twice": A.to_csv(**BARE) + "\n" + A.to_csv(**BARE),
    "bare lower, ragged": re.sub(",+\n", "\n", A.where(LOWER).to_csv(**BARE, lineterminator="\n")),
    "bare upper": A.where(LOWER.T).to_csv(**BARE),
    "bare upper, ragged": re.sub("\n,+", "\n", A.where(LOWER.T).to_csv(**BARE)),
    "bare lower, with zeros": A.where(LOWER, 0).to_csv(**BARE),
    "numbered": pd.DataFrame(A.to_numpy()).to_csv(),
    "numbered header": pd.DataFrame(A.to_numpy()).to_csv(index=False),
}


@pytest.mark.parametrize("form", MATRICES)
def test_matrices(cli, form):
    Path("in.csv").write_text(MATRICES[form])
    status, report = cli("repair", "in.csv", "-o", "out.csv")
    assert status == 0, report
    found = pd.read_csv("out.csv", **({"header": None} if "bare" in form else {"index_col": 0}))
    assert np.allclose(found, exactmc.nearest_correlation(A).matrix, rtol=0, atol=1e-14)
    assert "labelled" not in form or list(found.index) == list(found.columns) == list("wxyz")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,0.5\n0.4,1", "symmetric, but entry 2 of line 1 is 0.5"),
        ("4,1\n1,9", "line 1 has 4 on the diagonal"),
        ("1,0.5,0.2\n0.5,1,0.1", "must be square"),
        ("1,0.5,\n0.5,1,0.1\n,0.1,1", "entry 3 of line 1 is missing"),
        ("1,0.5\nhalf,1", "'half' is not a number"),
        (",0.25,,1\n0.25,1,0.9,0.2\n0.5,0.9,1,0.9\n1,0.2,0.9,1", "the header has 4 names"),
        (",a,b,c\na,1\nb,.5**,1\nc,.2*,.3,1", "'.5**' is not a number"),
        (",a,b\na,1,0\nc,0,1", "'c' of line 3 is not in the header"),
    ],
)
def test_faults_in_a_matrix(cli, content, message):
    Path("in.csv").write_text(content)
    status, report = cli("repair", "in.csv", "-o", "out.csv")
    assert (status, message in report) == (2, True), report


def repair(cli, content, *flags):
    Path("in.csv").write_text(content)
    return cli("repair", "in.csv", "-o", "out.csv", *flags)


def assert_repaired(labels, a=A, nearest=exactmc.nearest_correlation):
    text = Path("out.csv").read_text().splitlines()
    assert labels is None or text[0].split(",")[1:] == labels
    cells = [line.split(",")[-len(a) :] for line in text[-len(a) :]]
    assert len(text) == len(a) + (labels is not None)
    assert np.allclose(np.array(cells, float), nearest(a).matrix, rtol=1e-12, atol=0)


@pytest.mark.parametrize(
    ("name", "labels"),
    [("tenor_matrix", ["0.25", "0.5", "1.0"]), ("matrix_with_remarks", ["A", "B", "C"])],
)
def test_reported_files(cli, name, labels):
    status, report = cli("repair", CASES / f"{name}.csv", "-o", "out.csv")
    assert status == 0, report
    assert_repaired(labels, [[1, 0.9, 0.2], [0.9, 1, 0.9], [0.2, 0.9, 1]])
    assert ("Not part of the matrix: Remarks" in report) == ("remarks" in name)


NUMBERS = [
    ["0.25", "0.5", "0.75", "0.9"],
    ["10", "0.5", "2", "1"],
    ["0.25", "1", "5", "30Y"],
    ["NA", "EU", "1", "2"],
]
LAYOUTS = {
    "whole": lambda a: a.to_csv(),
    "a named corner": lambda a: a.to_csv(index_label="Tenor"),
    "rows in another order": lambda a: a[::-1].to_csv(),
    "a header alone": lambda a: a.to_csv(index=False),
    "as R does": lambda a: a.to_csv(index_label=False),
    "lower": lambda a: a.where(LOWER).to_csv(),
    "upper, with a title": lambda a: "Correlations\n\n" + a.where(LOWER.T).to_csv(),
    "rows alone": lambda a: a.to_csv(header=False),
    "from the third column": lambda a: (
        "Title\n" + "".join(f",,{s}" for s in a.to_csv().splitlines(True))
    ),
    "with remarks": lambda a: a.assign(Note="seen").to_csv(),
}


@pytest.mark.parametrize("names", NUMBERS, ids=" ".join)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_labels_that_are_numbers(cli, layout, names):
    status, report = repair(cli, LAYOUTS[layout](pd.DataFrame(A.to_numpy(), names, names)))
    assert status == 0, report
    assert_repaired(names)


def test_a_first_line_that_may_be_either(cli):
    content = ",0.25,0.5,1\n0.25,,0.9,0.2\n0.5,0.9,,0.9\n1,0.2,0.9,\n"
    status, report = repair(cli, content)
    assert (status, "Give --header 1 for names, or --header 0 for data" in report) == (2, True)
    assert "3 x 3" in repair(cli, content, "--header", 1)[1]
    assert "4 x 4" in repair(cli, content, "--header", 0)[1]
    assert "must be a line near the top" in repair(cli, content, "--header", 9)[1]


def test_a_bare_matrix_without_its_diagonal_has_no_labels(cli):
    assert repair(cli, A.mask(np.eye(4, dtype=bool)).to_csv(**BARE))[0] == 0
    assert_repaired(None)


NOTES = ["seen", None, "as of 2024, roughly", None]
REMARKS = {
    "Note": A.assign(Note=NOTES).to_csv(),
    "Note, By": A.assign(Note=NOTES, By=["x", "y", "7", "z"]).to_csv(),
    "Note ": A.assign(**{"": None, "Note": NOTES}).to_csv(),
    "Empty": A.assign(Empty=None).to_csv(),
    "Seen": A.where(LOWER).assign(Seen="2024-05-01").to_csv(),
    "Strict": A.mask(LOWER.T).assign(Strict="yes").to_csv(),
    "R": A.assign(R=NOTES).to_csv(index_label=False),
    "Alone": A.assign(Alone=NOTES).to_csv(index=False),
    "Name": A.assign(Name=list("pqrs"))[["Name", *A]].to_csv(),
    "Sector": A.set_index([pd.Index(list("ppqq"), name="Sector"), A.index]).to_csv(),
    "column 5": A.assign(Note=NOTES).to_csv(**BARE),
    "column 5 ": A.where(LOWER).assign(Note="seen").to_csv(**BARE),
}


@pytest.mark.parametrize("name", REMARKS)
def test_remarks_are_left_out_and_named(cli, name):
    status, report = repair(cli, REMARKS[name])
    assert status == 0, report
    assert f"Not part of the matrix: {name.strip()}\n" in report
    assert_repaired(None if "column" in name else list("wxyz"))


@pytest.mark.parametrize("a", [A, A.where(LOWER)], ids=["whole", "lower"])
def test_a_missing_row_is_no_remark(cli, a):
    assert repair(cli, a[:3].to_csv())[0] == 2


COV = A * np.outer(*[[1e-4, 0.02, 1, 300]] * 2)


@pytest.mark.parametrize("norm", ["fro", "max"])
@pytest.mark.parametrize("layout", ["whole", "lower", "a header alone", "with remarks"])
def test_a_covariance(cli, layout, norm):
    assert "Give --covariance" in repair(cli, LAYOUTS[layout](COV))[1]
    status, report = repair(cli, LAYOUTS[layout](COV), "--covariance", "--norm", norm)
    assert (status, "Warning" in report) == (0, False), report
    assert_repaired(list("wxyz"), COV, lambda a: exactmc.nearest_covariance(a, norm=norm))
    distance = float(re.search(r"Distance (\S+) .* on the correlation scale", report)[1])
    assert distance == pytest.approx(exactmc.nearest_correlation(A, norm=norm).distance, rel=1e-3)


def test_a_covariance_of_whole_numbers_with_a_constant(cli):
    a = [[4, 2, 3, 0], [2, 2, -3, 0], [3, -3, 9, 0], [0, 0, 0, 0]]
    status, report = repair(cli, pd.DataFrame(a).to_csv(**BARE), "--covariance", "--plot", "a.png")
    assert status == 0, report
    assert_repaired(None, a, exactmc.nearest_covariance)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("4,1\n1,-9", "line 2 has -9 on the diagonal"),
        (",a,b\na,,1\nb,1,4", "line 2 has nothing on the diagonal"),
        ("1e-8,2e-9\n1e-9,1e-8", "must be symmetric"),
    ],
)
def test_faults_in_a_covariance(cli, content, message):
    status, report = repair(cli, content, "--covariance")
    assert (status, message in report) == (2, True), report


THREE = pd.DataFrame([[1, 0.9, 0.2], [0.9, 1, 0.9], [0.2, 0.9, 1]])


@pytest.mark.parametrize(
    ("name", "flags", "labels"),
    [
        ("blank_labels", [], "ABC"),
        ("numbered_matrix", [], ["Equity", "Bonds", "Gold"]),
        ("cma_matrix", ["--columns", "A,B,C"], "ABC"),
        ("reversed_matrix", [], "CBA"),
        ("units_matrix", [], "ABC"),
    ],
)
def test_reported_labels(cli, name, flags, labels):
    status, report = cli("repair", CASES / f"{name}.csv", "-o", "out.csv", *flags)
    assert status == 0, report
    assert_repaired(list(labels), THREE)


def numbered(a, spelling="{}", **options):
    return a.set_axis([spelling.format(k + 1) for k in range(a.shape[1])], axis=1).to_csv(**options)


def with_units(content, units):
    return content.replace("\n", f"\n{units}\n", 1)


STRICT = A.mask(LOWER.T)
LABELS = {
    "blank": A.set_axis([""] * 4).to_csv(index_label="Name"),
    "blank, lower": A.where(LOWER).set_axis([""] * 4).to_csv(index_label="Name"),
    "blank, under a title": "Title\n" + A.set_axis([""] * 4).to_csv(index_label="Name"),
    "numbered": numbered(A),
    "numbered, upper": numbered(A.where(LOWER.T), index_label="Asset"),
    "numbered in brackets": numbered(A.where(LOWER), "({})", index_label="Asset"),
    "numbered with stops": numbered(A.where(LOWER), "{}.", index_label="Asset"),
    "numbered as floats": numbered(A.where(LOWER), "{}.0", index_label="Asset"),
    "numbered, as R does": numbered(A, index_label=False),
    "numbered, with dashes": numbered(STRICT, na_rep="-", index_label="Asset"),
    "numbered, without the last": numbered(STRICT.iloc[:, :3], index_label="Asset"),
    "on the right": A.assign(Name=A.index).to_csv(index=False),
    "on the right, in another order": A.assign(Name=A.index)[::-1].to_csv(index=False),
    "on the right of a triangle": A.where(LOWER.T).assign(Name=A.index).to_csv(index=False),
    "on the right, with remarks": A.assign(Name=A.index, Note="seen").to_csv(index=False),
    "units": with_units(A.to_csv(), "Unit,%,%,%,%"),
    "units that differ": with_units(A.to_csv(), ",USD,EUR,JPY,GBP"),
    "units, with a header alone": with_units(A.to_csv(index=False), "%,%,%,%"),
    "units above a triangle": with_units(STRICT.to_csv(), ",%,%,%,%"),
}


@pytest.mark.parametrize("form", LABELS)
def test_labels_in_other_places(cli, form):
    status, report = repair(cli, LABELS[form])
    assert status == 0, report
    assert_repaired(list("wxyz"))


STATISTICS = pd.DataFrame({"Return": [6.5, 4.1, 5.5, 0.3], "Risk": [15.1, 5.2, 12, 0.9]}, A.index)
BESIDE = {
    "on the left": STATISTICS.join(A.where(LOWER)).to_csv(),
    "on the right": A.join(STATISTICS).to_csv(),
    "as R does": STATISTICS.join(A).to_csv(index_label=False),
    "with a header alone": STATISTICS.join(A).to_csv(index=False),
    "numbered": STATISTICS.join(A.where(LOWER).set_axis(range(1, 5), axis=1)).to_csv(),
    "below": pd.concat([A, STATISTICS.T]).to_csv(),
    "below numbered columns": numbered(pd.concat([A, STATISTICS.T[1:]])),
    "above": pd.concat([STATISTICS.T, A]).to_csv(),
    "an asset with no entries": A.reindex(index=list("wxvyz"), columns=list("wxvyz")).to_csv(),
}


@pytest.mark.parametrize("form", BESIDE)
def test_other_numbers_beside_a_matrix_are_asked_about(cli, form):
    status, report = repair(cli, BESIDE[form])
    assert (status, "--columns" in report) == (2, True), report
    status, report = repair(cli, BESIDE[form], "--columns", "w, x, y, z")
    assert status == 0, report
    assert_repaired(list("wxyz"))


@pytest.mark.parametrize("form", MATRICES)
def test_columns_chooses_a_part_in_any_order(cli, form):
    names = "3,1,2" if "bare" in form else "2,0,1" if "numbered" in form[:9] else "y,w,x"
    status, report = repair(cli, MATRICES[form], "--columns", names)
    assert status == 0, report
    assert_repaired(None if "bare" in form else names.split(","), A.iloc[[2, 0, 1], [2, 0, 1]])


@pytest.mark.parametrize(
    ("names", "message"), [("w,v", "--columns has 'v', but the file has w"), ("w,w", "there twice")]
)
def test_columns_must_name_the_matrixs_own(cli, names, message):
    status, report = repair(cli, A.to_csv(), "--columns", names)
    assert (status, message in report) == (2, True), report


@pytest.mark.parametrize("table", [A, A[::-1], A.where(LOWER), A.reset_index(drop=True)])
def test_parquet_with_columns(cli, table):
    table.to_parquet("in")
    assert cli("repair", "in", "-o", "out.csv", "--columns", "y,w,x")[0] == 0
    assert_repaired(list("ywx"), A.iloc[[2, 0, 1], [2, 0, 1]])


def test_one_variable_beyond_the_limit(cli, monkeypatch):
    monkeypatch.setattr(entries, "MOST_COLUMNS", 3)
    status, report = repair(cli, A.to_csv(**BARE))
    assert (status, "more than the limit of 3 columns" in report) == (2, True), report
