"""Turn the numbers in a file into ellipticities: biases, flips and distortions."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._support.spelling import spell, split
from ...ellipticity import from_distortion
from ...errors import InputError
from ..formats.columns import key
from ..model import Advice, ReadOptions
from .gathering import Gathered


def biases(options: ReadOptions, names: Sequence[str]) -> dict[str, float | str]:
    """Each bias that is asked for, as a number or a column's name. A pair for m is ``m1`` and ``m2``."""
    asked = {role: getattr(options, role) for role in ("c1", "c2", "shear_c1", "shear_c2")}
    m: Any = options.m
    if isinstance(m, str) and key(m) not in map(key, names):
        m = split(m)
    if len(m := list(m) if np.ndim(m) else [m]) not in (1, 2):
        raise InputError(f"{spell('m')} takes one bias, or one for each component; got {len(m)}")
    asked |= {"m": m[0]} if m[0] == m[-1] else {"m1": m[0], "m2": m[1]}

    found: dict[str, float | str] = {}
    for role, wanted in asked.items():
        if str(wanted).lower() == "none":
            found |= {role: 0.0} if role in ("m1", "m2") else {}
            continue
        try:
            found[role] = size = float(wanted.replace("−", "-") if isinstance(wanted, str) else wanted)
        except ValueError:
            found[role], size = str(wanted), 0
        if not math.isfinite(size) or (not role.startswith("m") and abs(size) >= 1):
            raise InputError(f"{role} = {wanted} cannot be a bias of an ellipticity")
    return found


def correct(rows: Gathered, options: ReadOptions) -> tuple[float, float]:
    """Turn the components and biases in ``rows`` into a ``Catalog``'s fields, and give its ``stretch``."""
    values, count = rows.values, len(rows.values["e1"])
    asked = biases(options, rows.table.names)
    values |= {role: np.full(count, bias) for role, bias in asked.items() if role not in values}
    first, second = -1 if options.flip_e1 else 1, -1 if options.flip_e2 else 1
    e = values["e"] = np.empty(count, dtype=complex)
    for part, axis, sign in ((e.real, 1, first), (e.imag, 2, second)):
        np.subtract(values.pop(f"e{axis}"), values.pop(f"c{axis}", 0.0), out=part)
        part *= sign
    if options.distortion:
        _convert_distortions(rows)
    if values.keys() & {"shear_c1", "shear_c2"}:
        values["shear_c"] = first * values.pop("shear_c1", 0.0) + 1j * second * values.pop("shear_c2", 0.0)
        values["e"] -= values["shear_c"]
    return _merge_m(values)


def _convert_distortions(rows: Gathered) -> None:
    count = len(rows.values["e"])
    rows.drop({"distortion above 1": np.abs(rows.values["e"]) > 1})
    rows.values["e"] = from_distortion(rows.values["e"])
    beyond = count - len(rows.values["e"])
    noisy = f"these distortions are noisy ({beyond:,} above 1), and" if beyond else "if they are noisy,"
    finding = (
        f"{noisy} converting distortions one by one biases the shear; for the mean, drop "
        f"{spell('distortion')} and give {spell('response')} the number 2R, where R = 1 - e_rms^2 and "
        "e_rms is the intrinsic scatter of one component"
    )
    rows.advice.append(Advice("noisy distortions", finding))


def _merge_m(values: dict[str, Any]) -> tuple[float, float]:
    """Check the multiplicative biases, and turn one for each component into their mean and a stretch.

    Each component is then calibrated before a profile or a map turns the shapes, which mixes the two.
    """
    roles: list[str] = [role for role in ("m", "m1", "m2") if role in values]
    means = {role: 1 + float(np.average(values[role], weights=values.get("weight"))) for role in roles}
    for role, mean in means.items():
        if not 0.1 < mean < 1.9:
            raise InputError(
                f"{role} averages {mean - 1:.4g}; give the bias m, near 0, and not 1 + m. "
                f"A response goes to {spell('response')}"
            )
    if "m1" not in means:
        return 1.0, 1.0
    values["m"] = (values.pop("m1") + values.pop("m2")) / 2
    first, second = ((means["m1"] + means["m2"]) / 2 / mean for mean in means.values())
    for role in values.keys() & {"e", "shear_c"}:
        values[role].real *= first
        values[role].imag *= second
    return first, second
