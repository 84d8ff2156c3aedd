"""Check an estimator's input, and bring it to the one layout that the kernels read."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._kernels.passes import LARGEST, count_unusable
from .._support.threads import run_blocks
from .._support.types import Complex, Real, Samples
from ..errors import InputError


def prepare(e: ArrayLike, weights: ArrayLike | None = None) -> Samples:
    """Validate ellipticities and weights, without copying those that are native and contiguous."""
    shapes, absent = _numbers(e, np.complex128, "e")
    shape = shapes.shape
    if not shape or shape[-1] == 0:
        raise InputError(
            "e holds no points" if shape else "e is one number; give a sample, as a list or array"
        )

    w = None
    if weights is not None:
        w, unweighted = _numbers(weights, np.float64, "weights")
        if w.ndim and (w.ndim > len(shape) or w.shape[-1] != shape[-1] or not _broadcasts(w.shape, shape)):
            raise InputError(f"mismatched lengths: e has shape {shape} and weights has shape {w.shape}")
        w = np.broadcast_to(w, shape)
        if unweighted is not None:
            w = np.where(unweighted, 0.0, w)
    if absent is not None:
        w = np.where(absent, 0.0, 1.0 if w is None else w)

    rows = shapes.reshape(-1, shape[-1])
    if w is not None:
        w = _checked_weights(w.reshape(rows.shape), masked=absent is not None)
        if not w.all():
            rows = np.where(w > 0, rows, 0)
    rows = _read_only(rows)
    _check_finite(rows)
    return Samples(rows, None if w is None else _read_only(w), shape)


def _numbers(values: Any, dtype: type, name: str) -> tuple[np.ndarray, np.ndarray | None]:
    """``values`` as a native array, and its mask if any entry is masked."""
    mask = np.ma.getmaskarray(values) if np.ma.is_masked(values) else None
    try:
        array = np.asarray(values)
        if array.dtype.kind not in ("biufcO" if dtype is np.complex128 else "biufO"):
            raise TypeError(f"its type is {array.dtype}")
        return array.astype(dtype, copy=False), mask
    except (TypeError, ValueError) as error:
        kind = "complex" if dtype is np.complex128 else "real"
        raise InputError(f"{name} is not a rectangular array of {kind} numbers: {error}") from None


def _broadcasts(small: tuple[int, ...], large: tuple[int, ...]) -> bool:
    return all(a in (1, b) for a, b in zip(reversed(small), reversed(large), strict=False))


def _read_only(array: np.ndarray) -> np.ndarray:
    """numba compiles again for every kind of array, so all input takes one kind."""
    view = np.require(array, requirements=["C", "A"]).view()
    view.flags.writeable = False
    return view


def _checked_weights(w: Real, *, masked: bool) -> Real:
    largest, smallest = w.max(axis=1), w.min(initial=0)
    if np.isnan(smallest) or np.isinf(largest).any():
        raise InputError(f"weights must be finite; {np.count_nonzero(~np.isfinite(w))} are NaN or infinite")
    if smallest < 0:
        raise InputError(f"weights must not be negative; got {smallest:.4g}")
    if not largest.all():
        where = f" in sample {np.argmin(largest)}" if len(w) > 1 else ""
        cause = "all points are masked or have zero weight" if masked else "all weights are zero"
        raise InputError(cause + where)
    extreme = (largest > LARGEST) | (largest < 1 / LARGEST)
    return w / np.where(extreme, largest, 1)[:, None] if extreme.any() else w


def _check_finite(rows: Complex) -> None:
    parts = rows.reshape(-1).view(np.float64)
    if any(run_blocks(lambda start, stop: count_unusable(parts[start:stop]), len(parts), 1 << 19)):
        count = np.count_nonzero(~(np.abs(rows) < LARGEST))
        raise InputError(
            f"e must be finite, but {count} of its values are NaN, infinite or huge; mask or drop them"
        )
