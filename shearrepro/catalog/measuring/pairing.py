"""Deal a catalogue's sheared versions into groups that hold the same galaxies in every version.

A response is a small difference between versions that share their shape noise. Its error is therefore far
below that of two independent samples, and only groups that keep each galaxy's versions together can show it.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support.types import Real
from ...errors import InputError
from ..model import Catalog

FEWEST_GROUPS, MOST_GROUPS = 10, 40
#: Groups are added only while each keeps this many galaxies, so that an estimator behaves as on the whole.
GROUP_SIZE = 1000
MIN_GALAXIES = 50
#: The sky is cut into this many bands of right ascension, and of declination.
BANDS = 12

Rows = NDArray[np.intp]


class Groups(NamedTuple):
    """Each version's rows by group, each group's share of the weight, and what told the galaxies apart."""

    rows: dict[str, list[Rows]]
    shares: Real
    by: str


def paired_groups(versions: Mapping[str, Catalog]) -> Groups:
    """Group by galaxy if the versions have ``extra["unit"]``, or else by sky cell, or else by row order."""
    plain = versions["noshear"]
    if (fewest := min(map(len, versions.values()))) < MIN_GALAXIES:
        raise InputError(f"metacalibration needs {MIN_GALAXIES} galaxies in each version; one has {fewest}")
    count = int(np.clip(len(plain) // GROUP_SIZE, FEWEST_GROUPS, MOST_GROUPS))
    if all("unit" in version.extra for version in versions.values()):
        # With counts numpy sorts, which on millions of distinct values is far quicker than its hash table.
        by, known = "galaxy", np.unique(plain.extra["unit"], return_counts=True)[0]
        labels = [np.searchsorted(known, version.extra["unit"]) % count for version in versions.values()]
    elif all(version.ra is not None and np.ptp(version.ra) > 0 for version in versions.values()):
        by, deal = "sky cell", np.random.default_rng(0).permutation(BANDS**2) % count
        labels = [deal[_band(v.ra, plain.ra) * BANDS + _band(v.dec, plain.dec)] for v in versions.values()]
    else:
        by = "row order"
        labels = [np.arange(len(version)) * count // len(version) for version in versions.values()]
    rows = {
        name: [np.flatnonzero(label == group) for group in range(count)]
        for name, label in zip(versions, labels, strict=True)
    }
    filled = [group for group in range(count) if all(len(parts[group]) for parts in rows.values())]
    if len(filled) < 4:
        raise InputError(f"the sheared versions, matched by {by}, have too few galaxies in common")
    rows = {name: [parts[group] for group in filled] for name, parts in rows.items()}
    weights = np.bincount(labels[list(versions).index("noshear")], plain.weight, count)[filled]
    return Groups(rows, weights / weights.sum(), by)


def _band(angles: Any, reference: Any) -> Rows:
    return np.searchsorted(np.quantile(reference, np.arange(1, BANDS) / BANDS), angles)


def scatter(values: Real, shares: Real) -> float:
    """The error of a figure for the whole catalogue, from its ``values`` in groups with these ``shares``."""
    return float(np.sqrt(shares @ (values - shares @ values) ** 2 / (len(values) - 1)))
