"""The claims about Fourier mode fitting."""

from collections.abc import Iterator

import numpy as np

from ..._support.types import Complex
from ...fourier import amplitude_bias
from ...fourier.recovery import SIXTEEN_MODES, Recovery, recovery
from ...metrics import Measured, efficiency, from_subsets
from ...paper.published import PUBLISHED_RESIDUALS
from ..evidence import FIELDS, Evidence
from .standard import CASES, NOISES, SLACK, Judgement, above, by_case, within

#: A ratio rounds to 10ⁿ if it exceeds 10ⁿ over this.
_HALF_ORDER = 10**0.5


def _reduction(lad: Complex, lsq: Complex, truth: Complex) -> float:
    return float(100 * (1 - abs(np.vdot(truth, lad - truth).real / np.vdot(truth, lsq - truth).real)))


def of_fields(evidence: Evidence) -> Iterator[Judgement]:
    """The claims about fields, from evidence that includes the bounded rule. LAD is de-sheared, per mode."""
    fields = evidence.fields

    def recovered(key: str, name: str = "lad") -> Recovery:
        modes = FIELDS[key if key in FIELDS else "none"][0].modes
        return recovery(fields[key][name], fields[key]["input"], modes)

    def m(key: str, name: str) -> Measured:
        return amplitude_bias(fields[key][name], fields[key]["input"])

    def eta(key: str, name: str = "lad") -> Measured:
        return efficiency(fields[key][name], fields[key]["lsq"], fields[key]["input"])

    etas = {case: eta(key) for case, key in CASES.items()}
    yield Judgement(
        "LAD also beats least squares in fitting modes.",
        "Abstract, Sect. 5.2.1",
        "η > 1 for one mode.",
        {case: above(value, 1) for case, value in etas.items()},
        f"η = {by_case(etas)}.",
    )
    less = {
        case: from_subsets(_reduction, *(fields[key][name] for name in ("lad", "lsq", "input")))
        for case, key in NOISES.items()
    }
    yield Judgement(
        "LAD's amplitudes have about 20% less noise bias than those of least squares.",
        "Sect. 5.2.1",
        f"They have at least {20 * (1 - SLACK):.0f}% less.",
        {case: above(cut, 20 * (1 - SLACK)) for case, cut in less.items()},
        f"They have {by_case({case: f'{cut}% less' for case, cut in less.items()})}. Under additive noise "
        "LAD has "
        f"m = {m('additive', 'lad')} and least squares {m('additive', 'lsq')}.",
    )
    recipes = {"peeling the points e / M": "chp", "the recipe as printed": "chp as printed"}
    constant = evidence.rules["none"]["chp"].efficiency
    yield Judgement(
        "Hull peeling recovers the amplitudes too, much less efficiently than a constant shear.",
        "Sect. 5.2.1",
        "Without noise η < 1, and |m| < 0.05, which Table C.1's own value meets.",
        {c: min(within(m("none", name), 0.05), within(eta("none", name), 1)) for c, name in recipes.items()},
        by_case({c: f"m = {m('none', name)}, η = {eta('none', name)}" for c, name in recipes.items()})
        + f". For a constant shear η = {constant}.",
    )
    sizes = {"10,000 galaxies, composed noise": "sixteen"} | {f"1,000, {c}": k for c, k in CASES.items()}
    errors = {case: recovered(key).amplitude_error for case, key in sizes.items()}
    yield Judgement(
        "Amplitudes are found to the order of 10⁻³, or better than a percent.",
        "Abstract, Sects. 5.2, 5.2.1, 6.2",
        "LAD's error is below 0.01. We read 10⁻³ as a few thousandths, the error that gives the "
        "residuals of Figure 15. The paper also says 10⁻³ of fits to 1,000 galaxies, which may or may not "
        "be the noisy ones.",
        {case: within(error, 0.01) for case, error in errors.items()},
        f"It is {by_case(errors)}. Rounded to the nearest order, 10⁻³ would ask for less than "
        f"{_HALF_ORDER / 1000:.4f}.",
    )
    largest = {name: recovered("sixteen", name).largest_residual for name in PUBLISHED_RESIDUALS}
    yield Judgement(
        f"The residuals of Figure 15 reach {', '.join(map(str, PUBLISHED_RESIDUALS.values()))} for least "
        "squares, LAD and hull peeling.",
        "Sect. 5.2",
        f"On average ours are within {SLACK:.0%} of these.",
        {"composed noise": min(within(largest[k], SLACK * v, of=v) for k, v in PUBLISHED_RESIDUALS.items())},
        f"They reach {', '.join(map(str, largest.values()))} (composed noise).",
    )
    sixteen, peak = recovered("sixteen"), SIXTEEN_MODES.peak or 0.0
    yield Judgement(
        f"There, the amplitudes' errors are two orders of magnitude below the input, which peaks at {peak}.",
        "Sect. 5.2",
        f"The peak is over {100 / _HALF_ORDER:.0f} times LAD's error.",
        {"composed noise": within(sixteen.amplitude_error, peak * _HALF_ORDER / 100)},
        f"It is {peak / sixteen.amplitude_error.value:.0f} times. A typical amplitude is only "
        f"{sixteen.contrast} times its error (composed noise).",
    )
    inputs = {f"one mode, {c}": key for c, key in NOISES.items()}
    inputs["16 modes, composed noise"] = "sixteen, sparse"
    ratios = {case: min(recovered(key, n).contrast for n in ("lad", "lsq")) for case, key in inputs.items()}
    yield Judgement(
        "With 1,000 galaxies, the field's residuals are an order of magnitude below its variations.",
        "Sect. 6.2",
        f"The ratio is over {10 / _HALF_ORDER:.1f} for both LAD and least squares.",
        {case: above(ratio, 10 / _HALF_ORDER) for case, ratio in ratios.items()},
        f"The lower is {by_case(ratios)}. The paper does not say which field it means.",
    )
