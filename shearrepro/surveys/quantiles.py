"""Condense a catalogue into quantiles of its weights, and of ``|e|`` in each band of weight."""

import json
from pathlib import Path

import numpy as np

from .._support.types import Complex, Real, Seed, Shape
from ..errors import InputError
from ..populations import orient
from .shapes import Rows, Shapes

FORMAT, VERSION = "shearrepro shape summary", 1
#: Quantile levels of |e|. They crowd towards the central peak, which the estimators live on, and the tail.
LEVELS = np.array(
    [0, 0.001, 0.003, 0.006, 0.01, 0.02, 0.035, *np.arange(0.05, 0.951, 0.05), 0.97, 0.98, 0.99, 0.997, 1]
).round(3)
BANDS = 20


class Summary(Shapes):
    """Band k holds ``share[k]`` of the galaxies, with weights from ``edges[k]`` to ``edges[k + 1]``.

    ``quantiles[k]`` are its ``|e|`` at ``levels``. Between two of them galaxies are spread evenly over the
    ring's area, so the summary has no sharper peak than its catalogue.
    """

    def __init__(self, edges: Real, share: Real, levels: Real, quantiles: Real) -> None:
        self.edges, self.share, self.levels, self.quantiles = edges, share, levels, quantiles
        self.chance = np.outer(share, np.diff(levels)).ravel()
        self._inner, self._area = quantiles[:, :-1].ravel() ** 2, np.diff(quantiles**2).ravel()
        self._lightest, self._width = (np.repeat(a, len(levels) - 1) for a in (edges[:-1], np.diff(edges)))

    @property
    def squares(self) -> Real:
        return self._inner + self._area / 2

    @property
    def largest_weight(self) -> float:
        return float(self.edges[-1])

    def at_least(self, weight: float) -> "Summary":
        """The bands that begin at this weight or above."""
        k = int(np.searchsorted(self.edges[:-1], weight))
        return Summary(self.edges[k:], self.share[k:], self.levels, self.quantiles[k:])

    def draw(self, shape: Shape, *, rng: Seed = None) -> tuple[Complex, Real]:
        generator = np.random.default_rng(rng)
        cells = self._cells(len(self._area), shape, generator)
        moduli = np.sqrt(self._inner[cells] + self._area[cells] * generator.random(shape))
        return orient(moduli, generator), self._weights(cells, generator)

    def draw_weights(self, shape: Shape, *, rng: Seed = None) -> Real:
        generator = np.random.default_rng(rng)
        return self._weights(self._cells(len(self._area), shape, generator), generator)

    def _weights(self, cells: np.ndarray, rng: np.random.Generator) -> Real:
        return self._lightest[cells] + self._width[cells] * rng.random(cells.shape)


def summarize(rows: Rows, *, edge: float) -> Summary:
    """Twenty bands of equal size, with the band edge nearest to the weight ``edge`` moved onto it."""
    if len(rows.weights) < 50 * BANDS:
        raise InputError(f"a summary needs at least {50 * BANDS} galaxies; got {len(rows.weights)}")
    edges = np.quantile(rows.weights, np.linspace(0, 1, BANDS + 1), method="inverted_cdf")
    if edges[0] < edge < edges[-1]:
        edges[1 + np.argmin(np.abs(edges[1:-1] - edge))] = edge
    edges = np.append(np.unique(edges[:-1]), edges[-1])
    band = np.searchsorted(edges[:-1], rows.weights, "right") - 1
    filled = np.unique(band)
    quantiles = np.array([np.quantile(rows.moduli[band == k], LEVELS, method="weibull") for k in filled])
    quantiles[:, 0] = 0  # beginning at a band's roundest galaxy would leave a hole in the peak
    share = np.bincount(band)[filled] / len(band)
    return Summary(np.append(edges[filled], edges[-1]), share.round(5), LEVELS, quantiles.round(4))


def write_summary(summary: Summary, path: Path, origin: dict[str, object]) -> None:
    """Store a summary as JSON, one band a line; ``origin`` says where it came from."""
    head = {"format": FORMAT, "format_version": VERSION, "origin": origin}
    head |= {name: getattr(summary, name).tolist() for name in ("edges", "share", "levels")}
    lines = [f" {json.dumps(name)}: {json.dumps(value)}," for name, value in head.items()]
    bands = ",\n".join(f"  {json.dumps(band, separators=(',', ':'))}" for band in summary.quantiles.tolist())
    path.write_text("\n".join(["{", *lines, ' "quantiles": [', bands, " ]", "}\n"]), encoding="utf-8")


def read_summary(path: str | Path) -> Summary:
    """Open what ``shearrepro summarize`` wrote."""
    try:
        stored = json.loads(Path(path).read_bytes())
        if stored["format"] != FORMAT or stored["format_version"] > VERSION:
            raise ValueError(f"it says {stored['format']!r}, version {stored['format_version']}")
        edges, share, levels, quantiles = (
            np.array(stored[name], dtype=float) for name in ("edges", "share", "levels", "quantiles")
        )
        if quantiles.shape != (len(share), len(levels)) or len(edges) != len(share) + 1:
            raise ValueError("its tables differ in length")
        ordered = all(np.all(np.diff(a, prepend=0) >= 0) for a in (edges, levels, quantiles))
        if not (ordered and np.all(share > 0)):
            raise ValueError("its values are negative or out of order")
    except (KeyError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is not a shape summary of version {VERSION}: {cause}") from None
    return Summary(edges, share, levels, quantiles)


def read_credit(path: Path) -> str:
    """Whom a summary credits for its shapes, on one line; empty if it names nobody."""
    origin = json.loads(path.read_bytes()).get("origin")
    credit = origin.get("credit") if isinstance(origin, dict) else None
    return " ".join(credit.split()) if isinstance(credit, str) else ""
