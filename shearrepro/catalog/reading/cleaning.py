"""Drop the rows that cannot be used, and refuse columns that cannot be what they are taken for."""

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.spelling import spell
from ..._support.types import Real
from ..model import Advice

SENTINELS = (99.0, -99.0, -999.0, -9999.0)
#: Shapes from noisy moments reach about the first of these. A component beyond the second is no shape.
NOISIEST, LARGEST_COMPONENT = 6.0, 20.0
#: A mark such as (0.7071, 0.7071) is meant to lie on the unit circle.
_ON_CIRCLE = 0.9999
#: From this size on, a value that recurs is the mark of a failed fit.
FAR = 2.0
_MARKED_TOGETHER = (("e1", "e2"), ("c1", "c2"), ("shear_c1", "shear_c2"), ("m", "m1", "m2"))


def is_sentinel(role: str, values: Real, large: float = 50) -> NDArray[np.bool_]:
    """Where a column holds a sentinel. A right ascension or a weight can truly be 99.

    A weight is taken to be, if another is ``large``.
    """
    flagged = np.isin(values, SENTINELS)
    if flagged.any() and role in ("ra", "weight"):
        others = values[~flagged]
        if role == "ra" or not others.size or np.any(others > large):
            flagged &= values != 99
        if np.any((others < -50) & (others >= -360)):
            flagged &= values != -99
    return flagged


def _is_round(value: float) -> bool:
    return value == round(value) or set(f"{abs(value):.6g}") <= set("9.")


def failure_marks(*columns: Real) -> NDArray[np.bool_]:
    """The rows with a pipeline's own mark of a failed fit, such as GalSim's −10.

    A mark is a value of size 2 or more that recurs, in one column or across them, and not by the chance of
    rounding: no other value lies within 5%, or it is ten times as common as those that do, or it mostly
    fills both columns of a row.

    >>> failure_marks(np.array([0.1, -10, 6.0]), np.array([0.2, -10, 0.3])).tolist()
    [False, True, False]
    """
    flagged = np.logical_or.reduce([(column >= FAR) | (column <= -FAR) for column in columns])
    rows = np.abs(np.column_stack([column[flagged] for column in columns]))
    sizes, counts = np.unique(rows[(rows >= FAR) & np.isfinite(rows)], return_counts=True)
    low, high = np.searchsorted(sizes, sizes * 0.95), np.searchsorted(sizes, sizes * 1.05, side="right")
    total = np.concatenate([[0], np.cumsum(counts)])
    crowd = (total[high] - total[low] - counts) / np.maximum(high - low - 1, 1)
    twice = np.sort(rows[rows[:, 0] == rows[:, -1], 0]) if len(columns) > 1 else np.empty(0)
    paired = np.searchsorted(twice, sizes, side="right") - np.searchsorted(twice, sizes)
    suspect = (counts > 1) & ((counts > 10 * crowd) | ((4 * paired > counts) & ((paired > 1) | (crowd <= 1))))
    commonest = sorted(np.flatnonzero(suspect), key=lambda at: -counts[at])[:100]
    # A galaxy that is listed twice repeats its value too, but in rows that are alike.
    marks = [
        sizes[at]
        for at in commonest
        if paired[at] or _is_round(sizes[at]) or np.ptp(rows[np.any(rows == sizes[at], axis=1)], axis=0).any()
    ]
    flagged[flagged] = np.isin(rows, marks).any(axis=1)
    return flagged


def beyond_chance(counts: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Which of the counts of distinct values are more than rounding explains, judged by the tenth largest."""
    usual = np.sort(counts)[-10] if len(counts) >= 10 else 1
    return np.asarray(counts > 2 * usual + 3 * usual**0.5 - 2)


def impossible_piles(e1: Real, e2: Real) -> NDArray[np.bool_]:
    """The rows in a pile of identical shapes on or outside the unit circle, which marks failed fits.

    >>> impossible_piles(np.array([0.1, 0, 0, 0.9]), np.array([0.2, 1, 1, 0.8])).tolist()
    [False, True, True, False]
    """
    with np.errstate(over="ignore"):
        flagged = e1 * e1 + e2 * e2 >= _ON_CIRCLE**2
    shapes, which, counts = np.unique(e1[flagged] + 1j * e2[flagged], return_inverse=True, return_counts=True)
    # A galaxy that is listed twice repeats its shape too, but no mark such as (0, 1) is a galaxy's.
    rounded = np.count_nonzero(counts > 1) >= 10
    piled = beyond_chance(counts) | ((counts > 1) & (shapes == shapes.round()) & (not rounded))
    # Columns that hold nothing but whole numbers are no shapes, and will be refused.
    flagged[flagged] = piled[which] if piled.any() and np.any(e1 % 1 + e2 % 1) else False
    return flagged


def unusable_rows(values: Mapping[str, Real]) -> dict[str, Any]:
    """The rows that cannot be used, by reason."""
    large = 50 if "e1" in values else 10  # a lens's weight may be its richness
    return {
        "missing value": reduce(or_, (~np.isfinite(column) for column in values.values())),
        "sentinel": reduce(or_, (is_sentinel(role, column, large) for role, column in values.items())),
        "zero weight": values.get("weight", 1) == 0,
    }


def marked_rows(values: Mapping[str, Real]) -> Any:
    """Where a shape or a correction holds the mark of a failed fit."""
    groups = [[values[role] for role in roles if role in values] for roles in _MARKED_TOGETHER]
    marks = [failure_marks(*group) for group in groups if group]
    if "e1" in values:
        marks.append(impossible_piles(values["e1"], values["e2"]))
    return np.logical_or.reduce(marks)


def impossible_shapes(e1: Real, e2: Real, names: Sequence[str], scale: float) -> Advice | None:
    """Advice on shapes that no noise can give, with one cut for both components, in the file's unit."""
    largest = [max(-column.min(), column.max()) for column in (e1, e2)]
    if max(largest) <= LARGEST_COMPONENT:
        return None
    size = np.hypot(e1, e2)
    # A lone wild value is a flag. Several are the tail of fits that failed, which begins at the unit circle.
    limit = 1 if len(np.unique(size[size > NOISIEST])) > 1 else LARGEST_COMPONENT
    finding = (
        f"{names[0]} and {names[1]} reach {largest[0]:.4g} and {largest[1]:.4g} in size, which cannot be an "
        f"ellipticity, so the rows with |e| >= {limit:g} "
        f"({np.count_nonzero(size >= limit):,}) may be failed fits"
    )
    return Advice("impossible shapes", finding, {"where": f"hypot({', '.join(names)}) < {limit / scale:g}"})


def _no_component(values: Real, name: str) -> Advice | None:
    """Why a column cannot be a component of an ellipticity, if it cannot."""
    low, high, beyond = values.min(), values.max(), np.count_nonzero(np.abs(values) > 1)
    many = len(values) >= 30
    # Only a shear near 1 gives every shape one sign, and it also squeezes them together.
    one_sided = many and low * high >= 0 and (beyond or (len(values) >= 200 and values.std() > 0.15))
    wrong = f"column {name} cannot be an ellipticity"
    if beyond > max(len(values) / 4, 2) or beyond == len(values) or one_sided:
        return Advice("wrong column", f"{wrong}: it runs from {low:.4g} to {high:.4g}")
    if many and (low or high) and np.array_equal(values, np.round(values)):
        return Advice("wrong column", f"{wrong}: it holds only whole numbers")
    return None


#: The range of each other role, and what a value outside it is not.
_RANGES = {
    "weight": (0, np.inf, "a weight"),
    "sigma": (0, LARGEST_COMPONENT, "the noise of an ellipticity"),
    "ra": (-360, 720, "a right ascension in degrees"),
    "dec": (-90.00001, 90.00001, "a declination in degrees"),
    **dict.fromkeys(("c1", "c2", "shear_c1", "shear_c2"), (-1, 1, "an additive bias")),
}


def out_of_range(values: Mapping[str, Real], taken: Mapping[str, str]) -> dict[str, Advice]:
    """The fault of each role whose column holds a value that it does not allow."""
    faults = {}
    for role, column in values.items():
        low, high, meaning = _RANGES.get(role, (-np.inf, np.inf, ""))
        if role in ("e1", "e2") and (fault := _no_component(column, taken[role])):
            faults[role] = fault
        elif (outside := column[(column < low) | (column > high)]).size:
            finding = (
                f"column {taken[role]} holds {outside[0]:.6g}, which cannot be {meaning} "
                f"({outside.size:,} of {column.size:,} rows); choose another column, or use {spell('where')}"
            )
            faults[role] = Advice("impossible values", finding)
    return faults
