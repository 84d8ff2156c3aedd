"""Table C.1: the bias and efficiency of Fourier amplitudes, fitted per mode and per amplitude."""

from collections.abc import Mapping
from functools import partial

from .._support.once import once
from .._support.progress import progress
from ..fourier import FieldExperiment, amplitude_bias, fit, simulate_fits
from ..metrics import Measured, efficiency
from ..noise import Noise
from .published import Key, Naming, Placed
from .run import Run

#: The paper has 1,000. This many put our errors below the published ones.
FIELDS = 5_500

#: The table's fits, named by its columns ``estimator``, ``deshear`` and ``at``.
FITS = {
    f"{method},{flag},{per}": partial(fit, method=method, per=per, deshear=flag == "yes")
    for method, flag in [("lsq", "no"), ("lad", "no"), ("lad", "yes"), ("chp", "no")]
    for per in ("mode", "amplitude")
    if (method, per) != ("chp", "mode")
}
REFERENCE = "lsq,no,amplitude"
#: The paper's three ways to fit, by their labels.
ESTIMATORS = {"Least squares": "lsq", "LAD": "lad", "Hull peeling": "chp"}


def place(
    ours: Mapping[tuple[str, str, str, bool, str], Measured], name: Naming = ESTIMATORS.__getitem__
) -> Placed:
    """The keys of ``ours`` are (block, estimator, per, de-sheared, ``"m"`` or ``"eta"``)."""
    for (block, label, per, deshear, quantity), value in ours.items():
        method, flag = "lsq" if name(label) == "mean" else name(label), "yes" if deshear else "no"
        if quantity == "m" or f"{method},{flag},{per}" != REFERENCE:
            yield Key("C.1", block, "combined", method, flag, quantity.replace("eta", "eta_68.3"), per), value


@once
def compute(run: Run) -> dict[Key, Measured]:
    """All seven fits see the same fields, each of 1,000 galaxies under one full mode."""
    label_of = {method: label for label, method in ESTIMATORS.items()}
    ways = [f.keywords for f in FITS.values()]
    fits = {(label_of[way["method"]], way["per"], way["deshear"]): partial(fit, **way) for way in ways}
    ours = {}
    for block, noise in progress({"noise-free": None, "noisy": Noise()}.items(), "Table C.1"):
        experiment, seed = FieldExperiment(noise=noise), run.seed_for("C.1", block)
        found = simulate_fits(experiment, fits, run.samples(FIELDS), seed=seed, executor=run.executor)
        reference, truth = found["Least squares", "amplitude", False], found["input"]
        for how in fits:
            ours[block, *how, "m"] = amplitude_bias(found[how], truth)
            ours[block, *how, "eta"] = efficiency(found[how], reference, truth)
    return dict(place(ours))
