"""The points that the paper leaves open, each with the readings that the book compares."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from .._support.types import Complex
from ..estimators import estimate
from ..fourier import FieldExperiment
from ..fourier.variants import in_turn, reweighted, shifted
from ..noise import BOUNDED, Noise
from . import alternatives
from .alternatives import REACHES, biweight, ellipsoids, isotropic, lad_of_last_hull, uniform_of_width
from .published import Key, published
from .readings import Choice, Reading

#: The shears of the paper's Figure 11.
SHEARS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35)
_bounded = partial(Reading, noise=BOUNDED, weighted="lensfit")


def _keys(tables: Collection[str], block: str = "noise-free", **wanted: Collection[str]) -> list[Key]:
    """The values of these tables. A row's coverages move together, so only that at 68.3% is taken."""
    return [
        key
        for key in published()
        if key.table in tables
        and key.block == block
        and (key.quantity in ("m", "m_mean", "eta_68.3") or (key.quantity, key.at) == ("eta", "68.3"))
        and all(getattr(key, name) in values for name, values in wanted.items())
    ]


def _lad_of_one_wave(fit: Callable[..., Complex], **options: object) -> dict[str, Callable[..., Complex]]:
    """Another fit in the place of LAD per amplitude, with and without de-shearing."""
    return {f"lad,{flag},amplitude": partial(fit, deshear=flag == "yes", **options) for flag in ("no", "yes")}


def choices() -> dict[str, Choice]:
    """Every choice, by a short name."""
    found, efficiencies = {}, ("B.1", "B.2", "B.3")

    keys = _keys(efficiencies, population=("elliptical", "disk", "combined"))
    readings = [Reading("Uniform in θ"), Reading("Isotropic", shapes=isotropic)]
    found["angle"] = Choice("Viewing angle", keys, 10_000, readings)

    keys = _keys(efficiencies, population=("elliptical", "disk"))
    rules = {"Draw both again": "redrawn", "Sort the axes": "sorted", "Clip them": "clipped"}
    readings = [Reading(name, shapes=partial(ellipsoids, rule=rule)) for name, rule in rules.items()]
    found["axes"] = Choice("Axis ratios", keys, 20_000, [Reading("Cut b, and then c"), *readings])

    readings = [Reading("At 0.2"), Reading("Where σₑ = 0.25", shapes=lambda _: uniform_of_width(0.25)[1])]
    found["cut"] = Choice("The cut in q", _keys(["B.4"], population=["uniform"]), 15_000, readings)

    readings = [
        Reading("Minimise the sum of de-sheared distances"),
        Reading("De-shear until the median is zero", methods={"lad": partial(estimate, form="iterated")}),
    ]
    found["lad"] = Choice("De-sheared LAD", _keys(["B.1"]), 15_000, readings)
    keys = [k for s in ("full", "conservative") for k in _keys(["B.1"], f"cfhtlens-{s}", population=["all"])]
    found["lad, real"] = Choice("De-sheared LAD, on KiDS shapes", keys, 30_000, readings)
    readings = [Reading("Used"), Reading("Ignored", methods={"lad": alternatives.unweighted_lad})]
    found["weights"] = Choice("LAD's weights, on KiDS shapes", keys, 30_000, readings)

    biases, (scored, *others) = _keys(["A.1"]) + _keys(["A.1"], "noisy"), REACHES
    keys = [key for key in biases if (key.estimator, key.deshear) == ("bi", "no")] + _keys(["B.2"])
    readings = [Reading(scored.removesuffix(" (ours)"))]
    readings += [Reading(k, methods={"bi": partial(biweight, reach=k, steps=5)}) for k in others]
    found["biweight"] = Choice("The biweight's reach k", keys, 10_000, readings)

    readings = [Reading("The bias at g = 0.2"), Reading("A slope over seven shears", shears=SHEARS)]
    found["slope"] = Choice("The shear of Table A.1", biases, 35_000, readings)

    readings = [Reading("Its mean"), Reading("Its spatial median", methods={"chp": lad_of_last_hull})]
    found["hull"] = Choice("The last hull", _keys(["B.4"], estimator=["chp"], at=["10"]), 6_000, readings)

    keys = _keys(["A.1", *efficiencies], "noisy", population=["combined"])
    readings = [
        Reading("Composed, unweighted", 2),
        Reading("Composed, weighted", 2, weighted="lensfit"),
        Reading("Added, weighted", noise=replace(BOUNDED, rule="additive"), weighted="lensfit"),
        Reading("Bounded, unweighted", noise=BOUNDED),
        _bounded("Bounded, weighted"),
        _bounded("Bounded, weighted, with a floor", 1, noise=replace(BOUNDED, floor=Noise().floor)),
    ]
    return found | {"noise": Choice("Noise, and its weights", keys, 8_000, readings)} | _of_fields()


def _of_fields() -> dict[str, Choice]:
    """The choices that concern Table C.1."""
    printed = {"chp,no,amplitude": partial(shifted, method="chp")}
    peeling = [Reading("The points e / M, with weights M²")]
    peeling += [Reading("As printed: sgn(M) e, with weights |M|", methods=printed)]
    squared = _lad_of_one_wave(reweighted, power=2)
    wave = [
        Reading("Regression: e / M, with weights |M|"),
        Reading("e / M, unweighted", methods=_lad_of_one_wave(reweighted, power=0)),
        Reading("e / M, with weights M²", methods=squared),
        Reading("sgn(M) e, with weights |M|", methods=_lad_of_one_wave(shifted, method="lad")),
        Reading("Each wave removed before the next", methods=_lad_of_one_wave(in_turn)),
    ]
    four_modes = FieldExperiment(modes=[(1, 1), (1, 2), (2, 1), (2, 2)], amplitude=0.09)
    correlated = FieldExperiment(amplitude=0.19, correlation=0.7)
    inputs = [
        Reading("One mode, independent amplitudes", 1),
        Reading("Four modes of the same total power", 1, fields=four_modes),
        Reading("Correlated amplitudes, LAD weighted by M²", 2, fields=correlated, methods=squared),
    ]
    fits = [Reading("Composed, unweighted", 3), Reading("Composed, weighted", 3, weighted="lensfit")]
    fits += [_bounded("Bounded, weighted", 1)]
    return {
        "peeling": Choice("Hull peeling of one wave", _keys(["C.1"], estimator=["chp"]), 200, peeling),
        "wave": Choice("LAD for one wave", _keys(["C.1"], estimator=["lad"], at=["amplitude"]), 300, wave),
        "input": Choice("Fourier input", _keys(["C.1"]), 600, inputs),
        "fits": Choice("Noisy Fourier fits", _keys(["C.1"], "noisy"), 600, fits),
    }
