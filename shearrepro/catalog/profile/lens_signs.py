"""Notice, from the pattern round the lenses, that a catalogue follows another sign convention.

A lens gives e = −T p with p = exp(2iφ) and T > 0. Flipping e2 gives −T p*, and flipping e1 gives +T p*.
Their tangential parts, ±T cos 4φ, and cross parts, ∓T sin 4φ, average to zero round a ring: the signal leaves
g_t without reaching g_x. It is found again by matching the shapes to p* instead of p.
"""

import numpy as np

from ..._support.spelling import spell
from ..._support.types import Complex
from ..model import Advice, ReadOptions, flipping

#: A convention is suggested when its signal reaches this many σ, and beats the present one by ``MARGIN``.
#: Pure noise passes one of the seven trials at most about twice in 10,000 profiles.
THRESHOLD, MARGIN = 4.0, 2.0


def _significance(terms: Complex) -> tuple[float, float]:
    """The sums of the real and of the imaginary parts of independent terms, each over its own scatter."""
    real, imaginary = (part.sum() / (np.linalg.norm(part) or 1) for part in (terms.real, terms.imag))
    return float(real), float(imaginary)


def sign_hint(e: Complex, pattern: Complex, options: ReadOptions) -> Advice | None:
    """What to try if another convention shows a lens where this one does not, else None.

    ``pattern`` is each galaxy's weighted sum of exp(2iφ) over its lenses, so a galaxy counts once.
    The shapes were read with these ``options``.
    """
    tangential, cross = _significance(-e * pattern.conj())
    mirrored, swapped = _significance(-e * pattern)
    columns = f"the columns given to {spell('e1')} and {spell('e2')}"
    trials = [
        (mirrored, "the sign of e2 looks flipped", flipping(options, "e2"), ""),
        (-mirrored, "the sign of e1 looks flipped", flipping(options, "e1"), ""),
        (-tangential, "the shear is radial, as round a void", flipping(options, "e1", "e2"), "for a mass"),
        (abs(swapped), f"e1 and e2 look swapped: try exchanging {columns}", {}, ""),
        (abs(cross), f"the signal is in g_x: try exchanging {columns}, and flipping one of them", {}, ""),
    ]
    best, finding, changes, when = max(trials, key=lambda trial: trial[0])
    if best < max(THRESHOLD, tangential + MARGIN):
        return None
    finding += f" (a {best:.1f} sigma lens that way, {tangential:.1f} sigma as it is)"
    return Advice("signs", finding, changes, when)
