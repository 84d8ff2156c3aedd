"""Each estimator's own response to a shear: by metacalibration, or for the mean from a survey's figures."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support.guarded import name_of
from ..._support.spelling import spell
from ..._support.types import Real
from ...errors import InputError
from ...estimators.own import NameOrFunction
from ...metrics import Measured
from ..model import Advice, Catalog, refusal
from ..reading.cleaning import SENTINELS, failure_marks
from ..reading.version_layouts import VERSIONS
from .estimator import Estimator, set_up
from .injection import injected
from .pairing import Groups, paired_groups, scatter

STEP = 0.01
#: A catalogue's versions by name: ``noshear``, ``1p``, ``1m`` and perhaps ``2p`` and ``2m``.
Versions = Mapping[str, Catalog]
#: One or two responses of the mean, each a number, a name in ``Catalog.extra`` or a value for each galaxy.
Given = float | str | Real | Sequence[float | str | Real]


class Response(NamedTuple):
    """How far an estimate moves for a unit of shear: the mean of the two components' responses."""

    value: float
    error: float
    #: The response of g1 to g1, and of g2 to g2.
    r11: Measured
    r22: Measured

    def calibrate(self, g: complex, error: complex, *, turned: bool = False) -> tuple[complex, complex]:
        r"""Divide an estimate by the response: :math:`g / R`, with the error of both.

        That error is :math:`\sqrt{\sigma_g^2 + (g\, \sigma_R / R)^2} / R`.

        Parameters
        ----------
        g, error : complex
            An estimate, and the error of its first component + 1j × that of its second.
        turned : bool
            The shapes were turned, as into a lens's frame, so both components take the mean response.

        Returns
        -------
        two complex numbers
            The calibrated shear and its error.
        """
        first, second = (self[:2], self[:2]) if turned else (self.r11, self.r22)
        shear = complex(g.real / first[0], g.imag / second[0])
        return shear, complex(
            math.hypot(error.real, shear.real * first[1]) / first[0],
            math.hypot(error.imag, shear.imag * second[1]) / second[0],
        )


class Calibration:
    """A catalogue with the means to calibrate it, if there are any. It is false if there are none."""

    def __init__(self, source: Catalog | Versions, step: float = STEP, response: Given | None = None) -> None:
        self.step = step
        self.versions = {} if isinstance(source, Catalog) else checked_versions(source, step)
        #: The unsheared catalogue.
        self.catalog = source if isinstance(source, Catalog) else source["noshear"]
        if self.versions and response is not None:
            raise InputError("metacalibration measures the response itself, so it takes no given response")
        self.given = None if response is None else _given(self.catalog, response)
        if self.catalog.shear_c is not None:
            self.catalog = _without_shear_c(self.catalog, self.given, metacal=bool(self.versions))
        self.groups = paired_groups(self.versions) if self.versions else Groups({}, np.empty(0), "")
        self._found: dict[tuple[str, bool, bool], tuple[Real, Real]] = {}

    def __bool__(self) -> bool:
        return bool(self.versions) or self.given is not None

    def check(self, method: NameOrFunction, deshear: bool | None = None) -> None:
        """Refuse an estimator that these means cannot calibrate."""
        check_method(method, deshear, metacal=bool(self.versions), given=self.given is not None)

    def response(self, estimator: Estimator, rows: Any = slice(None), factor: Any = None) -> Response:
        """This estimator's response. Metacalibration's is the whole catalogue's.

        A given response is averaged over ``rows``, with the weights times ``factor``.
        """
        self.check(estimator.method, estimator.deshear)
        if self.given is not None:
            return _average(self.catalog, self.given, rows, factor)
        whole, parts = self._differences(estimator)
        shares = self.groups.shares
        each = [Measured(float(r), scatter(part, shares)) for r, part in zip(whole, parts, strict=True)]
        _check_handedness(each)
        for name, (value, error) in zip(("R11", "R22"), each, strict=False):
            if not value > max(3 * error, 1e-6):
                raise InputError(
                    f"the response of {estimator.label} is {name} = {value:.3g} +/- "
                    f"{error:.2g}, which is not clearly above zero: there are too few galaxies, or the "
                    "sheared versions are not what their names say"
                )
        return Response(float(whole.mean()), scatter(parts.mean(axis=0), shares), each[0], each[-1])

    def ratio(self, estimator: Estimator) -> Measured:
        """This estimator's metacalibration response over the mean's, with the error of the pair."""
        mean = Estimator(self.catalog, "mean", False)
        ours, our_parts = (slopes.mean(axis=0) for slopes in self._differences(estimator))
        its, its_parts = (slopes.mean(axis=0) for slopes in self._differences(mean))
        error = scatter(our_parts - ours / its * its_parts, self.groups.shares)
        return Measured(float(ours / its), float(error / its))

    def _differences(self, estimator: Estimator) -> tuple[Real, Real]:
        """The response of each sheared component, in the whole catalogue and in each of its groups."""
        key = estimator.name, estimator.deshear, estimator.is_mean
        if key not in self._found:
            found = {}
            for name, rows in self.groups.rows.items():
                if name != "noshear":
                    sheared = estimator._replace(catalog=self.versions[name])
                    parts: list[Any] = [slice(None), *rows]
                    found[name] = [sheared.estimate(sheared.catalog.e[part], part) for part in parts]
            slopes = central_differences(found, self.catalog, self.step)
            self._found[key] = slopes[:, 0], slopes[:, 1:]
        return self._found[key]

    def notes(self) -> list[str]:
        """The sentences that must accompany calibrated results."""
        if self.given is not None:
            return ["Check that the response given includes the effect of your cuts and weights."]
        if not self.versions:
            return []
        notes = []
        if "2p" not in self.versions:
            notes.append("There are no 2p and 2m versions, so the response of g1 is used for g2 as well.")
        if self.groups.by == "row order":
            notes.append(
                "Nothing in the catalogue tells which rows are the same galaxy, so the response's error "
                "comes from blocks of rows, and may be too large."
            )
        if self.catalog.m is not None:
            notes.append("The estimates are divided by 1 + m as well, so m must be what is left after this.")
        return notes

    def record(self) -> dict[str, Any]:
        """What an output records of the calibration, as plain values fit for JSON."""
        if not self.versions:
            return {"kind": "given"} if self else {}
        counts = {name: len(version) for name, version in self.versions.items()}
        return {"kind": "metacal", "step": self.step, "versions": counts, "paired_by": self.groups.by}


def _check_handedness(each: Sequence[Measured]) -> None:
    """Name the cause when one component responds as the other does, but with the opposite sign."""
    low, high = min(each), max(each)
    if low.value < -3 * low.error and 0.5 * high.value < -low.value < 2 * high.value:
        axis = each.index(low) + 1
        finding = (
            f"R11 = {each[0].value:.3g} and R22 = {each[1].value:.3g}: the shapes and the shear that "
            f"made their versions differ in handedness, that is, in the sign of e{axis}, unless "
            f"versions {axis}p and {axis}m have each other's names"
        )
        raise refusal(Advice("handedness", finding, {f"flip_e{axis}": True}))


def check_method(method: NameOrFunction, deshear: bool | None, *, metacal: bool, given: bool) -> None:
    """Refuse an estimator that metacalibration, or a given response, cannot calibrate."""
    if metacal and method == "chp":
        raise InputError("a peeled estimate jumps too much for metacalibration to measure its response")
    if given and (method != "mean" or deshear):
        other = "the de-sheared mean" if method == "mean" else name_of(method)
        raise InputError(
            f"a given response calibrates only the plain mean, and {other} responds differently; "
            f"use {spell(method='mean')}, or metacalibration for each estimator's own response"
        )


def check_step(step: float) -> None:
    """Refuse a number that cannot be the shear of the versions."""
    if not 0 < step <= 0.2:
        raise InputError(f"the step is the shear of version 1p, above 0 and at most 0.2; got {step:g}")


def checked_versions(versions: Versions, step: float) -> dict[str, Catalog]:
    """The versions that metacalibration uses."""
    check_step(step)
    names = VERSIONS if "2p" in versions or "2m" in versions else VERSIONS[:3]
    if missing := [name for name in names if name not in versions or not len(versions[name])]:
        raise InputError(
            f"metacalibration needs galaxies in {', '.join(names)}; there are none in {', '.join(missing)}"
        )
    return {name: versions[name] for name in names}


def central_differences(found: Mapping[str, Any], catalog: Catalog, step: float) -> Real:
    """R11, and R22 if it can be had, along a new first axis, from the estimates of each sheared version."""
    options = catalog.options.with_survey()
    slopes = [np.subtract(found["1p"], found["1m"]).real]
    if "2p" in found:
        slopes.append(np.subtract(found["2p"], found["2m"]).imag)
    for axis, slope in enumerate(slopes):
        # The versions were sheared along the file's own axes, or along those that a flip gives its shapes.
        is_reversed = (options.flip_e1, options.flip_e2)[axis] and slope.mean() < 0
        # A stretch that makes up for two unequal biases is no part of the response.
        slopes[axis] = (-slope if is_reversed else slope) / catalog.stretch[axis]
    return np.array(slopes) / (2 * step)


def _given(catalog: Catalog, response: Given) -> NDArray[np.float64]:
    """R11 and R22 for each galaxy."""
    items: list[Any] = list(response) if isinstance(response, list | tuple) else [response]
    if not 1 <= len(items) <= 2:
        raise InputError(f"a response is one or two columns or numbers (R11, R22); got {len(items)}")
    if catalog.options.distortion:
        finding = "a response belongs to the file's own shapes, so they must not be converted"
        raise refusal(Advice("clashing options", finding, {"distortion": None}))
    found = []
    for item in items:
        name = f"the response {item}" if np.ndim(item) == 0 else "the response"
        if isinstance(item, str):
            if item not in catalog.extra:
                raise InputError(f"{name} is not among the catalogue's extra columns; read it with extra=")
            if (axes := np.ndim(catalog.extra[item]) - 1) > 0:
                example = f"{item}[{','.join('0' * axes)}]"
                raise InputError(f"{name} has an array in each row; choose an element, as in '{example}'")
            item = catalog.extra[item]
        if np.asarray(item).dtype.kind not in "fiu":
            raise InputError(f"{name} does not hold numbers")
        values = np.asarray(item, dtype=float)
        if values.shape not in ((), (len(catalog),)):
            raise InputError(f"{name} has the shape {values.shape}, for {len(catalog):,} galaxies")
        values = np.broadcast_to(values, len(catalog))
        if bad := np.count_nonzero(~np.isfinite(values) | np.isin(values, SENTINELS)):
            raise InputError(
                f"{name} is missing or a sentinel in {bad:,} rows; drop them with {spell('where')}"
            )
        if (marks := values[failure_marks(values) & (np.abs(values) > 4)]).size and np.ptp(values):
            raise InputError(
                f"{name} has the mark of a failed fit, such as {marks[0]:g}, in {marks.size:,} rows; "
                f"drop them with {spell('where')}"
            )
        if not 0.05 < (mean := np.average(values, weights=catalog.weight)) < 5:
            raise InputError(f"{name} averages {mean:.4g}; a response is near 1, or near 2 for distortions")
        found.append(values)
    return np.array([found[0], found[-1]])


def _without_shear_c(catalog: Catalog, given: Real | None, *, metacal: bool) -> Catalog:
    """The shapes e − R c, whose mean over R is ⟨e⟩ / R − ⟨c⟩. The reader has taken off 1 × c already."""
    if metacal:
        raise InputError(
            f"{spell('shear_c1')} and {spell('shear_c2')} go with a given response; for metacalibration, "
            f"give the bias of the file's own shapes to {spell('c1')} and {spell('c2')}"
        )
    if given is None or (c := catalog.shear_c) is None:
        return catalog
    first, second = np.average(given, axis=1, weights=catalog.weight) - 1
    return replace(catalog, e=catalog.e - first * c.real - 1j * second * c.imag, shear_c=None)


def _average(catalog: Catalog, given: Real, rows: Any, factor: Any) -> Response:
    first, second = given[:, rows]
    weight = np.ones(len(first)) if catalog.weight is None else catalog.weight[rows]
    weight = weight if factor is None else weight * factor
    share = weight / weight.sum()

    def mean(values: Real) -> Measured:
        centre = float(values[0] + share @ (values - values[0]))
        return Measured(centre, float(np.linalg.norm(share * (values - centre))))

    return Response(*mean((first + second) / 2), mean(first), mean(second))


def metacal_response(
    versions: Versions, method: NameOrFunction = "lad", *, step: float = STEP, deshear: bool | None = None
) -> Response:
    r"""One estimator's response, :math:`R_{11} = (\hat g_1^{1p} - \hat g_1^{1m}) / (2\, \mathrm{step})`.

    The error comes from the scatter between disjoint groups, each with the same galaxies in every version.

    Parameters
    ----------
    versions : dict of Catalog
        ``"noshear"``, ``"1p"`` and ``"1m"``, each with its own cuts and weights. Without ``"2p"`` and
        ``"2m"``, :math:`R_{11}` stands for :math:`R_{22}` too.
    method : str or function
        Any estimator but hull peeling.
    step : float
        The shear of version ``"1p"``.
    deshear : bool, optional
        As for :func:`~shearrepro.estimate`.

    Returns
    -------
    Response
        The response and its error.

    Examples
    --------
    >>> e = np.linspace(-0.5, 0.5, 100) + 0j
    >>> versions = {"noshear": Catalog(e), "1p": Catalog(e + 0.008), "1m": Catalog(e - 0.008)}
    >>> round(metacal_response(versions, "mean").value, 9)
    0.8
    """
    calibration = Calibration(versions, step=step)
    return calibration.response(set_up(calibration.catalog, method, deshear))


def injection_range(
    catalog: Catalog, method: NameOrFunction = "lad", *, deshear: bool | None = None
) -> tuple[float, float]:
    r"""How far off an uncalibrated estimator may be on this catalogue. It is a warning, and no correction.

    Samples of 256 of the galaxies are turned at random, and given a shear of ±0.05 in two ways.

    Parameters
    ----------
    catalog : Catalog
        At least 20 galaxies.
    method, deshear
        As for :func:`~shearrepro.estimate`.

    Returns
    -------
    two floats
        The estimator's signal over the mean's for :math:`e + g`, and for :math:`(e + g) / (1 + g^* e)`.
    """
    if (ends := injected(set_up(catalog, method, deshear))) is None:
        raise InputError("an injection needs at least 20 galaxies, whose mean has |e| < 1")
    return ends
