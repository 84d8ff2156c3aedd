"""Show checked values as HTML: in the layout of the paper's tables, and as one long scorecard."""

import math
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape
from itertools import groupby

from .._support.formatting import html_table, with_error
from ..methods import METHODS
from ..populations import POPULATIONS
from ..surveys import Survey
from .discrepancies import why_consistent
from .published import TABLES, Key
from .run import METHOD_OF
from .verdicts import VERDICTS, Row

_BLOCKS = {"cfhtlens-full": "CFHTLenS full", "cfhtlens-conservative": "CFHTLenS conservative"}
_QUANTITIES = {
    "count": "galaxies",
    "sigma_e": "σₑ",
    "m": "m",
    "m_mean": "m of the mean estimate",
    "m_chp": "m of the peeled centre",
    "eta": "η",
    "eta_68.3": "η",
    "delta_s": "Δs",
}
_TIE = "\N{NO-BREAK SPACE}"
#: Each verdict after a count of one, and after any other count.
_COUNTED = {
    "reproduced": ("is reproduced", "are reproduced"),
    "consistent": ("is consistent", "are consistent"),
    "differs": ("differs", "differ"),
    "input": ("is an input", "are inputs"),
    "failed": ("failed", "failed"),
}
#: What a table's caption says of each verdict that it holds.
_LEGEND = {
    "reproduced": "The two agree within their errors (3σ).",
    "consistent": "They are over 3σ apart, within a wider limit for inputs that we had to assume.",
    "differs": "They disagree.",
    "input": "The value set up our simulation, so it tests nothing; its cell shows how far off we are.",
    "failed": "They disagree, and we did not know of it.",
}


def tally(counts: Mapping[str, int]) -> str:
    """Counts of verdicts in words.

    >>> tally({"reproduced": 20, "differs": 4, "input": 1})
    '20 are reproduced, 4 differ and 1 is an input'
    """
    parts = [f"{n} {verbs[n > 1]}" for name, verbs in _COUNTED.items() if (n := counts.get(name, 0))]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]])) or "none has a verdict"


def estimator_label(key: Key) -> str:
    """The estimator's name in the book; empty for Table 1."""
    if key.estimator in METHOD_OF:
        return METHODS[METHOD_OF[key.estimator]].label
    return "Least squares" if key.estimator == "lsq" else key.estimator


def _row_label(key: Key) -> str:
    name = estimator_label(key)
    if key.table in ("A.1", "C.1"):
        return name + (", de-sheared" if key.deshear == "yes" else "") + (key.at and f", per {key.at}")
    known = POPULATIONS.get(key.population)
    galaxies = known.label if known else key.population.capitalize()
    return f"{galaxies}, {name}" if key.table == "B.4" or key.estimator not in ("", *METHOD_OF) else galaxies


def _column_label(key: Key) -> str:
    if key.table == "B.4":
        return f"N = {key.at}"
    return _QUANTITIES[key.quantity] + (f" at {key.at}%" if key.table.startswith("B") else "")


def describe(key: Key, *, stand_in: bool = False) -> str:
    """A value's place in its table, in words."""
    block = _BLOCKS.get(key.block, key.block) + (" (ours on other shapes)" if stand_in else "")
    return f"{block}: {_row_label(key)}, {_column_label(key)}"


def place(row: Row) -> str:
    """:func:`describe` for a checked value, which says so if ours is on a stand-in."""
    return describe(row.key, stand_in=row.basis == "stand-in")


def ours(row: Row) -> str:
    """Our value with its error; a dash where there is none."""
    if math.isnan(row.ours.value):
        return "—"
    if row.key.table == "1":
        return f"{row.ours.value:.{0 if row.key.quantity == 'count' else 3}f}"
    return with_error(*row.ours)


def leading_cells(row: Row) -> list[str]:
    """How a value's line in a listing begins: its table, its place, the published value and ours."""
    return [row.key.table, place(row), str(row.published), ours(row)]


def miss(row: Row) -> str:
    """How far ours is from the published value: in combined errors, or in percent where there is no error."""
    if math.isnan(row.ours.value):
        return ""
    if row.published.error:
        return f"{row.deviation:+z.1f}σ".replace("-", "−")
    return f"{row.ours.value / row.published.value - 1:+z.1%}".replace("-", "−")


def cause(row: Row) -> str:
    """The short name of a discrepancy, or why a value failed."""
    if row.verdict != "failed":
        return row.discrepancy.title if row.discrepancy else ""
    if math.isnan(row.ours.value):
        return "the catalogue has no such galaxies"
    return f"listed as {row.discrepancy.ours}" if row.discrepancy else "not listed"


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")


def anchor(key: Key) -> str:
    """The id of a value's cell in its chapter."""
    return _slug(f"v-{key}")


def reason(row: Row) -> tuple[str, str, str]:
    """For a value that is consistent or differs: its group's id on the scorecard, title and explanation."""
    title, explanation = row.discrepancy[1:] if row.discrepancy else why_consistent(row.key)
    return _slug(f"why-{title}"), title, explanation


def printed(row: Row) -> str:
    """The published value as HTML, marked so that a rerun compares it exactly."""
    return f'<span class="sr-published">{row.published}</span>'


def _verdict(row: Row) -> str:
    if not row.verdict:
        return ""
    text = f"{VERDICTS[row.verdict]}&nbsp;{row.verdict}{'*' if row.weak else ''}"
    return f'<span class="sr-verdict sr-{row.verdict}">{text}</span>'


def _cell(row: Row | None) -> str:
    if row is None:
        return "<td></td>"
    off = f" {miss(row)}" if row.verdict == "input" and miss(row) else ""
    return (
        f'<td id="{anchor(row.key)}" class="sr-value">{printed(row)}<br>'
        f'<b class="sr-ours">{ours(row)}</b><br>{_verdict(row)}{off}</td>'
    )


def _grid(rows: Sequence[Row], survey: Survey, caption: str = "") -> str:
    columns = list(dict.fromkeys(_column_label(row.key) for row in rows))
    lines = []
    for block in dict.fromkeys(row.key.block for row in rows):
        within = [row for row in rows if row.key.block == block]
        name = _BLOCKS.get(block, block)
        name = name[0].upper() + name[1:]
        if within[0].key.real_shapes:
            name += f"; ours from {survey.name}" + (" instead" if within[0].basis == "stand-in" else "")
        span = f'colspan="{len(columns) + 1}" style="text-align: left"'  # JupyterLab has none of our CSS
        lines.append(f'<tr class="sr-block"><th scope="rowgroup" {span}>{escape(name)}</th></tr>')
        cells = {(_row_label(row.key), _column_label(row.key)): row for row in within}
        for label in dict.fromkeys(label for label, _ in cells):
            values = "".join(_cell(cells.get((label, column))) for column in columns)
            lines.append(f'<tr><th scope="row">{escape(label)}</th>{values}</tr>')
    head = "<td></td>" + "".join(f'<th scope="col">{column}</th>' for column in columns)
    return html_table(head, "\n".join(lines), caption, "sr-comparison")


def _caption(table: str, rows: Sequence[Row], settings: str) -> str:
    """The table's title, and how to read its cells."""
    parts = [f"Table {table}: {TABLES[table].title}. Each cell has the paper's value, then ours in bold."]
    if table != "1":
        parts.append("Brackets hold the error in the last digits.")
    if settings:
        parts.append(f"These settings are not the paper's ({settings}), so there are no verdicts.")
    if not all(row.published.value_text for row in rows):
        parts.append("Where a cell has one value, it is ours: the paper has none.")
    present = {row.verdict for row in rows}
    parts += [f"{VERDICTS[name]}{_TIE}{text}" for name, text in _LEGEND.items() if name in present]
    if any(row.weak for row in rows):
        parts.append(f"*{_TIE}The published η is so near 1 that the mean would have passed too.")
    return " ".join(parts)


def as_in_paper(rows: Sequence[Row], survey: Survey, settings: str = "") -> str:
    """Each table as a grid whose cells hold the published value, ours and the verdict."""
    parts = []
    for table, group in groupby(rows, lambda row: row.key.table):
        values = list(group)
        caption = _caption(table, values, settings)
        parts.append(_grid([row for row in values if row.key.quantity != "delta_s"], survey, caption))
        if restated := [row for row in values if row.key.quantity == "delta_s"]:
            title = f"Table {table} as Δs, the change in the size of the error in percent"
            note = "Each Δs takes the verdict of its η above, so a ✓ may stand beside figures over 3σ apart."
            grid = _grid(restated, survey, "" if settings else note)
            parts.append(f"<details><summary>{title}</summary>\n{grid}</details>")
    return "\n".join(parts)


def _line(row: Row) -> str:
    key, verdict, deviation = row.key, _verdict(row), miss(row)
    if row.verdict not in ("", "reproduced"):
        why = {"input": "The-inputs", "failed": "What-failed"}.get(row.verdict) or reason(row)[0]
        verdict = f'<a href="#{why}">{verdict}</a>'
    if not key.independent:
        deviation = "restates η" if key.quantity == "delta_s" else "restates B.1–3"
    link = f'<a href="{TABLES[key.table].chapter}.ipynb#{anchor(key)}">{escape(place(row))}</a>'
    inner = "</td><td>".join([key.table, link, printed(row), ours(row), deviation, verdict])
    data = f'data-table="{key.table}" data-estimator="{estimator_label(key) or "none"}"'
    restated = "" if key.independent else ' class="sr-restated"'
    return f'<tr {data} data-verdict="{row.verdict}"{restated}><td>{inner}</td></tr>'


def scorecard(rows: Sequence[Row]) -> str:
    """One line a value, linked to its cell in the chapter that computes it, and to its verdict's reason."""
    names = ("Table", "Value", "Published", "Ours", "Deviation", "Verdict")
    head = "".join(f'<th scope="col">{name}</th>' for name in names)
    return html_table(head, "\n".join(map(_line, rows)), kind="sr-scorecard")


def download(csv: str) -> str:
    """A link that holds the results file itself, so that it works in a notebook and on the site alike."""
    data = f"data:text/csv;base64,{b64encode(csv.encode()).decode()}"
    return f'<a class="sr-download" download="results.csv" href="{data}">Download as CSV</a>'
