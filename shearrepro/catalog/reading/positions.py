"""Judge the positions as a whole: is their unit the one meant, and do a few lie far from the field?"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._support.spelling import spell
from ..._support.types import Real
from ..formats.units import unit_of
from ..model import Advice
from ..sky import centroid
from .gathering import Gathered

#: The outline of a field is judged from about this many positions, and not from fewer than the second number.
_SAMPLE, _FEWEST = 20_000, 30
#: More distinct positions than this are a second field, and no strays.
_MOST_STRAYS = 100


def on_positions(rows: Gathered) -> Iterator[Advice]:
    """Warn of a unit that is probably wrong, or else of strays among galaxies. Lenses may lie anywhere."""
    ra, dec = rows.values["ra"], rows.values["dec"]
    is_field = "e1" in rows.values and len(ra) >= _FEWEST
    if not rows.options.angle_unit and (doubt := _on_units(rows, ra, dec, is_field)):
        yield doubt
    elif is_field:
        yield from _on_strays(rows, ra, dec)


def _is_sexagesimal(rows: Gathered, role: str) -> bool:
    return bool(re.match(r"\s*[-+]?\d+[: hd°]", next(iter(rows.table.head().get(rows.taken[role], ())), "")))


def _on_units(rows: Gathered, ra: Real, dec: Real, is_field: bool) -> Advice | None:
    names = {role: rows.taken[role] for role in ("ra", "dec")}
    units = {role: unit_of(rows.table, name) for role, name in names.items()}
    fit_radians = {"ra": max(ra.max(), -ra.min()) <= 6.2832, "dec": max(dec.max(), -dec.min()) <= 1.5708}
    fits_hours, in_hours = 0 <= ra.min() <= ra.max() <= 24, {"angle_unit": "hour"}
    if fits_hours and _is_sexagesimal(rows, "ra"):
        doubt = Advice("unit of angle", f"{names['ra']} is read as d:m:s", in_hours, "if it is h:m:s")
        return doubt if rows.roles["ra"].sexagesimal == 1 else None
    for role, other in (("ra", "dec"), ("dec", "ra")):
        unit = {57.296: "rad", 0.017: "arcmin", 0.0: "arcsec"}.get(round(rows.roles[other].unit, 3))
        if unit and not units[role] and (unit != "rad" or fit_radians[role]):
            word = unit.replace("rad", "radians")
            finding = f"{names[other]} is in {word}, but {names[role]} has no unit and is read as degrees"
            return Advice("unit of angle", finding, {"angle_unit": unit}, f"if both are in {word}")
    if fits_hours and not units["ra"]:
        # Read as degrees, hours make a field 15 times too narrow. It may lie across 0 h.
        some = slice(None, None, len(ra) // _SAMPLE + 1)
        across = ((ra[some] - ra[0] + 12) % 24 - 12) * np.cos(np.radians(dec[some]))
        width, height = np.ptp(np.percentile([across, dec[some]], [10, 90], axis=1), axis=0)
        if re.fullmatch(r"(?i)(\w*_|ra|alpha)h", names["ra"]) or (is_field and 0 < 4 * width < height):
            finding = f"{names['ra']} has no unit and is read as degrees, but it looks like hours"
            return Advice("unit of angle", finding, in_hours, "if it is in hours")
    if all(fit_radians.values()) and not any(units.values()):
        finding = (
            "the positions have no unit and are read as degrees, but all lie within the range of radians; "
            f"say which with {spell(angle_unit='rad')} or {spell(angle_unit='deg')}"
        )
        return Advice("unit of angle", finding)
    return None


def _on_strays(rows: Gathered, ra: Real, dec: Real) -> Iterator[Advice]:
    """Strays are at most one galaxy in 20, and lie more than twice as far out as all the rest."""
    some = slice(None, None, len(ra) // _SAMPLE + 1)
    ra0 = centroid(ra[some], dec[some])[0]
    ra0, dec0 = (ra0 + np.median((ra[some] - ra0 + 180) % 360 - 180)) % 360, np.median(dec[some])
    squeeze = np.cos(np.radians(dec0))

    def distance(at: Any) -> Real:
        across = ra[at] - ra0
        return np.sqrt(((across - 360 * np.rint(across / 360)) * squeeze) ** 2 + (dec[at] - dec0) ** 2)

    edge = np.quantile(distance(some), 0.95, method="lower")
    far = np.concatenate([distance(slice(at, at + _SAMPLE)) >= edge for at in range(0, len(ra), _SAMPLE)])
    outer = np.unique(distance(far))
    gaps = np.flatnonzero((outer[1:] > 2 * outer[:-1]) & (outer[:-1] > 0))
    if not len(gaps) or len(outer) - gaps[0] - 1 > _MOST_STRAYS:
        return
    reach = 1.5 * outer[gaps[0]]
    strays = np.flatnonzero(far)[distance(far) > reach]
    first = strays[0]
    row = "" if rows.table.only else f"row {np.flatnonzero(rows.kept)[first] + 1}, "
    finding = (
        f"the field lies round RA {ra0:.2f}, Dec {dec0:+.2f}, but {len(strays):,} of its {len(ra):,} rows "
        f"stray far from it, beginning with {row}RA {ra[first]:.5f}, Dec {dec[first]:+.5f}"
    )
    x, y = (f"{rows.spelt(r)} * {rows.roles[r].unit:.9g}".removesuffix(" * 1") for r in ("ra", "dec"))
    wraps = np.any(np.abs(np.delete(ra, strays) - ra0) > 180)
    x = f"({x} {180 - ra0:+.4f}) % 360 - 180" if wraps else f"{x} {-ra0:+.4f}"
    within = {"where": f"hypot(({x}) * {squeeze:.3g}, {y} {-dec0:+.4f}) < {reach:.3g}"}
    can_cut = not (_is_sexagesimal(rows, "ra") or _is_sexagesimal(rows, "dec"))
    yield Advice("stray positions", finding, within if can_cut else {}, "to leave them out")
