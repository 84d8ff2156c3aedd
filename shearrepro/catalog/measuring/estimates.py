"""The shear of a whole catalogue by each estimator."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..._support.formatting import Table
from ..._support.types import Seed
from ...errors import InputError
from ...estimators import resolve
from ...estimators.own import Estimators, NameOrFunction, by_label
from ...methods import PAPER_METHODS, label_of
from ...metrics import Measured
from ..model import Advice, Catalog
from .calibration import STEP, Calibration, Given, Response, Versions
from .efficiency import MIN_GALAXIES, after_calibration, efficiencies
from .estimator import Estimator, set_up
from .injection import limits

FORMAT_VERSION = 1
#: Below this many galaxies, error bars cover several points less than they should.
FEW = 40


class ShearEstimate(NamedTuple):
    """One method's result. ``error`` is that of g1 plus 1j times that of g2, and NaN if there is none."""

    g: complex
    error: complex
    deshear: bool
    #: Over the mean under the catalogue's weights, after any calibration of both. It is None for the mean
    #: itself, and where it was not measured.
    efficiency: Measured | None = None


@dataclass(frozen=True, repr=False)
class ShearSummary:
    """The estimators side by side. It prints as a table, and holds none of the catalogue's rows."""

    estimates: dict[str, ShearEstimate]
    #: What the numbers mean, and their limits.
    notes: list[str]
    #: :meth:`Catalog.describe` and :meth:`Catalog.provenance` of the input.
    description: str
    provenance: dict[str, Any]
    #: The number of galaxies a sample for which the efficiencies hold.
    efficiency_size: int | None = None
    #: The response by which each estimate was divided. Without calibration there are none.
    responses: dict[str, Response] = field(default_factory=dict)
    #: Each uncalibrated estimator's :func:`injection_range`.
    signal_ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    #: What the reader noticed in the file.
    advice: Sequence[Advice] = ()

    def table(self) -> Table:
        """The results as a table.

        Returns
        -------
        Table
            One row an estimator.
        """
        found = self.estimates.values()
        columns = {
            "Estimator": [label_of(method) for method in self.estimates],
            "g1": [_plus_minus(each.g.real, each.error.real) for each in found],
            "g2": [_plus_minus(each.g.imag, each.error.imag) for each in found],
            "De-sheared": ["yes" if each.deshear else "no" for each in found],
        }
        if self.responses:
            columns["Response"] = [f"{r.value:.4f} +/- {r.error:.4f}" for r in self.responses.values()]
        if self.efficiency_size is not None:
            gains = [each.efficiency for each in found]
            columns["Efficiency"] = ["{:.2f} +/- {:.2f}".format(*gain) if gain else "-" for gain in gains]
        return Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])

    def __repr__(self) -> str:
        return repr(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()

    def as_dict(self) -> dict[str, Any]:
        """The record that ``shearrepro estimate --json`` prints.

        Returns
        -------
        dict
            Plain values fit for JSON. An unknown number is None.
        """
        estimates: dict[str, dict[str, Any]] = {
            method: {
                "g1": found.g.real,
                "g2": found.g.imag,
                "g1_error": None if math.isnan(found.error.real) else found.error.real,
                "g2_error": None if math.isnan(found.error.imag) else found.error.imag,
                "deshear": found.deshear,
                "efficiency": found.efficiency and found.efficiency.value,
                "efficiency_error": found.efficiency and found.efficiency.error,
            }
            for method, found in self.estimates.items()
        }
        for method, response in self.responses.items():
            record = estimates[method]
            is_mean = method == "mean" and not record["deshear"]
            record |= {"response": response.value, "response_error": response.error}
            record |= {"R11": response.r11.value, "R22": response.r22.value}
            record["calibrated_efficiency"] = 1.0 if is_mean else record["efficiency"]
        for method, (added, sheared) in self.signal_ranges.items():
            estimates[method]["injected_signal"] = {"added": added, "sheared": sheared}
        more = {"efficiency_sample_size": self.efficiency_size, "notes": self.notes}
        return {"format_version": FORMAT_VERSION, **self.provenance, "estimates": estimates, **more}


def _plus_minus(value: float, error: float) -> str:
    if math.isnan(error):
        return f"{value:+.6f} +/- ?"
    digits = min(12, max(6, 1 - math.floor(math.log10(error))))
    return f"{value:+.{digits}f} +/- {error:.{digits}f}"


def checked_methods(methods: Estimators, deshear: bool | None) -> dict[str, NameOrFunction]:
    names = by_label(methods)
    if "likelihood" in [resolve(method, deshear, {})[0] for method in names.values()] and deshear is False:
        raise InputError("the likelihood models the shear exactly, so it has no form without de-shearing")
    return names


def estimate_shear(
    catalog: Catalog | Versions,
    methods: Estimators = (),
    *,
    deshear: bool | None = None,
    efficiency: bool = True,
    rng: Seed = 1711,
    step: float = STEP,
    response: Given | None = None,
) -> ShearSummary:
    """Estimate one shear for the whole catalogue with each method, divided by ``catalog.response``.

    Parameters
    ----------
    catalog : Catalog, or dict of Catalog
        The galaxies. Given their sheared versions, as from :func:`read_versions`, each estimate is divided
        by that estimator's :func:`metacal_response`.
    methods : str, function, list or dict
        As for :func:`~shearrepro.simulate`. By default the paper's four, and the likelihood too if the
        catalogue has ``sigma``. A default method that cannot be calibrated is left out, with a note; one that
        is asked for raises ``InputError``.
    deshear : bool, optional
        As for :func:`~shearrepro.estimate`.
    efficiency : bool
        Compare each method with the mean, on 10,000 samples of 100 of the galaxies, each turned at random.
        Below 1,000 galaxies the samples are a tenth of the catalogue, and below 200 there is no comparison.
    rng : int or Generator
        It draws those samples.
    step : float
        The shear of the sheared versions.
    response : float, str or array, or a pair of them, optional
        The response of the mean, or its R11 and R22: a number, a name in ``catalog.extra``, or a value for
        each galaxy. It calibrates no other method.

    Returns
    -------
    ShearSummary
        The estimates, and the notes that go with them.

    Examples
    --------
    >>> import numpy as np
    >>> estimate_shear(Catalog(np.array([0.25, 0.75 + 0.5j])), "mean").estimates["mean"].g
    (0.5+0.25j)
    """
    names = checked_methods(methods, deshear)
    calibration = Calibration(catalog, step=step, response=response)
    plain = calibration.catalog
    estimators, responses, notes = _choose(calibration, names, deshear)
    estimates = {}
    for estimator in estimators:
        found = estimator.measure(plain.e)
        found = responses[estimator.name].calibrate(*found) if calibration else found
        estimates[estimator.name] = ShearEstimate(*found, estimator.deshear)

    rivals = [estimator for estimator in estimators if efficiency and not estimator.is_mean]
    gains = efficiencies(plain, rivals, rng=rng) if rivals else None
    if gains:
        for estimator in rivals:
            if (eta := gains.eta.get(estimator.name)) and calibration:
                eta = after_calibration(eta, calibration.ratio(estimator))
            estimates[estimator.name] = estimates[estimator.name]._replace(efficiency=eta)
        notes.append(
            "An efficiency of 2 means that the mean needs twice as many galaxies for the same scatter. It is "
            f"measured on samples of {gains.size}, {'after' if calibration else 'without'} calibration."
        )
    elif rivals:
        notes.append(f"Efficiencies need at least {MIN_GALAXIES} galaxies, of differing shapes.")
    if len(plain) < FEW:
        notes.append(f"With fewer than {FEW} galaxies, the error bars tend to be too short.")
    ranges, caveats = limits(estimators, calibrated=bool(calibration))
    notes += calibration.notes() + caveats
    provenance = plain.provenance() | ({"calibration": calibration.record()} if calibration else {})
    size = gains.size if gains else None
    return ShearSummary(estimates, notes, plain.describe(), provenance, size, responses, ranges, plain.advice)


def _choose(
    calibration: Calibration, names: Mapping[str, NameOrFunction], deshear: bool | None
) -> tuple[list[Estimator], dict[str, Response], list[str]]:
    """The estimators to run, their responses, and a note for each default one that is left out."""
    catalog = calibration.catalog
    estimators, responses, notes = [], {}, []
    usual = list(PAPER_METHODS)
    if catalog.sigma is not None and deshear is not False:
        usual.append("likelihood")
    if calibration.given is not None and not names:
        usual = ["mean"]
        notes.append("The other estimators are left out: a given response calibrates only the mean.")
    elif catalog.reweighted and not names:
        usual = ["mean"]
        notes.append("The other estimators are left out: reweight calibrated this file for the mean alone.")
    for name, method in (names or {name: name for name in usual}).items():
        try:
            calibration.check(method, deshear)
            estimator = set_up(catalog, method, deshear, name)
            if calibration:
                responses[name] = calibration.response(estimator)
            estimators.append(estimator)
        except InputError as error:
            if names or method == "mean":
                raise
            # Nobody asked for this method, so it must not cost the others.
            label = label_of(name)
            label = f"The {label.lower()}" if method in ("biweight", "likelihood") else label
            notes.append(f"{label} is left out: {error}.")
    return estimators, responses, notes
