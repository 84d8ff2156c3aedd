"""What stops a build, and what is only noted."""

import math
from types import SimpleNamespace

import IPython
import IPython.display
import pytest

from shearrepro.display import claim
from shearrepro.errors import InputError
from shearrepro.metrics import Measured
from shearrepro.paper import Chapter, CheckFailed
from shearrepro.paper.run import ESTIMATORS

RIGHT = {("noise-free", "LAD", False, "mean"): Measured(0.0172, 0.0001)}
WRONG = {("noise-free", "LAD", False, "mean"): Measured(0.0272, 0.0001)}


@pytest.fixture
def notes(monkeypatch):
    found = []
    monkeypatch.setattr(IPython.display, "display", lambda data, raw: found.append(data["text/plain"]))
    return found


def test_at_the_books_settings_a_false_claim_or_value_stops_the_run(notes):
    chapter = Chapter("bias", seed=1711, shear=0.2)
    chapter.claim("True", True)
    assert [row.verdict for row in chapter.compare("A.1", RIGHT)] == ["reproduced"]
    for check in (claim, chapter.claim):
        with pytest.raises(CheckFailed, match=r"LAD wins.*gain = 0\.5"):
            check("LAD wins", False, gain=0.5)
    with pytest.raises(CheckFailed, match="1 values failed"):
        chapter.compare("A.1", WRONG)
    with pytest.raises(KeyError), chapter.passage():
        WRONG["LAD"]
    assert not notes


@pytest.mark.parametrize("setting", [{"seed": 2}, {"scale": 0.1}, {"shear": 0.05}, {"size": 10}], ids=str)
def test_elsewhere_a_claim_is_noted_and_a_table_has_no_verdict(setting, notes):
    chapter = Chapter("bias", **setting)
    chapter.claim("LAD wins", False, m=Measured(0.0272, 0.0003))
    assert notes == ["Note. This does not hold in this run: “LAD wins”. It found m = 0.0272(3)."]
    table = chapter.compare("A.1", WRONG)
    assert [row.verdict for row in table] == [""]
    assert f"not the paper&#x27;s ({next(iter(setting)).upper()} = " in table._repr_html_()


def in_jupyterlab(monkeypatch):
    kernel = SimpleNamespace(get_parent=lambda: {"content": {"allow_stdin": True}})
    monkeypatch.setattr(IPython, "get_ipython", lambda: SimpleNamespace(kernel=kernel))


def on_another_catalogue(monkeypatch):
    monkeypatch.setenv("SHEARREPRO_CATALOG", "cfhtlens.tsv")


@pytest.mark.parametrize("where", [in_jupyterlab, on_another_catalogue])
def test_a_reader_is_shown_what_failed(where, notes, monkeypatch):
    chapter = Chapter("bias")
    where(monkeypatch)
    claim("LAD wins", False)
    assert len(notes) == 1
    assert [row.verdict for row in chapter.compare("A.1", WRONG)] == ["failed"]


@pytest.mark.parametrize("label", ["Mine", "LAD", "lad"])
def test_an_estimator_of_ones_own_has_nothing_beside_it_whatever_its_label(label):
    chapter = Chapter("bias", estimators=ESTIMATORS | {"Median": "lad", label: abs})
    ours = {("noise-free", name, False, "mean"): Measured(0.0172, 0.0001) for name in ("Median", label)}
    known, own = chapter.compare("A.1", ours)
    assert (known.key.estimator, known.verdict) == ("lad", "reproduced")
    assert (own.verdict, math.isnan(own.published.value)) == ("", True)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"scale": 0}, "scale"),
        ({"seed": -1}, "seed"),
        ({"estimators": ["lad"]}, "dict"),
        ({"g": 1}, "setting"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        Chapter("bias", **settings)
