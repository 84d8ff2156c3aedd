"""Lens–source pairs in a ring on the sphere: their sums, or the pairs themselves.

Sources are sorted along a Hilbert curve and cut into leaves of 32 neighbours. A lens meets a leaf only if its
ring cuts the leaf's bounding ball, and then meets all 32 at once, in vector instructions. Distances are
chords of the unit sphere.
"""

import numpy as np
from numpy.typing import NDArray

from .._support.jit import kernel
from .._support.types import Complex, Real
from .simd import lowest_bit

Index = NDArray[np.int64]
#: The inner and the outer chord.
Ring = tuple[float, float]

LEAF = 32
#: Lenses are sifted for this many leaves together before they are for each.
BRANCH = 16
#: A leaf is one flat array of these rows, so that the compiler can see that no two of them overlap.
X, Y, Z, COS_RA, SIN_RA, COS_DEC, E1, E2, WEIGHT, STORED = range(0, 10 * LEAF, LEAF)
#: The rows that follow in working memory: for the present lens, and summed over the lenses.
FACTOR, SQUARE, COS, SIN, E_T, E_X, TOTALS = range(STORED, STORED + 7 * LEAF, LEAF)
COUNT, SUM, ARC, SUM_COS, SUM_SIN, SUM2, T, CROSS, TT, XX, END = range(TOTALS, TOTALS + 11 * LEAF, LEAF)
#: Up to this squared chord, four terms of the arcsine's series are good to 1e-12.
_SERIES = 0.01


@kernel(_nrt=False)
def hilbert_keys(x: Real, y: Real, keys: Index) -> None:
    """The place along a Hilbert curve of points in a square of side 360."""
    for i in range(len(x)):
        a, b, key = np.int64(x[i] * (2**22 / 361)), np.int64(y[i] * (2**22 / 361)), np.int64(0)
        for level in range(21, -1, -1):
            right, up = (a >> level) & 1, (b >> level) & 1
            key = 4 * key + ((3 * right) ^ up)
            swap, flip = (a ^ b) & (up - 1), -right & (up - 1)
            a, b = a ^ swap ^ flip, b ^ swap ^ flip
        keys[i] = key


@kernel(_nrt=False)
def fill_leaves(ra: Real, dec: Real, e: Complex, w: Real, leaves: Real, balls: Real) -> None:
    """Lay out sources, with angles in radians, and give each leaf its ball: a centre and a radius."""
    for k in range(len(leaves)):
        leaf, size = leaves[k], min(LEAF, len(ra) - k * LEAF)
        x = y = z = square = 0.0
        for i in range(size):
            s = k * LEAF + i
            cos_ra, sin_ra, cos_dec = np.cos(ra[s]), np.sin(ra[s]), np.cos(dec[s])
            leaf[X + i], leaf[Y + i], leaf[Z + i] = cos_dec * cos_ra, cos_dec * sin_ra, np.sin(dec[s])
            leaf[COS_RA + i], leaf[SIN_RA + i], leaf[COS_DEC + i] = cos_ra, sin_ra, cos_dec
            leaf[E1 + i], leaf[E2 + i], leaf[WEIGHT + i] = e[s].real, e[s].imag, w[s]
            x, y, z = x + leaf[X + i], y + leaf[Y + i], z + leaf[Z + i]
        x, y, z = x / size, y / size, z / size
        for i in range(size):
            square = max(square, (leaf[X + i] - x) ** 2 + (leaf[Y + i] - y) ** 2 + (leaf[Z + i] - z) ** 2)
        for i in range(size, LEAF):
            leaf[X + i] = 10.0  # an empty place lies off the sphere, beyond every ring
        balls[k, 0], balls[k, 1], balls[k, 2], balls[k, 3] = x, y, z, np.sqrt(square)


@kernel(_nrt=False)
def _sift(balls: Real, lenses: Real, ring: Ring, kept: Real) -> int:
    """Copy to ``kept`` the lenses whose ring may reach one of the balls, and count them."""
    middle = len(balls) // 2
    x, y, z, radius = balls[middle, 0], balls[middle, 1], balls[middle, 2], 0.0
    for k in range(len(balls)):
        apart = np.sqrt((balls[k, 0] - x) ** 2 + (balls[k, 1] - y) ** 2 + (balls[k, 2] - z) ** 2)
        radius = max(radius, apart + balls[k, 3] + 1e-12)
    low, high, count = max(ring[0] - radius, 0.0) ** 2, (ring[1] + radius) ** 2, 0
    for j in range(len(lenses)):
        a, b, c = lenses[j, 0], lenses[j, 1], lenses[j, 2]
        kept[count, 0], kept[count, 1], kept[count, 2], kept[count, 3] = a, b, c, lenses[j, 3]
        square = (a - x) ** 2 + (b - y) ** 2 + (c - z) ** 2
        count += (square >= low) & (square <= high)
    return count


@kernel(_nrt=False)
def _meet(t: Real, lenses: Real, j: int, ring: Ring) -> None:
    """For each source of the leaf: the lens's weight, or 0 outside the ring; exp(2iφ); and −e exp(−2iφ)."""
    x, y, z, weight = lenses[j, 0], lenses[j, 1], lenses[j, 2], lenses[j, 3]
    low, high = ring[0] ** 2, ring[1] ** 2
    for i in range(LEAF):
        dx, dy, dz = x - t[X + i], y - t[Y + i], z - t[Z + i]
        square = dx * dx + dy * dy + dz * dz
        west = dx * t[SIN_RA + i] - dy * t[COS_RA + i]
        north = dz * t[COS_DEC + i] - t[Z + i] * (dx * t[COS_RA + i] + dy * t[SIN_RA + i])
        scale = 1 / (west * west + north * north + 1e-200)
        cos, sin = (west * west - north * north) * scale, 2 * west * north * scale
        t[FACTOR + i] = weight if (square >= low) & (square < high) else 0.0
        t[SQUARE + i], t[COS + i], t[SIN + i] = square, cos, sin
        t[E_T + i], t[E_X + i] = -t[E1 + i] * cos - t[E2 + i] * sin, t[E1 + i] * sin - t[E2 + i] * cos


@kernel(_nrt=False, fastmath={"contract"})
def _add_lens(t: Real, wide: bool) -> None:
    """Add the present lens to each source's totals. Afterwards ``SQUARE`` holds the arc."""
    if wide:
        for i in range(LEAF):
            t[SQUARE + i] = 2 * np.arcsin(min(np.sqrt(t[SQUARE + i]) / 2, 1.0))
    else:
        for i in range(LEAF):
            s = t[SQUARE + i]
            t[SQUARE + i] = np.sqrt(s) * (1 + s * (1 / 24 + s * (3 / 640 + s * (5 / 7168))))
    for i in range(LEAF):
        f = t[FACTOR + i]
        along, across = f * t[E_T + i], f * t[E_X + i]
        t[COUNT + i] += 1.0 if f > 0 else 0.0
        t[SUM + i] += f
        t[ARC + i] += f * t[SQUARE + i]
        t[SUM_COS + i] += f * t[COS + i]
        t[SUM_SIN + i] += f * t[SIN + i]
        t[SUM2 + i] += f * f
        t[T + i] += f * along
        t[CROSS + i] += f * across
        t[TT + i] += along * along
        t[XX + i] += across * across


@kernel(_nrt=False)
def _add_leaf(t: Real, factors: Real, phases: Complex, sums: Real) -> int:
    """Add the sources' totals to the ring's ``sums``, and count the pairs."""
    count = 0.0
    for i in range(LEAF):
        w, e1, e2 = t[WEIGHT + i], t[E1 + i], t[E2 + i]
        cos, sin, weight = w * t[SUM_COS + i], w * t[SUM_SIN + i], w * t[SUM + i]
        factors[i], phases[i] = t[SUM + i], complex(cos, sin)
        count += t[COUNT + i]
        sums[0] += t[COUNT + i] > 0
        sums[1] += weight
        sums[2] += weight * (e1 * e1 + e2 * e2 < 1)
        sums[3] += w * t[ARC + i]
        sums[4] += cos * cos + sin * sin
        sums[5] += w * w * t[SUM2 + i]
        sums[6] -= e1 * cos + e2 * sin
        sums[7] += e1 * sin - e2 * cos
        sums[8] += w * w * t[T + i]
        sums[9] += w * w * t[CROSS + i]
        sums[10] += w * w * t[TT + i]
        sums[11] += w * w * t[XX + i]
    return int(count)


@kernel
def ring_sums(
    leaves: Real, balls: Real, lenses: Real, ring: Ring, counts: Index, factors: Real, phases: Complex
) -> Real:
    """The sums of ``catalog.lens_pairs.Ring``. Fills in those for each leaf and source, which start at 0."""
    t, sums, near = np.empty(END), np.zeros(12), np.empty((3, len(lenses), 4))
    most, kept = _sift(balls, lenses, ring, near[0]), near[2]
    some = 0
    for k in range(len(leaves)):
        if k % BRANCH == 0:
            some = _sift(balls[k : k + BRANCH], near[0, :most], ring, near[1])
        few = _sift(balls[k : k + 1], near[1, :some], ring, kept)
        if few > 0:
            for i in range(END):
                t[i] = leaves[k, i] if i < STORED else 0.0
            for j in range(few):
                _meet(t, kept, j, ring)
                _add_lens(t, ring[1] ** 2 > _SERIES)
            counts[k] = _add_leaf(t, factors[k], phases[k], sums)
    return sums


@kernel(_nrt=False)
def _keep(t: Real, out: tuple[Real, Real, Real, Real], count: int, first: int) -> int:
    """Write the present lens's pairs from place ``count`` on, and return the next place."""
    x, y, w, source = out
    inside, place = np.int64(0), np.uint64(count)
    for i in range(LEAF):
        inside |= np.int64(t[FACTOR + i] > 0) << i
    while inside:
        i = lowest_bit(inside) & (LEAF - 1)
        inside &= inside - 1
        x[place], y[place], w[place] = t[E_T + i], t[E_X + i], t[FACTOR + i] * t[WEIGHT + i]
        if len(source):
            source[place] = first + i
        place += np.uint64(1)
    return np.int64(place)  # type: ignore[return-value]


@kernel
def ring_pairs(
    leaves: Real, balls: Real, lenses: Real, ring: Ring, out: tuple[Real, Real, Real, Real]
) -> None:
    """Fill ``out`` with each pair's e_t, e_x, weight and, unless that array is empty, source."""
    t, near = np.empty(TOTALS), np.empty((3, len(lenses), 4))
    most, kept = _sift(balls, lenses, ring, near[0]), near[2]
    some, count = 0, np.int64(0)
    for k in range(len(leaves)):
        if k % BRANCH == 0:
            some = _sift(balls[k : k + BRANCH], near[0, :most], ring, near[1])
        few = _sift(balls[k : k + 1], near[1, :some], ring, kept)
        if few > 0:
            for i in range(STORED):
                t[i] = leaves[k, i]
            for j in range(few):
                _meet(t, kept, j, ring)
                count = _keep(t, out, count, k * LEAF)
