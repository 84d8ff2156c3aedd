"""What the other rooms pass to one another: options for reading, advice, and the galaxies and lenses."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from .. import __version__
from .._support.spelling import flags, running, spell
from .._support.types import Complex, Real
from ..errors import InputError, look_up


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options of :func:`read_catalog`. Most have a command-line flag of the same name."""

    #: Column names, or arithmetic on columns, such as ``"1 / err**2"``. ``None`` looks for the usual names;
    #: ``"none"`` does without a weight or sigma.
    e1: str | None = None
    e2: str | None = None
    weight: str | None = None
    #: The measurement noise of each component.
    sigma: str | None = None
    ra: str | None = None
    dec: str | None = None
    #: Whether to read ``ra`` and ``dec``: always, never, or (``None``) if the file has them.
    positions: bool | None = None
    #: The unit of the coordinates, in place of the file's own. With neither they are degrees.
    angle_unit: str | None = None
    #: The FITS extension, VOTable table or HDF5 path, where a file holds several tables.
    hdu: str | int | None = None
    #: Conditions that every kept row meets, such as ``"0.1 < Z_B <= 0.9"``.
    where: str | Sequence[str] = ()
    #: Additive biases, as a column name or a number, subtracted from the file's own e1 and e2.
    c1: str | float | None = None
    c2: str | float | None = None
    #: Additive biases of the shear, such as HSC's: on the file's own axes, but after the response.
    shear_c1: str | float | None = None
    shear_c2: str | float | None = None
    #: The multiplicative bias, as a column name or a number, or as a pair of them for the two components.
    #: Estimates are divided by its mean; no shape is divided by its own.
    m: str | float | Sequence[str | float] | None = None
    #: Whether the file holds distortions (1 − q²)/(1 + q²), to be converted to ellipticities.
    distortion: bool = False
    #: Change the sign of a component, after the additive correction.
    flip_e1: bool = False
    flip_e2: bool = False
    #: A survey whose columns, cuts and corrections to use. ``"cfhtlens"`` keeps ``fitclass == 0``,
    #: ``star_flag == 0``, ``CLASS_STAR <= 0.5`` and ``MASK <= 1``, and applies ``c2`` and ``m``.
    #: A cut on a column that the file lacks is taken to be applied already.
    survey: str | None = None
    #: Further columns to keep in ``Catalog.extra``, each in its own type. A missing value there drops no row.
    #: Arithmetic on columns, such as ``"2 * (1 - e_rms**2)"``, is kept under its own text.
    extra: Sequence[str] = ()
    #: Whether the noise will be used. If so, rows without it are dropped; if not, it is never read. With
    #: ``None``, a column that was found by its usual name is left out unless every row has a usable value.
    use_sigma: bool | None = None
    #: Whether a response will be applied later, so that the reader need not warn of its lack.
    calibrated: bool = False
    #: Whether the plain mean is the only estimator that will be used, if that is known.
    mean_only: bool | None = None

    @property
    def conditions(self) -> tuple[str, ...]:
        """``where`` as a tuple."""
        return (self.where,) if isinstance(self.where, str) else tuple(self.where or ())

    @property
    def extras(self) -> tuple[str, ...]:
        """``extra`` as a tuple."""
        return (self.extra,) if isinstance(self.extra, str) else tuple(self.extra)

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults.

        Returns
        -------
        dict
            Their values, by name.
        """
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: value for field, value in values if value not in (field.default, [])}

    def with_survey(self) -> "ReadOptions":
        """These options on top of those of their survey. The conditions of both apply.

        Returns
        -------
        ReadOptions
            The options that the reader follows.
        """
        if self.survey is None:
            return self
        preset = look_up(SURVEYS, self.survey.lower(), "survey")
        return replace(replace(preset, **self.given()), where=preset.conditions + self.conditions)


#: Section 4.2 of the paper. Its cut on weight is the reader's own rule that zero weights are dropped.
_CFHTLENS_CUTS = ("fitclass == 0", "star_flag == 0", "CLASS_STAR <= 0.5", "MASK <= 1")
SURVEYS = {"cfhtlens": ReadOptions(e1="e1", e2="e2", weight="weight", where=_CFHTLENS_CUTS, c2="c2", m="m")}


class Advice(NamedTuple):
    """One finding. As text it names the running command's flags, or else Python's keywords.

    >>> print(Advice("unused weight", "all rows count equally", {"weight": "w2"}, "to weight by w2"))
    all rows count equally; to weight by w2, pass weight='w2'
    """

    #: A few fixed words, by which code can tell one kind of finding from another.
    kind: str
    finding: str
    #: Fields of ``ReadOptions``, or ``metacal``, ``response`` and ``method``. None drops an option.
    #: A ``where`` is one condition, which applies besides those given.
    options: Mapping[str, Any] = {}
    #: When the options are right, such as "if they are placeholders".
    when: str = ""

    def __str__(self) -> str:
        if not (steps := _steps(self.options)):
            return self.finding
        return f"{self.finding}; {self.when}, {steps}" if self.when else f"{self.finding}; {steps}"

    def about(self, subject: str) -> "Advice":
        """The same advice, said of a part of the file, such as "in version 1p"."""
        return self._replace(finding=f"{subject}, {self.finding}")


def _offered(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options that the running command has."""
    command = running()
    offered = {k: v for k, v in options.items() if not command or command.prefix + k in command.offered}
    # No option is given up for another that the command lacks.
    return offered if offered == options or None not in offered.values() else {}


def _steps(options: Mapping[str, Any]) -> str:
    """What to do, in words."""
    added = {name: value for name, value in _offered(options).items() if value is not None}
    steps = [f"drop {spell(name)}" for name in _offered(options) if name not in added]
    if running():
        return " and ".join([*steps, f"add {spell(**added)}"] if added else steps)
    # In Python, reading and measuring are separate calls.
    later = {name: added.pop(name) for name in ("response", "method") if name in added}
    if columns := [item for item in later.get("response", ()) if isinstance(item, str)]:
        added["extra"] = columns
    if added.pop("metacal", False):
        steps.append("read the file with read_versions")
    if added:
        steps.append(f"pass {spell(**added)}")
    if later:
        steps.append(f"measure with {spell(**later)}")
    return ", and ".join(steps)


def following(advice: Iterable[Advice], given: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The ``given`` options, changed as all the advice says. The names of those changes get the ``prefix``.

    Every condition applies, and ``where`` lists them. Of two values for another option, the first counts.
    """
    changes: dict[str, Any] = {}
    conditions = list(given.get(prefix + "where", ()))
    for each in advice:
        for name, value in _offered(each.options).items():
            changes.setdefault(name, conditions if name == "where" else value)
            if name == "where" and value not in conditions:
                conditions.append(value)
    if changes.get("metacal"):  # it measures the response, so it takes none
        changes.pop("response", None)
    return {**given, **{prefix + name: value for name, value in changes.items()}}


def flipping(options: ReadOptions, *components: str) -> dict[str, Any]:
    """The advice's options that change the sign of these components, of which some may be flipped already.

    >>> flipping(ReadOptions(flip_e1=True), "e1", "e2")
    {'flip_e1': None, 'flip_e2': True}
    """
    return {f"flip_{name}": None if getattr(options, f"flip_{name}") else True for name in components}


def corrected_command(
    advice: Iterable[Advice], *, file: str | Sequence[str] = "", has_run: bool = False
) -> str:
    """The running command with the options of all the advice; empty if that changes nothing.

    A command that ``has_run`` has written its outputs, so the corrected one replaces them.
    """
    if not (command := running()):
        return ""
    options = following(advice, command.given, command.prefix)
    words = flags({name: value for name, value in options.items() if value is not None})
    if words == flags(command.given):
        return ""
    if has_run and options.keys() & {"out", "plot"} and "overwrite" not in options:
        words.append("--overwrite")
    file = file or command.file
    return shlex.join(["shearrepro", command.name, *([file] if isinstance(file, str) else file), *words])


class RefusalError(InputError):
    """Input that is refused, with the findings behind the message."""

    advice: Sequence[Advice] = ()


def refusal(*advice: Advice) -> RefusalError:
    """One error that names every finding, and then the one command, or the keywords, that mend them all."""
    findings = "; ".join(dict.fromkeys(each.finding for each in advice))
    options = following(advice, {})
    if command := corrected_command(advice):
        dropped = {name: value for name, value in options.items() if value is None}  # no command shows those
        error = RefusalError(f"{Advice('refusal', findings, dropped)}. Try: {command}")
    else:
        error = RefusalError(str(Advice("refusal", findings, options)))
    error.advice = advice
    return error


#: Why a catalogue that is ``reweighted`` is for the mean alone.
ROBUST_TWICE = (
    "reweight wrote these shapes and weights, which are robust already and calibrated for the plain mean "
    "alone, so any other estimator is biased"
)


@dataclass(frozen=True, repr=False, eq=False)
class Catalog:
    """Galaxy shapes, with what else is known of them. A column that is absent is ``None``.

    >>> Catalog(np.array([0.1, 0.2j]), m=np.array([-0.2, 0.0])).response
    0.9
    """

    #: Ellipticities, after the additive correction and any flip. ``m`` is not applied to them.
    e: Complex
    weight: Real | None = None
    #: Degrees.
    ra: Real | None = None
    dec: Real | None = None
    #: The measurement noise of each component.
    sigma: Real | None = None
    #: Each galaxy's multiplicative bias; see :attr:`response`.
    m: Real | None = None
    #: The columns that ``ReadOptions.extra`` names, each in its own type.
    extra: Mapping[str, Any] = field(default_factory=dict)
    path: str = ""
    #: The file's column for each role.
    columns: Mapping[str, str] = field(default_factory=dict)
    #: How many rows were dropped, by reason.
    dropped: Mapping[str, int] = field(default_factory=dict)
    options: ReadOptions = field(default_factory=ReadOptions)
    #: Columns of the file that look like corrections, and that the options did not ask for.
    unapplied: Sequence[str] = ()
    #: What the reader noticed and left as it was, each with the option that deals with it.
    warnings: Sequence[str] = ()
    #: The same, as records.
    advice: Sequence[Advice] = ()
    #: Whether ``reweight`` wrote the file. Its shapes are then calibrated for the weighted mean alone.
    reweighted: bool = False
    #: The file's unit for each of the ``extra`` columns that has one.
    extra_units: Mapping[str, str] = field(default_factory=dict)
    #: Each galaxy's additive bias of the shear. ``e`` is corrected for it as if the response were 1, and a
    #: given response completes that.
    shear_c: Complex | None = None
    #: Where each component has its own bias, ``m`` is the mean of the two, and e1 and e2 have been multiplied
    #: by these factors, so that dividing by :attr:`response` calibrates both.
    stretch: tuple[float, float] = (1.0, 1.0)
    #: The files, if there are several. ``path`` then counts them.
    files: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.e)

    def __repr__(self) -> str:
        return f"<Catalog: {self.describe()}>"

    def advised(self, advice: Sequence[Advice]) -> "Catalog":
        """This catalogue, sharing its rows, with other advice and the warnings that go with that."""
        return replace(self, advice=tuple(advice), warnings=tuple(map(str, advice)))

    @property
    def n_dropped(self) -> int:
        """The number of rows of the file that are not here."""
        return sum(self.dropped.values())

    @property
    def n_outside(self) -> int:
        """The number of shapes with ``|e| >= 1``. They are kept."""
        return int(np.count_nonzero(np.abs(self.e) >= 1))

    @property
    def response(self) -> float:
        r""":math:`\sum w (1 + m) / \sum w`, by which an estimate is divided; 1 without ``m``."""
        return 1.0 if self.m is None else 1 + float(np.average(self.m, weights=self.weight))

    def describe(self) -> str:
        """One line on the rows that are used and the columns that were taken.

        Returns
        -------
        str
            The line that the commands print.
        """
        parts = [describe_rows(len(self), self.dropped, self.columns)]
        if self.weight is None:
            parts.append("no weights")
        if outside := self.n_outside:
            parts.append(f"{outside:,} with |e| >= 1 kept")
        if self.m is not None:
            each = (f"{self.response / factor:.4f}" for factor in dict.fromkeys(self.stretch))
            parts.append(f"estimates divided by 1 + m = {' and '.join(each)}")
        if self.unapplied:
            parts.append(f"corrections {', '.join(self.unapplied)} not applied")
        return "; ".join(parts)

    def provenance(self) -> dict[str, Any]:
        """What an output records of its input, as plain values fit for JSON.

        Returns
        -------
        dict
            The version, file, counts of rows, columns, options, response and warnings.
        """
        derived = "positions", "use_sigma", "calibrated", "mean_only"
        given = ((key, value) for key, value in self.options.given().items() if key not in derived)
        options = {key: list(value) if isinstance(value, tuple) else value for key, value in given}
        return {
            "version": __version__,
            "file": self.path,
            **({"files": list(self.files)} if self.files else {}),
            "n_used": len(self),
            "n_dropped": self.n_dropped,
            "dropped": dict(self.dropped),
            "n_outside": self.n_outside,
            "columns": dict(self.columns),
            "options": options,
            "response": self.response,
            "warnings": list(self.warnings),
        }


class Lenses(NamedTuple):
    """Centres to stack on, in degrees, with optional weights, and a line that says where they came from."""

    ra: Real
    dec: Real
    weight: Real | None = None
    origin: str = ""


def describe_rows(used: int, dropped: Mapping[str, int], taken: Mapping[str, str]) -> str:
    """How many rows are used and dropped, and which columns were taken."""
    lost = f", {sum(dropped.values()):,} dropped ({tally(dropped)})" if dropped else ""
    names = ", ".join(f"{role}={name}" for role, name in taken.items())
    return f"{used:,} {'row' if used == 1 else 'rows'} used{lost}" + (f"; columns {names}" if names else "")


def tally(dropped: Mapping[str, int]) -> str:
    """The dropped rows, by reason."""
    return ", ".join(f"{reason}: {count:,}" for reason, count in dropped.items() if count)
