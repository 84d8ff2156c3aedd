"""The simulations on which the verdicts on the paper's claims rest."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from .._support.once import once
from .._support.types import Complex, Real
from ..fourier import FieldExperiment, fit, simulate_fits, variants
from ..fourier.recovery import SIXTEEN_MODES
from ..metrics import Measured
from ..noise import BOUNDED, RULES, Noise
from ..simulation import Experiment
from ..surveys import stand_in
from .gains import BOUNDED_NOISE, UNBOUNDED_NOISE
from .noise_rules import Setting, mixed_peak_bias, noise_grid, peak_bias
from .orientation import unlensed_moduli
from .performance import Scores, score

#: Noise levels, from low to all that the KiDS-450 weights imply. The scored one is 0.47.
SCALES = (0.2, 0.47, 0.75, 1.0)
SHEAR = Experiment.shear
SHEARS = (0.05, 0.35)
PEAK_SIGMAS = (0.05, 0.1, 0.2)
#: The rules and populations whose results the book quotes to a percent, and which need the most samples.
QUOTED = {"none", "composed", "Combined", "Combined, noisy", "Isotropic"}
QUOTED |= {"KiDS-450, w ≥ 15", "KiDS-450, weighted"}
#: The studies that only the deprecated ``claims`` read.
_SPARE = {"additive", "clipped", "redrawn", "Isotropic, noisy", 0.05, 0.2}
_ROBUST = ["lad", "biweight", "chp"]
_BOTH_FORMS = [*_ROBUST, *(f"plain {name}" for name in _ROBUST)]


class Evidence(NamedTuple):
    """Results for the combined population, with 100 galaxies a sample and g = 0.2, unless stated."""

    #: Every estimator, plain and de-sheared: with no noise (``"none"``), and by rule at the scored level.
    rules: Mapping[str, Scores]
    grid: Mapping[Setting, Scores]
    #: The :func:`populations`; and LAD on samples of ten from them.
    populations: Mapping[str, Scores]
    tens: Mapping[str, Scores]
    #: LAD by rule, at the two :data:`SHEARS`, on the same galaxies.
    shears: Mapping[str, list[Scores]]
    #: The bias of the density's peak, by the σ of additive noise or by the name of a model.
    peak: Mapping[float | str, Measured]
    #: The :data:`FIELDS`, fitted.
    fields: Mapping[str, Mapping[str, Complex]]
    #: The ``|e|`` of galaxies drawn from the KiDS-450 summary.
    real_moduli: Real


def populations() -> dict[str, Experiment]:
    """The paper's populations, the isotropic one, and real shapes, by label."""
    kids = stand_in()
    return {
        "Gaussian": Experiment("gaussian"),
        "Uniform q": Experiment("uniform"),
        "Elliptical": Experiment("elliptical"),
        "Disk": Experiment("disk"),
        "Combined": Experiment("combined"),
        "Isotropic": Experiment("isotropic"),
        "Combined, noisy": Experiment("combined", noise=Noise()),
        "Isotropic, noisy": Experiment("isotropic", noise=Noise()),
        "KiDS-450, w ≥ 15": Experiment(kids.shapes("conservative"), weighted=True),
        "KiDS-450, weighted": Experiment(kids.shapes(), weighted=True),
        "KiDS-450, unweighted": Experiment(kids.shapes()),
    }


#: Each experiment on shear fields, and its number of fields.
FIELDS = {
    "none": (FieldExperiment(), 600),
    "composed": (FieldExperiment(noise=Noise()), 2000),
    "additive": (FieldExperiment(noise=Noise("additive")), 600),
    "sixteen": (SIXTEEN_MODES, 12),
    "sixteen, sparse": (SIXTEEN_MODES._replace(size=1000), 40),
}


def _fitted_fields(seed: int, counts: Mapping[str, int]) -> dict[str, dict[str, Complex]]:
    fits = {"lsq": partial(fit, method="lsq"), "lad": partial(fit, method="lad")}
    peeled = {"chp": partial(fit, method="chp", per="amplitude")}
    extra = {"none": peeled | {"chp as printed": partial(variants.shifted, method="chp")}, "sixteen": peeled}
    return {
        name: simulate_fits(experiment, {**fits, **extra.get(name, {})}, counts.get(name, count), seed=seed)
        for name, (experiment, count) in FIELDS.items()
    }


@once
def gather(
    *,
    seed: int,
    samples: int = 30_000,
    rough: int | None = None,
    fields: Mapping[str, int] | None = None,
    spare: bool = True,
) -> Evidence:
    """Run all the studies.

    Those in :data:`QUOTED` get ``samples``. The others get ``rough``, which is as many unless it is given,
    and the wide grid over the noise gets a third of that at each point. ``fields`` replaces counts of
    :data:`FIELDS`. Without ``spare``, studies that ``judgement`` does not read are left out.
    """
    rough, skipped = samples if rough is None else rough, () if spare else _SPARE
    noises = {"none": None} | {rule: Noise(rule) for rule in RULES if rule not in skipped}
    studies = {label: study for label, study in populations().items() if label not in skipped}

    def run(study: Experiment, names: list[str], label: str = "") -> Scores:
        return score(study, [*names, "iterated lad"], samples if label in QUOTED else rough, seed=seed)

    rules = {rule: run(Experiment(noise=noise), _BOTH_FORMS, rule) for rule, noise in noises.items()}
    known = {"Combined": rules["none"], "Combined, noisy": rules["composed"]}
    if not spare:
        known["Isotropic"] = run(studies["Isotropic"], ["lad"], "Isotropic")
    return Evidence(
        rules=rules,
        grid=noise_grid(SCALES, rough // 3, seed=seed),
        populations={label: known.get(label) or run(e, _ROBUST, label) for label, e in studies.items()},
        tens={label: run(replace(e, size=10), ["lad"]) for label, e in studies.items()},
        shears={
            rule: [score(Experiment(shear=g, noise=noise), ["lad"], rough, seed=seed) for g in SHEARS]
            for rule, noise in noises.items()
            if rule in ("none", "composed", "additive")
        },
        peak={sigma: peak_bias(sigma, seed=seed) for sigma in PEAK_SIGMAS if sigma not in skipped},
        fields=_fitted_fields(seed, fields or {}),
        real_moduli=unlensed_moduli(Experiment(stand_in().shapes()), 10 * samples, seed=seed),
    )


def with_bounded(evidence: Evidence, *, seed: int, samples: int = 30_000, fields: int = 1500) -> Evidence:
    """Add the bounded rule to each study: the full noise of the weights, with those weights for estimates.

    ``rules["unbounded"]`` is the same noise with no bound.
    """
    run, label = partial(score, samples=samples, seed=seed), "Combined, bounded"
    bounded = run(BOUNDED_NOISE, [*_BOTH_FORMS, "iterated lad"])
    shears = [run(replace(BOUNDED_NOISE, shear=g), ["lad"], samples=samples // 2) for g in SHEARS]
    fits = {name: partial(fit, method=name) for name in ("lsq", "lad")}
    fitted = simulate_fits(FieldExperiment(noise=BOUNDED), fits, fields, seed=seed, weighted="lensfit")
    models = {
        "composed": Noise(),
        "bounded": BOUNDED,
        "composed, no floor": replace(Noise(), floor=0.0),
        "bounded, with floor": replace(BOUNDED, floor=Noise().floor),
    }
    peaks = {name: mixed_peak_bias(noise, seed=seed) for name, noise in models.items()}
    unbounded = run(UNBOUNDED_NOISE, [*_ROBUST, "plain lad"])
    return evidence._replace(
        rules={**evidence.rules, "bounded": bounded, "unbounded": unbounded},
        populations={**evidence.populations, label: bounded},
        tens={**evidence.tens, label: run(replace(BOUNDED_NOISE, size=10), ["lad"])},
        shears={**evidence.shears, "bounded": shears},
        peak={key: m for part in (evidence.peak, peaks) for key, m in part.items()},
        fields={**evidence.fields, "bounded": fitted},
    )
