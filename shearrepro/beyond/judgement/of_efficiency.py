"""The claims about efficiency."""

from collections.abc import Iterator

import numpy as np

from ..._support.types import Complex
from ...methods import PAPER_METHODS
from ...metrics import Measured, delta_s, from_subsets, scale
from ..evidence import SHEAR, SHEARS, Evidence
from ..hull_area import area_efficiency
from ..orientation import ROUND, round_share
from ..performance import Scores
from .of_bias import reduction
from .standard import CASES, NOISES, SLACK, Judgement, above, by_case, minus, within

_COMBINED = dict(zip(CASES, ("Combined", "Combined, noisy", "Combined, bounded"), strict=True))
#: The populations that the paper did not try.
_OURS = ("Isotropic", "Isotropic, noisy", "KiDS-450, unweighted")


def _drift(weak: Scores, strong: Scores) -> Measured:
    """The change in LAD's η − 1 between the two :data:`SHEARS`, in percent, on the same galaxies."""

    def change(mean: Complex, lad: Complex, later_mean: Complex, later_lad: Complex) -> float:
        before = (scale(mean, SHEARS[0]) / scale(lad, SHEARS[0])) ** 2
        after = (scale(later_mean, SHEARS[1]) / scale(later_lad, SHEARS[1])) ** 2
        return 100 * (after - before) / (before - 1)

    return from_subsets(change, *(s[name].estimates for s in (weak, strong) for name in ("mean", "lad")))


def of_efficiency(evidence: Evidence) -> Iterator[Judgement]:
    """The claims about the efficiency for a constant shear, from evidence that includes the bounded rule."""
    studies = {label: s for label, s in evidence.populations.items() if label not in _OURS}
    noisy = {case: evidence.rules[rule] for case, rule in NOISES.items()}

    def shorter(label: str, name: str = "lad") -> Measured:
        value, error = delta_s(evidence.populations[label][name].efficiency)
        return Measured(-value, error)

    share = round_share(evidence.real_moduli)
    gaussian = -100 * np.expm1(-(ROUND**2) / np.mean(evidence.real_moduli**2))
    yield Judgement(
        "Real shapes are more sharply peaked than a Gaussian.",
        "Sect. 2",
        f"More of them have |e| < {ROUND} than in a Gaussian as wide.",
        {"KiDS-450": above(share, gaussian)},
        f"{share}% of KiDS-450 shapes do, against {gaussian:.1f}%.",
    )
    peaked = {label: s for label, s in studies.items() if label != "Gaussian"}
    lost = [k for k, s in peaked.items() if max(PAPER_METHODS, key=lambda name: s[name].efficiency) != "lad"]
    yield Judgement(
        "Gaussian shapes apart, LAD is nearly always the most efficient of the four.",
        "Abstract",
        f"It is first in more than {1 - SLACK:.0%} of the cases.",
        {"all": above(Measured(1 - len(lost) / len(peaked), 0), 1 - SLACK)},
        f"It is first in {len(peaked) - len(lost)} of {len(peaked)}. Not in: {'; '.join(lost) or 'none'}.",
    )
    wider = delta_s(studies["Gaussian"]["lad"].efficiency)
    yield Judgement(
        "LAD stays competitive for Gaussian shapes.",
        "Abstract",
        f"Its error bars are within {SLACK:.0%} of the mean's.",
        {"no noise": within(wider, 100 * SLACK)},
        f"They are {wider}% longer.",
    )
    kids = "KiDS-450, weighted"
    yield Judgement(
        "LAD can shorten the error bars by more than half, for simulated ellipsoids.",
        "Abstract, Sect. 6.1",
        "It does for the combined population without noise.",
        {"no noise": above(shorter("Combined"), 50)},
        f"They are {shorter('Combined')}% shorter. With isotropic viewing angles it is "
        f"{shorter('Isotropic')}%, and with composed noise {shorter('Combined, noisy')}%. On KiDS-450 it "
        f"is {shorter(kids)}%, or {shorter(kids, 'iterated lad')}% for iterated LAD.",
    )
    biweight = sorted(shorter(label, "biweight") for label in studies)
    yield Judgement(
        "The biweight is steady across distributions, and gains little.",
        "Sect. 5.1.2",
        f"Its error bars are always within {SLACK:.0%} of the mean's.",
        {"all": min(within(value, 100 * SLACK) for value in biweight)},
        f"They are from {biweight[0]}% to {biweight[-1]}% shorter.",
    )
    drift = {case: _drift(*evidence.shears[rule]) for case, rule in CASES.items()}
    yield Judgement(
        "Efficiency does not depend on the shear.",
        "Sect. 5.1.2",
        f"From g = {SHEARS[0]} to {SHEARS[1]}, LAD's η − 1 changes by less than {SLACK:.0%}.",
        {case: within(change, 100 * SLACK) for case, change in drift.items()},
        f"It changes by {by_case({case: f'{change}%' for case, change in drift.items()})}.",
    )
    ten = {case: evidence.tens[label]["lad"].efficiency for case, label in _COMBINED.items()}
    yield Judgement(
        "A gain can remain with only ten galaxies.",
        "Sect. 5.1.2",
        "LAD has η > 1 for the combined population.",
        {case: above(eta, 1) for case, eta in ten.items()},
        f"η = {by_case(ten)}. On KiDS-450 it is {evidence.tens[kids]['lad'].efficiency}, or "
        f"{evidence.tens[kids]['iterated lad'].efficiency} for iterated LAD.",
    )
    peeled = studies["Combined"]["chp"].efficiency
    yield Judgement(
        "LAD and hull peeling are less biased and more efficient than the mean, though noise can cost hull "
        "peeling its efficiency.",
        "Sect. 6.1",
        "Under noise both have the smaller |m|, and LAD has η > 1. Without noise hull peeling has η > 1.",
        {
            case: min(
                above(s["lad"].efficiency, 1),
                above(peeled, 1),
                *(above(reduction(s, name), 0) for name in ("lad", "chp")),
            )
            for case, s in noisy.items()
        },
        "LAD and hull peeling have η = "
        + by_case({case: f"{s['lad'].efficiency}, {s['chp'].efficiency}" for case, s in noisy.items()})
        + f". Without noise hull peeling has {peeled}. The biases are those of claim 4.",
    )
    growth = {
        case: max(
            minus(area_efficiency(s[name].estimates, s["mean"].estimates, SHEAR), s[name].efficiency)
            for name in ("chp", "plain chp")
        )
        for case, s in noisy.items()
    }
    yield Judgement(
        "Under noise, hull peeling would fare a little better if efficiency were measured by hull area.",
        "Sects. 5.1.2, 6.1",
        "Its η grows, with or without de-shearing.",
        {case: above(change, 0) for case, change in growth.items()},
        f"At best it changes by {by_case(growth)}. The paper suggests this measure, and does not compute it. "
        "An area forgives a cloud of estimates for being off centre, and under noise that helps the mean "
        "most.",
    )
