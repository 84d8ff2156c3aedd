"""Gather the selected, usable rows of a table, and count the others."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._support.spelling import spell
from ...errors import InputError
from ..formats.columns import named
from ..formats.table_file import EXACT_BELOW, Chunk, Request, TableFile, is_missing, listing, subscript
from ..formats.units import request_for
from ..formats.views import concatenate, read_together
from ..model import Advice, ReadOptions, refusal, tally
from .cleaning import SENTINELS, impossible_shapes, is_sentinel, marked_rows, out_of_range, unusable_rows
from .selection import parse_formula, parse_selection, quoted

#: The key of a version's row numbers among its extra columns. No header can spell it.
ROW = "\nrow"


@dataclass
class Gathered:
    """The rows of one table: ``values`` by role, ``extra`` columns by name, and what was dropped or noticed.

    It takes them in chunk by chunk, so that one pass through a file can serve all its versions.
    """

    table: TableFile
    taken: dict[str, str]
    options: ReadOptions
    is_version: bool = False
    advice: list[Advice] = field(default_factory=list)

    def __post_init__(self) -> None:
        names, extras = self.table.names, self.options.extras
        self.cuts = [parse_selection(text, names) for text in self.options.conditions]
        texts = (*self.taken.values(), *extras)
        self._formulas = {text: found for text in texts if (found := parse_formula(text, names))}
        # Nothing computes with a version's extra columns, so labels among them can stay as they were typed.
        plain = [name for name in extras if name not in self._formulas]
        self._extras = {name: Request(named(names, name), "own", verbatim=self.is_version) for name in plain}

    def spelt(self, role: str) -> str:
        """What plays a role, as a condition spells it."""
        return quoted(self.taken[role], self.table.names)

    @property
    def has_spare_sigma(self) -> bool:
        """Whether the noise was found without being asked for. It then never costs a row, but is left out."""
        return "sigma" in self.taken and not (self.options.sigma or self.options.use_sigma)

    @property
    def extra_units(self) -> dict[str, str]:
        """The file's unit for each extra column that has one."""
        stored = {name: subscript(ask.name, self.table.names)[0] for name, ask in self._extras.items()}
        return {name: unit for name, column in stored.items() if (unit := self.table.units.get(column))}

    def leave_out_sigma(self, cause: object) -> None:
        self.values.pop("sigma", None)
        finding = f"column {self.taken.pop('sigma')} is left out, and only the likelihood needs it: {cause}"
        self.advice.append(Advice("unusable noise", finding))

    def start(self) -> list[Request]:
        """Make ready for a pass, and say which columns it needs."""
        unit = self.options.angle_unit
        self.roles = {role: request_for(self.table, name, role, unit) for role, name in self.taken.items()}
        # A buffer grows in place, where joining a list of chunks would hold every column twice.
        self.values: dict[str, Any] = {role: bytearray() for role in self.taken}
        self.extra: dict[str, Any] = {name: [] for name in self.options.extras}
        self.dropped, self._kept = Counter[str](), bytearray()
        #: The columns that play a role or select, and have no value in any row so far.
        self.empty = [request for request in self.roles.values() if request.name not in self._formulas]
        self.empty += [ask for parsed in (*self._formulas.values(), *self.cuts) for ask in parsed.requests]
        return list(dict.fromkeys([*self.empty, *self._extras.values()]))

    @property
    def kept(self) -> Any:
        """Which of the table's rows are still here."""
        return np.frombuffer(self._kept, bool)

    def add(self, chunk: Chunk) -> None:
        """Take in those rows of a chunk that meet the conditions."""
        self.empty = [request for request in self.empty if is_missing(chunk[request]).all()]
        keep = np.ones(len(next(iter(chunk.values()))), dtype=bool)
        for cut in self.cuts:
            truth = cut.apply(chunk)
            self.dropped["missing value"] += int(np.count_nonzero(keep & (truth == 0)))
            self.dropped[f"fails {cut.text}"] += int(np.count_nonzero(keep & (truth < 0)))
            keep &= truth > 0
        rows = keep if self.cuts else slice(None)
        for role, request in self.roles.items():
            formula = self._formulas.get(request.name)
            values = formula.apply(chunk) if formula else chunk[request]
            for ask in formula.requests if formula else ():  # arithmetic would hide the mark of a failed fit
                values[is_sentinel("weight", np.ma.getdata(chunk[ask]))] = SENTINELS[-1]
            self.values[role].extend(values[rows].tobytes())
        for name, parts in self.extra.items():
            formula = self._formulas.get(name)
            parts.append((formula.apply(chunk) if formula else chunk[self._extras[name]])[rows])
        self._kept.extend(keep.tobytes())

    def clean(self) -> None:
        """After the pass, drop the unusable rows, and refuse columns that cannot play their role."""
        values = self.values = {role: np.frombuffer(buffer) for role, buffer in self.values.items()}
        for name, parts in self.extra.items():
            if len({part.shape[1:] for part in parts if len(part)}) > 1:
                raise InputError(f"column {name} holds arrays of varying length, which are not read")
        self.extra = {name: concatenate(parts) for name, parts in self.extra.items()}
        if self.is_version:
            self.extra[ROW] = np.flatnonzero(self.kept)
        self.dropped = Counter(self.table.left_out) + self.table.skipped + self.dropped
        self.advice += [Advice("odd file", remark) for remark in sorted(self.table.remarks)]

        spare = "sigma" if self.has_spare_sigma else None
        self.drop(unusable_rows({role: values[role] for role in values if role != spare}))
        if spare and (lacking := np.count_nonzero(sum(unusable_rows({spare: values[spare]}).values()))):
            instead = spell(sigma=self.taken[spare])
            self.leave_out_sigma(f"it has no value in {lacking:,} rows, which {instead} drops instead")
        for role in values:
            if (scale := self.roles[role].unit) != 1:
                values[role] = values[role] * scale
        self.drop({"sentinel": marked_rows(values)})
        faults = out_of_range(values, self.taken)
        if spare in faults:
            self.leave_out_sigma(faults.pop("sigma").finding)
        if "e1" in values and not faults.keys() & {"e1", "e2"}:
            names = self.spelt("e1"), self.spelt("e2")
            if wild := impossible_shapes(values["e1"], values["e2"], names, self.roles["e1"].unit):
                marked = self.dropped["sentinel"]
                faults["e1"] = wild.about(f"besides {marked:,} rows marked as failed") if marked else wild
        if faults:
            raise refusal(*faults.values())
        self.extra = {name: _plain(column) for name, column in self.extra.items()}

    def drop(self, unwanted: Mapping[str, Any]) -> None:
        """Drop these rows, and count each under the first reason that fits. Some must be left."""
        keep = np.ones(len(next(iter(self.values.values()))), dtype=bool)
        for reason, rows in unwanted.items():
            self.dropped[reason] += int(np.count_nonzero(keep & rows))
            keep &= np.logical_not(rows)
        if not keep.any():
            lost = tally(self.dropped)
            empty = sorted({ask.name for ask in self.empty if not ask.role or ask.role[0] in self.taken})
            if lost and empty:
                lost += f"; no row has a value of {listing(empty)}"
            raise InputError(f"no rows are left ({lost})" if lost else "the table has no rows")
        if not keep.all():
            self.kept[self.kept.copy()] = keep
            for group in (self.values, self.extra):
                for name in group:
                    group[name] = group[name][keep]


def gather(parts: Sequence[Gathered]) -> None:
    """Pass through a file once, and give each of its ``parts`` its rows."""
    try:
        for index, chunk in read_together([(part.table, part.start()) for part in parts]):
            parts[index].add(chunk)
    except InputError as error:
        if not (spare := [part for part in parts if part.has_spare_sigma]):
            raise
        for part in spare:
            part.leave_out_sigma(error)
        gather(parts)


def _plain(column: Any) -> Any:
    """Integers with gaps become reals with NaN, unless that would round them."""
    if np.ma.is_masked(column):
        real = column.astype(float).filled(np.nan)
        return column if np.any(np.abs(real) >= EXACT_BELOW) else real
    return np.ma.getdata(column)
