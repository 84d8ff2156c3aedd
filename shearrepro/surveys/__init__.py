"""Real galaxy shapes to resample: a catalogue's rows, or a small table of its quantiles."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from .._support.resources import DATA
from ..errors import InputError
from .quantiles import Summary, read_credit, read_summary
from .shapes import Rows, Shapes

__all__ = ["Rows", "Shapes", "Summary", "Survey", "stand_in", "summarised", "without_colours"]

#: The paper's conservative selection keeps lensfit weights of at least this.
CONSERVATIVE_WEIGHT = 15.0


@dataclass(frozen=True, eq=False)
class Survey:
    """A named source of real shapes, divided by selection and colour.

    ``kind`` is ``"summary"``, ``"rows"`` or ``"cfhtlens"``. ``sigma_pop`` is 1/√(largest weight), so that the
    best galaxy has no noise. ``credit`` names whoever made the shapes, if the source says.
    """

    name: str
    kind: str
    sigma_pop: float
    classes: Mapping[tuple[str, str], Shapes] = field(repr=False)
    credit: str = field(default="", kw_only=True)

    @property
    def label(self) -> str:
        """The name, which says so if these shapes only stand in for the paper's."""
        return self.name + ("" if self.kind == "cfhtlens" else " (the paper used another survey, CFHTLenS)")

    @property
    def attribution(self) -> str:
        """Sentences for a caption: where the real shapes are from, and the credit that their source gives."""
        credit = f" Credit: {self.credit.rstrip('.')}." if self.credit else ""
        return f"Real shapes are from {self.label}.{credit}"

    def shapes(self, selection: str = "full", colour: str = "all") -> Shapes:
        """The galaxies of one class.

        Parameters
        ----------
        selection : str
            ``"full"`` or ``"conservative"``.
        colour : str
            ``"all"``, or a colour class of CFHTLenS.

        Returns
        -------
        Shapes
            The galaxies, to resample.
        """
        if (selection, colour) not in self.classes:
            raise InputError(
                f"{self.name} has no galaxies of the {selection} selection and colour {colour!r}"
            )
        return self.classes[selection, colour]


def without_colours(name: str, kind: str, shapes: Rows | Summary, credit: str = "") -> Survey:
    """A survey that has only shapes and weights, so its conservative selection is by weight alone."""
    classes: dict[tuple[str, str], Shapes] = {("full", "all"): shapes}
    if shapes.largest_weight >= CONSERVATIVE_WEIGHT:
        classes["conservative", "all"] = shapes.at_least(CONSERVATIVE_WEIGHT)
    return Survey(name, kind, shapes.largest_weight**-0.5, classes, credit=credit)


def summarised(name: str, path: Path) -> Survey:
    """The survey that a stored summary describes, with the credit that is stored in it."""
    return without_colours(name, "summary", read_summary(path), read_credit(path))


@cache
def stand_in() -> Survey:
    """The summary of KiDS-450 shapes (Hildebrandt et al. 2017) that stands in for CFHTLenS."""
    return summarised("the KiDS-450 summary", DATA / "kids450_summary.json")
