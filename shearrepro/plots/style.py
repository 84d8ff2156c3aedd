"""The one style of all figures."""

import io
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import matplotlib.figure
import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.rcsetup import cycler
from matplotlib.ticker import LogLocator, NullFormatter

from .._support.formatting import encodable
from ..methods import label_of

P = ParamSpec("P")
T = TypeVar("T")

#: One colour an estimator, from the colour-blind-safe Okabe–Ito palette, in the paper's hues.
COLOURS = {
    "mean": "#D55E00",
    "lad": "#0072B2",
    "biweight": "#E69F00",
    "chp": "#009E73",
    "marginal": "#56B4E9",
    "likelihood": "#CC79A7",
}
#: One marker an estimator, so that colour is never the only cue.
MARKERS = {"mean": "s", "lad": "o", "biweight": "D", "chp": "^", "marginal": "v", "likelihood": "*"}
#: For estimators of one's own. The lengths share no factor, so 35 get different pairs.
_OWN_COLOURS, _OWN_MARKERS = ("#882255", "#999933", "#332288", "#8C510A", "#EE3377"), "PXph<>d"
#: For everything that is not an estimator.
INK, GREY, LIGHT = "#222222", "#777777", "#cccccc"
#: Marks the true shear among shapes.
TRUTH = "#5D3A9B"
DENSITY_MAP, SIGNED_MAP = "Greys", "RdBu_r"
#: Inches; fills the site's text column.
WIDTH = 8.0

RC: dict[Any, Any] = {
    "figure.facecolor": "white",
    "savefig.facecolor": "white",
    "savefig.dpi": 130,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=[INK, GREY, LIGHT]),
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "image.origin": "lower",
    "image.cmap": DENSITY_MAP,
}


class Look(NamedTuple):
    """How an estimator appears in a figure."""

    label: str
    colour: str
    marker: str

    def draw(self, ax: Any, x: Any, measured: Any, **style: Any) -> None:
        """Plot pairs of value and error against ``x``. ``style`` goes to ``errorbar``."""
        own = {"label": self.label, "color": self.colour, "marker": self.marker}
        ax.errorbar(x, *zip(*measured, strict=True), **own | style)


_LOOKS = {name: Look(label_of(name), COLOURS[name], MARKERS[name]) for name in COLOURS}
_LOOKS["lsq"] = _LOOKS["mean"]._replace(label="Least squares")
_LOOKS |= {known.label: known for known in _LOOKS.values()}


def look(key: str, keys: Iterable[str] = ()) -> Look:
    """The look of a method's name or label. Any other key gets one of its own among a figure's ``keys``.

    >>> look("chp") == look("Hull peeling"), look("Huber", ["lad", "Huber"]).label
    (True, 'Huber')
    """
    if key in _LOOKS:
        return _LOOKS[key]
    place = [other for other in dict.fromkeys([*keys, key]) if other not in _LOOKS].index(key)
    colour, marker = _OWN_COLOURS[place % len(_OWN_COLOURS)], _OWN_MARKERS[place % len(_OWN_MARKERS)]
    return Look(label_of(key), colour, marker)


def tick_at(axis: Any, *values: float) -> None:
    """Give a logarithmic axis these plain numbers as its only ticks."""
    axis.set_ticks(values, [f"{value:g}" for value in values])
    axis.set_ticks([], minor=True)


def plain_log_ticks(axis: Any, steps: tuple[int, ...] = (1, 2, 5)) -> None:
    """Label a logarithmic axis with plain numbers, at these multiples of each power of ten."""
    axis.set(major_locator=LogLocator(subs=steps), major_formatter="{x:g}", minor_formatter=NullFormatter())


def literal(text: str) -> str:
    """A file's name as a label: no byte of it stops the drawing, and no dollar sign starts a formula."""
    return encodable(text).replace("$", r"\$")


def styled(plot: Callable[P, T]) -> Callable[P, T]:
    """Decorate a figure function so that it draws in the shared style, whatever a matplotlibrc says."""

    @wraps(plot)
    def in_style(*args: P.args, **kwargs: P.kwargs) -> T:
        with matplotlib.style.context(["default", RC]):
            return plot(*args, **kwargs)

    return in_style


class _Canvas(FigureCanvasAgg):
    """Once pyplot is in use, a notebook shows a figure through its canvas, and not through ``savefig``."""

    print_figure = styled(FigureCanvasAgg.print_figure)


class Figure(matplotlib.figure.Figure):
    """A figure that keeps the style when saved, and shows itself in a notebook."""

    savefig = styled(matplotlib.figure.Figure.savefig)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", metadata={"Software": None})
        return image.getvalue()


@styled
def panels(
    rows: int = 1, columns: int = 1, *, height: float = 3.2, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """A new figure and its axes; ``options`` go to ``Figure.subplots``."""
    figure = Figure(figsize=(width, height), layout="constrained")
    _Canvas(figure)
    return figure, figure.subplots(rows, columns, **options)
