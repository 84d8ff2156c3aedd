"""A rerun forgives last digits and layout, and nothing that matters."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from shearrepro.site.parallel_notebooks import refresh

ROOT = Path(__file__).parents[2]
difference = runpy.run_path(ROOT / "book/conftest.py")["difference"]


def html(text):
    return [{"output_type": "display_data", "data": {"text/html": text, "text/plain": "ignored"}}]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("η = 4.53(9)", "η = 4.60(10)"),
        ("m = −0.00004(13)", "m = 0.0000(2)"),
        ("0.2000+0.0000j", "0.1999-0.0001j"),
        ("29% less, +1.2σ", "30% less, +0.6σ"),
        ("1.5e-03", "1.6e-03"),
        ('<a href="data:text/csv;base64,AAAA">CSV</a>', '<a href="data:text/csv;base64,BBBB">CSV</a>'),
        ("<td>a</td> <td>b</td>", "<td class='x'>a</td>\n<td>b</td>"),
    ],
)
def test_these_agree(old, new):
    assert not difference(html(old), html(new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("η = 4.53(9)", "η = 4.63(9)"),
        ("η = 4.53(9)", "η = 4.5(9)"),
        ("η = 4.53(9)", "η = nan"),
        ("m = −0.0262(2)", "m = 0.0262(2)"),
        ("161 of 166", "160 of 166"),
        ("Table B.1", "Table B.2"),
        ("3.7%", "3.9%"),
        ("✓ reproduced", "≈ consistent"),
        ('<span class="sr-published">0.0172(4)</span>', '<span class="sr-published">0.0173(4)</span>'),
        ("the end", "the end. Note"),
        ("gone", ""),
    ],
)
def test_these_differ(old, new):
    assert "⟦" in difference(html(old), html(new))


def test_a_figure_must_be_there_but_may_look_different():
    def figure(pixels):
        return [{"output_type": "execute_result", "data": {"image/png": pixels, "text/plain": pixels}}]

    assert not difference(figure("<Figure size 800x320>"), figure("<Figure size 1600x640>"))
    assert difference(figure("a"), [])


TOO_HIGH = """
import shearrepro.estimators.lad as lad
solve = lad.solve
lad.solve = lambda *args, **options: 1.01 * solve(*args, **options)
"""
#: Less than its own error, so that no verdict changes.
MISREAD = """
import pathlib, shearrepro.paper.published as published
text = published.PATH.read_text("utf-8")
published.PATH = pathlib.Path("published.csv")
assert published.PATH.write_text(text.replace("lad,no,m_mean,,0.0172", "lad,no,m_mean,,0.0173"), "utf-8")
"""
#: Read `ours` back from the committed table.
COMMITTED = r"""
import re
from shearrepro.metrics import Measured
from shearrepro.paper.run import NAME_OF
label, ours = {name: label for label, name in NAME_OF.items()}, {}
cell = r'v-a-1-(noise-free|noisy)-combined-(\w+)-(\w+)-m-(\w+)".*?sr-ours">([^.]+\.(\d+))\((\d+)\)'
for block, name, flag, centre, value, digits, error in re.findall(cell, open("table.html").read()):
    ours[block, label[name], flag == "yes", centre] = Measured(
        float(value.replace("−", "-")), int(error) / 10 ** len(digits)
    )
"""
SHORTER = "chapter.samples = lambda count: count // 20"
ALONE = {"SHEARREPRO_STUDIES": "", "PYTHONUTF8": "1"}


def nbval(folder, notebook):
    (folder / "chapter.ipynb").write_text(json.dumps(notebook), "utf-8")
    shutil.copy(ROOT / "book/conftest.py", folder)
    command = [
        sys.executable,
        "-m",
        "pytest",
        "--nbval",
        "--nbval-current-env",
        "--color=no",
        "chapter.ipynb",
    ]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", env=os.environ | ALONE)


@pytest.mark.slow
def test_the_bias_chapter_fails_if_lad_is_one_percent_high_or_a_published_value_changes(tmp_path):
    """The table passes with its committed values, so it is each fault that makes it fail."""
    notebook = json.loads((ROOT / "book/bias.ipynb").read_text("utf-8"))
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    imports, settings, chapter, experiment = code[:4]
    table = next(cell for cell in code if "chapter.compare(" in "".join(cell["source"]))

    def silent(text):
        return dict(nbformat.v4.new_code_cell(text), execution_count=1)

    (committed,) = table["outputs"]
    (tmp_path / "table.html").write_text("".join(committed["data"]["text/html"]), "utf-8")
    notebook["cells"] = [imports, settings, chapter, silent(COMMITTED), table]
    notebook["cells"] += [silent(MISREAD), table]
    notebook["cells"] += [silent(TOO_HIGH + SHORTER), experiment, table]
    report = nbval(tmp_path, notebook).stdout
    assert "....." + ".F" + ".FF" in report
    assert "⟦‹0.0173(4)›⟧" in report
    assert "values failed" in report
    assert "noise-free: LAD, de-sheared, m of the mean estimate" in report


@pytest.mark.slow
def test_refresh_renews_outputs_and_keeps_a_notebook_that_fails(tmp_path, capsys):
    path = tmp_path / "page.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("6 * 7")]), path)
    assert refresh([path])
    notebook = nbformat.read(path, 4)
    assert notebook.cells[0].outputs[0].data == {"text/plain": "42"}
    notebook.cells[0].source = "1 / 0"
    nbformat.write(notebook, path)
    before = path.read_bytes()
    assert not refresh([path])
    assert path.read_bytes() == before
    assert "ZeroDivisionError" in capsys.readouterr().err
