"""The result of a check: every value with its verdict."""

import csv
import io
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

from .._support.formatting import Table
from ..surveys import Survey
from . import render
from .published import Key
from .verdicts import INPUTS, VERDICTS, Row

BASES = {
    "paper": "With stated inputs",
    "assumption": "With an assumed input",
    "stand-in": "On another survey's shapes",
}


class CheckFailed(AssertionError):
    """A value is neither the published one nor a listed discrepancy, or a sentence of the book is false."""


@dataclass(frozen=True, repr=False)
class Comparison:
    """Published values beside ours. A notebook shows it in the layout of the paper's tables."""

    rows: list[Row]
    survey: Survey
    seed: int
    #: The settings that are not the paper's, in words. If there are any, no row has a verdict.
    settings: str = ""

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, **wanted: object) -> Self:
        """Select rows, as in ``where(table="B.1", at="50")``.

        Parameters
        ----------
        **wanted
            The values that a row's key or own fields must have.

        Returns
        -------
        Comparison
            Those rows.
        """

        def has(row: Row, name: str) -> bool:
            return getattr(row.key if hasattr(Key, name) else row, name) == wanted[name]

        return replace(self, rows=[row for row in self.rows if all(has(row, name) for name in wanted)])

    def without(self, **unwanted: object) -> Self:
        """Leave out rows.

        Parameters
        ----------
        **unwanted
            As for :meth:`where`.

        Returns
        -------
        Comparison
            The other rows.
        """
        found = {row.key for row in self.where(**unwanted)}
        return replace(self, rows=[row for row in self.rows if row.key not in found])

    def one(self, **wanted: object) -> Row:
        """The single row that :meth:`where` finds.

        Parameters
        ----------
        **wanted
            As for :meth:`where`.

        Returns
        -------
        row
            Its published value, ours, and the verdict.
        """
        rows = self.where(**wanted).rows
        if len(rows) != 1:
            raise LookupError(f"{len(rows)} values fit {wanted}")
        return rows[0]

    def tested(self) -> Self:
        """The values that are evidence: those that restate no other value and are no ``input``."""
        return self.where(independent=True).without(verdict="input").without(verdict="")

    def counts(self) -> Counter[str]:
        """How many of the distinct values have each verdict. One that restates another is left out."""
        return Counter(row.verdict for row in self.rows if row.key.independent)

    def tally(self) -> str:
        """The :meth:`counts` in words, such as "20 are reproduced, 4 differ and 1 is an input"."""
        return render.tally(self.counts())

    def row_counts(self) -> Counter[str]:
        """How many rows of the paper's tables have each verdict. A row takes that of its worst value."""
        worst_last = ["input", "reproduced", "consistent", "differs", "failed"]
        judged = self.where(independent=True).without(verdict="")
        ordered = sorted(judged, key=lambda row: worst_last.index(row.verdict))
        return Counter({row.key.table_row: row.verdict for row in ordered}.values())

    def require(self) -> Self:
        """Raise :class:`CheckFailed` if any value failed; otherwise return the comparison, to be shown."""
        failed = self.where(verdict="failed")
        if failed.rows:
            raise CheckFailed(f"{len(failed)} values failed, on {self.survey.name}:\n{failed.listing()}")
        return self

    def summary(self) -> Table:
        """The verdicts of the distinct values, and of the rows that hold them, by what they rest on."""
        groups = {label: self.where(basis=name, independent=True) for name, label in BASES.items()}
        groups["All"] = self.where(independent=True)
        values = [
            [label, len(group), *(group.counts()[name] for name in VERDICTS), len(group.where(weak=True))]
            for label, group in groups.items()
            if group.rows
        ]
        by_row = self.row_counts()
        header = ["Distinct values", "all", *(f"{mark} {name}" for name, mark in VERDICTS.items())]
        last = ["Rows, by their worst value", by_row.total(), *(by_row[name] for name in VERDICTS), ""]
        return Table([*header, "weak evidence"], [*values, last])

    def inputs(self) -> Table:
        """How far we miss each ``input`` that we also compute. An input is no test, and can be far off."""
        lines = []
        for row in filter(render.miss, self.where(verdict="input", independent=True)):
            guided = INPUTS.get(row.key, "nothing" if row.key.population == "all" else "a colour class")
            lines.append([*render.leading_cells(row), render.miss(row), guided])
        return Table(["Table", "Input", "Published", "Ours", "Miss", "What it guided"], lines)

    def listing(self) -> Table:
        """One line a value."""
        lines = [[*render.leading_cells(row), row.verdict, render.cause(row)] for row in self.rows]
        return Table(["Table", "Value", "Published", "Ours", "Verdict", "Cause"], lines)

    def to_csv(self) -> str:
        """The columns of ``published.csv``, then ``ours``, ``our_error`` and ``verdict``."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow([*Key._fields, "value", "error", "misprinted_as", "ours", "our_error", "verdict"])
        for row in self.rows:
            value, error = row.ours
            digits = 9 if row.key.quantity == "count" else 5
            ours = ("", "") if math.isnan(value) else (f"{value:.{digits}g}", f"{error:.3g}" if error else "")
            writer.writerow([*row.key, *row.published, *ours, row.verdict])
        return text.getvalue()

    def __repr__(self) -> str:
        count = self.counts().total()
        text = f"Of {count} value{'' if count == 1 else 's'}, {self.tally()}."
        if any(row.key.real_shapes for row in self.rows):
            text += f" Real shapes are from {self.survey.name}."
        return text

    def _repr_html_(self) -> str:
        return render.as_in_paper(self.rows, self.survey, self.settings)
