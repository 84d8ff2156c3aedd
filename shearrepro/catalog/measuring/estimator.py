"""An estimator set up for one catalogue."""

import math
import threading
import warnings
from typing import Any, NamedTuple

import numpy as np

from ..._support.guarded import name_of
from ..._support.progress import clock
from ..._support.spelling import spell
from ..._support.types import Complex
from ...errors import InputError
from ...estimators import estimate, resolve
from ...estimators.own import NameOrFunction
from ...methods import METHODS, label_of
from ...uncertainty import standard_error
from ..model import ROBUST_TWICE, Catalog

_WARNINGS_LOCK = threading.Lock()


class Estimator(NamedTuple):
    """A method, with whatever it has learned from the whole catalogue."""

    catalog: Catalog
    method: NameOrFunction
    deshear: bool
    model: Any = None
    #: What it noticed about the catalogue while learning.
    remarks: tuple[str, ...] = ()
    #: The caller's key for it, if they gave one.
    key: str | None = None

    @property
    def name(self) -> str:
        """Its key in results. A function does not take a method's name unless the caller says so."""
        name = name_of(self.method)
        return self.key or (f"own {name}" if callable(self.method) and name in METHODS else name)

    @property
    def label(self) -> str:
        """Its name in a sentence or a table."""
        return label_of(self.name)

    @property
    def is_mean(self) -> bool:
        """Whether this is the plain weighted mean, against which the others are judged."""
        return self.method == "mean" and not self.deshear

    def _arguments(self, rows: Any) -> dict[str, Any]:
        weight, sigma = self.catalog.weight, self.catalog.sigma
        arguments = {"deshear": self.deshear, "weights": None if weight is None else weight[rows]}
        if self.model is not None:
            arguments |= {"model": self.model, "sigma": None if sigma is None else sigma[rows]}
        return arguments

    def estimate(self, e: Complex, rows: Any) -> Any:
        """The uncalibrated shear of the shapes ``e``, which belong to these rows of the catalogue."""
        return estimate(e, self.method, **self._arguments(rows))

    def measure(self, e: Complex, rows: Any = slice(None), factor: Any = None) -> tuple[complex, complex]:
        """The shear of one sample and its error, both divided by the sample's own mean of 1 + m.

        ``factor`` multiplies the weights. An error that the sample cannot give is NaN, never zero.
        """
        arguments = self._arguments(rows)
        if factor is not None:
            arguments["weights"] = factor if arguments["weights"] is None else factor * arguments["weights"]
        m = self.catalog.m
        response = 1.0 if m is None else 1 + float(np.average(m[rows], weights=arguments["weights"]))
        with clock(f"{self.label} of {len(e):,} shapes") as stage:
            g = complex(estimate(e, self.method, **arguments))
            stage("error bar, step 2 of 2")
            error = complex(standard_error(e, self.method, **arguments)) if len(e) > 1 else 0j
        parts = (part / response if 0 < part < math.inf else math.nan for part in (error.real, error.imag))
        return g / response, complex(*parts)


def set_up(
    catalog: Catalog, method: NameOrFunction, deshear: bool | None, key: str | None = None
) -> Estimator:
    """The estimator for ``catalog``. The likelihood learns its population here, once."""
    deshear = resolve(method, deshear, {})[1]
    model, remarks = None, []
    if method == "likelihood":
        from ...estimators.likelihood import learn

        if catalog.sigma is None and catalog.weight is None:
            raise InputError(
                f"the likelihood needs each galaxy's noise: name its column with {spell('sigma')}"
            )
        # A warning would stay behind on a cluster's worker, so it becomes part of the result.
        with _WARNINGS_LOCK, warnings.catch_warnings(record=True) as caught, clock("Likelihood") as stage:
            warnings.simplefilter("always", UserWarning)
            stage("learning the population")
            model = learn(catalog.e, catalog.sigma, catalog.weight)
        remarks = [f"In this catalogue {found.message}." for found in caught if found.category is UserWarning]
    if catalog.reweighted and catalog.options.mean_only is None and (method != "mean" or deshear):
        # The reader has not said so, since it did not know the method.
        warnings.warn(ROBUST_TWICE, stacklevel=3)
    return Estimator(catalog, method, deshear, model, tuple(remarks), key)
