"""A chapter's settings, and the checks of its tables and sentences that depend on them."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from html import escape
from typing import Any

from ..errors import InputError, look_up
from ..metrics import Measured
from . import table_1, table_a1, table_c1, tables_b
from .comparison import CheckFailed, Comparison
from .published import Published, published
from .run import ESTIMATORS, METHOD_OF, SEED, SHEAR, Run
from .sources import VARIABLE
from .verdicts import Row, basis, judge_all

_USUAL = {"seed": SEED, "scale": 1.0, "shear": SHEAR, "size": 100, "estimators": ESTIMATORS}
#: The book's own settings in each chapter.
SETTINGS: dict[str, dict[str, Any]] = {
    **dict.fromkeys(("estimators", "distributions", "bias", "efficiency", "sample-size"), _USUAL),
    "mapping": _USUAL | {"shear": 0.33 + 0.11j},
    "fourier": _USUAL | {"size": 1000, "estimators": table_c1.ESTIMATORS},
}
#: For each table, the function that gives a chapter's results their places in it.
_PLACES: dict[str, Any] = {
    "1": table_1.place,
    "A.1": table_a1.place,
    "B.1-3": tables_b.place_by_coverage,
    "B.4": tables_b.place_by_size,
    "C.1": table_c1.place,
}
_IN_PAPER = {method: name for name, method in METHOD_OF.items()} | {"lsq": "lsq"}


def _unattended() -> bool:
    """Whether this is a build or a test on the book's own shapes. JupyterLab, unlike them, takes input."""
    from IPython import get_ipython

    kernel = getattr(get_ipython(), "kernel", None)
    return not (os.environ.get(VARIABLE) or (kernel and kernel.get_parent()["content"].get("allow_stdin")))


def _note(text: str) -> None:
    from IPython.display import display

    html = f'<p class="sr-note"><strong>Note.</strong> {escape(text)}</p>'
    display({"text/plain": f"Note. {text}", "text/html": html}, raw=True)


def _report(sentence: str, numbers: Mapping[str, object], *, stop: bool) -> None:
    def shown(x: Any) -> str:
        if isinstance(x, dict):
            return "(" + ", ".join(f"{key}: {shown(value)}" for key, value in x.items()) + ")"
        if isinstance(x, list):
            return "(" + ", ".join(map(shown, x)) + ")"
        return f"{x:.3g}" if isinstance(x, float | complex) else str(x)

    found = ", ".join(f"{name.replace('_', ' ')} = {shown(x)}" for name, x in numbers.items())
    text = f"This does not hold in this run: “{sentence}”." + (f" It found {found}." if found else "")
    if stop:
        raise CheckFailed(text)
    _note(text)


def claim(sentence: str, holds: object, /, **numbers: object) -> None:
    """Check a sentence of the book. A false one stops a build or a test.

    In JupyterLab, and on a catalogue of your own, it shows a note instead.

    Parameters
    ----------
    sentence : str
        What the text says.
    holds : bool
        Whether this run bears it out.
    **numbers
        The results that decide it, for the message.
    """
    if not holds:
        _report(sentence, numbers, stop=_unattended())


class Chapter:
    """The settings with which one of the paper's seven chapters is being run.

    Parameters
    ----------
    name : str
        The chapter, such as ``"bias"``.
    **settings
        Those of ``seed``, ``scale``, ``shear``, ``size`` and ``estimators`` that it uses.

    Examples
    --------
    >>> chapter = Chapter("bias", scale=0.1, shear=0.2)
    >>> chapter.samples(600_000), chapter.changed
    (60000, ['scale'])
    """

    def __init__(self, name: str, **settings: Any) -> None:
        own = look_up(SETTINGS, name, "chapter")
        #: The names of the settings that are not the book's own.
        self.changed = [key for key, value in settings.items() if value != look_up(own, key, "setting")]
        self._settings = own | settings
        self._run = Run(self._settings["seed"], scale=self._settings["scale"])
        #: The source of real shapes.
        self.survey = self._run.survey
        if not isinstance(self._settings["estimators"], Mapping):
            raise InputError('ESTIMATORS is a dict of labels and estimators, such as {"LAD": "lad"}')

    def samples(self, count: int) -> int:
        """The size of a run: ``count`` times the scale, and enough for an error bar."""
        return self._run.samples(count)

    def seed_for(self, *labels: object) -> list[int]:
        """A seed for the study with these labels, independent of every other study's."""
        return self._run.seed_for(*labels)

    def claim(self, sentence: str, holds: object, /, **numbers: object) -> None:
        """As :func:`~shearrepro.display.claim`, but with changed settings a false sentence is only noted."""
        if not holds:
            _report(sentence, numbers, stop=not self.changed and _unattended())

    @contextmanager
    def passage(self) -> Iterator[None]:
        """Enclose text and claims about particular results, which a reader's run may lack."""
        try:
            yield
        except LookupError as error:
            if not self.changed and _unattended():
                raise
            _note(f"A passage is left out here, because this run has no result for {error}.")

    def compare(self, table: str, ours: Mapping[Any, Measured]) -> Comparison:
        """Put a chapter's results beside the paper's. A value that fails stops a build, as a claim does.

        Parameters
        ----------
        table : str
            ``"1"``, ``"A.1"``, ``"B.1-3"``, ``"B.4"`` or ``"C.1"``.
        ours : dict
            The results, with keys as in the chapter that computes the table.

        Returns
        -------
        Comparison
            It has verdicts only at the book's own seed, scale, shear and size, and only for the paper's rows.
        """
        values = dict(look_up(_PLACES, table, "table")(ours, self._name_in_paper))
        other = [f"{key.upper()} = {self._settings[key]}" for key in self.changed if key != "estimators"]
        run = {(key.table, key.estimator) for key in values}
        held = {(f"cfhtlens-{selection}", colour) for selection, colour in self.survey.classes}
        theirs = {  # a class of galaxies that the catalogue lacks keeps its rows, and they fail
            key: value
            for key, value in published().items()
            if key in values
            or (
                key.real_shapes
                and (key.block, key.population) not in held
                and (key.table, key.estimator) in run
            )
        }
        judged = {row.key: row for row in judge_all(theirs, values, self.survey.kind) if not other}
        for key in [key for key in theirs | values if key in values and key not in judged]:
            printed = theirs.get(key, Published("", "", ""))
            judged[key] = Row(key, printed, values[key], "", basis(key, self.survey.kind), False, None)
        rows = sorted(judged.values(), key=lambda row: row.key.table)
        result = Comparison(rows, self.survey, self._run.seed, ", ".join(other))
        return result.require() if not self.changed and _unattended() else result

    def _name_in_paper(self, label: str) -> str:
        """An estimator is known by what it is, so one of your own is never taken for the paper's."""
        method = (ESTIMATORS | table_c1.ESTIMATORS | dict(self._settings["estimators"])).get(label)
        if isinstance(method, str) and method in _IN_PAPER:
            return _IN_PAPER[method]
        return f"{label} (yours)" if label in _IN_PAPER.values() else label
