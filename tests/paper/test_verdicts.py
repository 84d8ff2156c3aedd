"""The verdict rules, and proof that the check can fail."""

import csv
from functools import partial

import numpy as np
import pytest

import shearrepro as sr
from shearrepro import paper
from shearrepro.cli import main
from shearrepro.metrics import Measured
from shearrepro.paper import published, run, tables_b
from shearrepro.paper.discrepancies import Discrepancy, discrepancies
from shearrepro.paper.published import Key, Published
from shearrepro.paper.render import anchor
from shearrepro.paper.verdicts import INPUTS, judge_all, verdict
from shearrepro.populations import combined
from shearrepro.surveys import Rows, without_colours

CLEAN = Key("B.1", "noise-free", "disk", "lad", "yes", "eta", "50")
NOISY, REAL = CLEAN._replace(block="noisy"), CLEAN._replace(block="cfhtlens-full", population="all")
BIAS = Key("A.1", "noisy", "combined", "lad", "yes", "m_mean", "")
LISTED = Discrepancy(Measured(4.0, 0.03), "title", "cause")


@pytest.mark.parametrize(
    ("key", "ours", "source", "listed", "expected"),
    [
        (CLEAN, (3.14, 0.03), "summary", None, "reproduced"),
        (CLEAN, (3.16, 0.03), "summary", None, "failed"),
        (CLEAN, (3.16, 9.0), "summary", None, "reproduced"),
        (CLEAN, (3.18, 9.0), "summary", None, "failed"),  # a short run buys no tolerance
        (NOISY, (3.64, 0.03), "summary", None, "consistent"),
        (NOISY, (3.66, 0.03), "summary", None, "failed"),
        (REAL, (3.64, 0.03), "rows", None, "consistent"),
        (REAL, (3.64, 0.03), "cfhtlens", None, "failed"),
        (BIAS, (3.155, 0.03), "summary", None, "consistent"),
        (BIAS, (3.157, 0.03), "summary", None, "failed"),
        (CLEAN, (4.19, 0.04), "summary", LISTED, "differs"),
        (CLEAN, (4.21, 0.04), "summary", LISTED, "failed"),
        (CLEAN, (3.0, 0.03), "summary", LISTED, "reproduced"),
        (CLEAN, (float("nan"), float("nan")), "summary", LISTED, "failed"),
    ],
)
def test_rules(key, ours, source, listed, expected):
    assert verdict(key, Published("3.00", "0.04", ""), Measured(*ours), source, listed) == expected


@pytest.mark.parametrize(
    ("quantity", "printed", "inside", "outside"),
    [("count", "10000", 10009, 10011), ("sigma_e", "0.286", 0.2869, 0.2871)],
)
def test_table_1_is_evidence_only_on_the_real_catalogue(quantity, printed, inside, outside):
    judge = partial(
        verdict, Key("1", "cfhtlens-full", "all", "", "", quantity, ""), Published(printed, "", "")
    )
    assert judge(Measured(inside, 0), "cfhtlens", None) == "reproduced"
    assert judge(Measured(outside, 0), "cfhtlens", None) == "failed"
    assert judge(Measured(outside, 0), "rows", None) == "input"


def test_the_published_values_are_all_there():
    values = published.published()
    assert len(values) == len({anchor(key) for key in values}) == 1002
    assert sum(key.independent for key in values) == 582
    assert len(INPUTS) == 3
    for source in ("summary", "rows", "cfhtlens"):
        assert discrepancies(source).keys() | INPUTS.keys() <= {key for key in values if key.independent}
    assert not any(key.real_shapes for key in discrepancies("cfhtlens"))


def test_weak_evidence_is_what_the_mean_would_pass():
    values = {CLEAN: Published("1.05", "0.04", ""), CLEAN._replace(at="75"): Published("1.50", "0.04", "")}
    rows = judge_all(values, {key: Measured(entry.value, 0.01) for key, entry in values.items()}, "summary")
    assert [row.weak for row in rows] == [True, False]


@pytest.fixture
def one_row(tmp_path, monkeypatch):
    """Cut the paper down to one row of Table B.1, at its full run size; returns the file of its values."""
    header, *lines = published.PATH.read_text().splitlines()
    path = tmp_path / "published.csv"
    path.write_text(
        "\n".join([header, *(line for line in lines if line.startswith(("1,", "B.1,noise-free,combined")))])
    )
    monkeypatch.setattr(published, "PATH", path)
    monkeypatch.setattr(tables_b, "ROWS", [("noise-free", "combined")])
    return path


def assert_red(capsys):
    assert main(["check", "--table", "B.1"]) == 1
    assert "not listed" in capsys.readouterr().out
    with pytest.raises(paper.CheckFailed, match="Combined"):
        paper.check_table("B.1").require()


def test_the_check_passes_and_writes_its_results(one_row, tmp_path, capsys):
    out = tmp_path / "results.csv"
    assert main(["check", "--table", "B.1", "--out", str(out)]) == 0
    assert "14 values checked, 0 failed" in capsys.readouterr().out
    header, *rows = csv.reader(out.read_text().splitlines())
    assert header == [*one_row.read_text().splitlines()[0].split(","), "ours", "our_error", "verdict"]
    assert [row[-1] for row in rows] == ["reproduced"] * 14
    assert main(["check", "--table", "B.1", "--out", str(out)]) == 2
    assert "--overwrite" in capsys.readouterr().err


def test_the_marginal_median_in_place_of_lad_fails(one_row, monkeypatch, capsys):
    monkeypatch.setitem(run.ESTIMATORS, "LAD", "marginal")
    assert_red(capsys)


def test_isotropic_viewing_angles_fail(one_row, monkeypatch, capsys):
    monkeypatch.setattr(combined, "moduli", partial(combined.moduli, isotropic=True))
    assert_red(capsys)


def test_an_edited_published_value_fails(one_row, capsys):
    one_row.write_text(one_row.read_text().replace("eta,68.3,4.6,", "eta,68.3,5.6,"))
    assert_red(capsys)


@pytest.mark.parametrize(("table", "highest"), [("B.1", 1.2), ("B.2", 1.3), ("B.3", 1.0)])
def test_the_rows_for_real_shapes_use_their_weights(table, highest, monkeypatch):
    """The published values cannot tell: on KiDS shapes, LAD passes Table B.1 without its weights too.

    Here half the galaxies are perfectly round and have next to no weight. An estimator that counted them
    would find the shear exactly. The other half are Gaussian, where none gains much on the mean.
    """
    e = np.r_[sr.draw("gaussian", 1000, rng=1), np.zeros(1000)]
    survey = without_colours("a mock", "rows", Rows(e, np.repeat([10, 1e-6], 1000)))
    monkeypatch.setattr(tables_b, "ROWS", [("cfhtlens-full", "all")])
    result = paper.check([table], survey=survey, scale=0.02)
    eta = result.one(block="cfhtlens-full", population="all", quantity="eta", at="68.3").ours
    assert 0.3 < eta.value < highest


def test_a_table_does_not_depend_on_its_company():
    alone = paper.check(["B.1"], scale=0.01).one(
        block="noisy", population="uniform", quantity="eta", at="68.3"
    )
    both = paper.check(["B.1", "B.4"], scale=0.01).where(block="noisy", population="uniform", estimator="lad")
    assert alone.ours == both.one(quantity="eta", at="68.3").ours == both.one(at="100").ours


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        (["--table", "B.9"], "unknown table"),
        (["--seed", "-1"], "seed"),
        (["--scale", "0"], "scale"),
        (["--catalog", "no.csv"], "no.csv"),
    ],
)
def test_bad_options_exit_2(option, cause, capsys):
    assert main(["check", *option]) == 2
    assert cause in capsys.readouterr().err
