"""The flat-sky fit, each fast path against a dense twin."""

import numpy as np
import pytest

import shearrepro as sr
from shearrepro.massmap import fit
from shearrepro.massmap.losses import least_absolute_deviations
from shearrepro.massmap.solvers import fixed_point
from shearrepro.massmap.transforms import Convolution, Waves, split, to_points, to_waves, window

WAVES = Waves(0.01, 3)


def complex_normal(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


@pytest.fixture
def points():
    rng = np.random.default_rng(1)
    x, y = rng.uniform(-0.004, 0.004, (2, 300))
    design = np.exp(1j * (y[:, None, None] * WAVES.axis[:, None] + x[:, None, None] * WAVES.axis))
    return x, y, rng.uniform(0.2, 2, 300), design.reshape(300, -1), rng


def test_transforms_equal_the_design_matrix(points):
    x, y, weights, design, rng = points
    amplitudes, values = complex_normal(rng, 7, 7), complex_normal(rng, 300)
    assert np.allclose(to_points(WAVES, x, y, amplitudes), design @ amplitudes.ravel(), atol=1e-7)
    assert np.allclose(to_waves(WAVES, x, y, values).ravel(), design.conj().T @ values, atol=1e-6)
    normal = design.conj().T @ (weights[:, None] * design)
    product = Convolution(window(WAVES, x, y, weights))(amplitudes)
    assert np.allclose(product.ravel(), normal @ amplitudes.ravel(), atol=1e-5)
    assert np.allclose(np.diag(WAVES.image(amplitudes, x, y)), design @ amplitudes.ravel())


def test_split_gives_the_real_and_imaginary_fields(points):
    *_, design, rng = points
    amplitudes = complex_normal(rng, 7, 7)
    real, imaginary = split(amplitudes)
    assert np.allclose(design @ real.ravel(), (design @ amplitudes.ravel()).real)
    assert np.allclose(design @ imaginary.ravel(), (design @ amplitudes.ravel()).imag)


def test_conjugate_gradients_equal_dense_ridge_regression(points):
    x, y, weights, design, rng = points
    e = complex_normal(rng, 300)
    freedom = np.array([0.3, 0.05])[:, None, None] / (1 + WAVES.ell / 1000)
    equations = fit.NormalEquations(WAVES, x, y, weights)
    unknowns = equations.solve(equations.project(e), freedom, np.zeros((7, 7), complex), 1e-10)

    # Real unknowns: each real field is a sum of cos + sin (Hartley) waves.
    spin = WAVES.spin.ravel()
    shear_of_wave = ((1 - 1j) * spin * design + (1 + 1j) * spin * design.conj()) / 2
    columns = np.hstack([shear_of_wave * freedom[0].ravel(), 1j * shear_of_wave * freedom[1].ravel()])
    weighted = columns.conj().T * weights
    dense = np.linalg.solve((weighted @ columns).real + np.eye(98), (weighted @ e).real)
    assert np.allclose(design @ (spin * fit.scale(unknowns, freedom).ravel()), columns @ dense, atol=1e-6)


def test_lad_stand_ins_settle_at_the_lad_estimate():
    rng = np.random.default_rng(2)
    e, weights = sr.apply_shear(sr.draw("gaussian", 2000, rng=rng), 0.3j), rng.uniform(1, 5, 2000)
    e[:40] = 4.0
    g = np.full_like(e, 0.2j)
    stand_in = least_absolute_deviations(e, g, weights)
    for _ in range(40):
        g[:] = np.average(stand_in(g), weights=weights)
    # The rounded corner moves it by a small part of its error, which is 0.006.
    assert abs(g[0] - sr.estimate(e, "lad", weights)) < 1e-3


@pytest.mark.parametrize("population", ["gaussian", "combined"])
def test_lad_stand_ins_respond_to_shear_one_for_one(population):
    e = sr.apply_shear(sr.draw(population, 200_000, rng=3), 0.3)
    g = np.full_like(e, 0.3)
    stand_in = least_absolute_deviations(e, g, np.ones(len(e)))
    moved = sr.apply_shear(sr.remove_shear(e, 0.3), 0.301)
    change = least_absolute_deviations(moved, g, np.ones(len(e)))(g) - stand_in(g)
    assert change.real.mean() == pytest.approx(0.001, rel=0.03)


@pytest.mark.parametrize(("method", "most"), [("mean", 30), ("lad", 45)])
def test_the_galaxies_are_transformed_a_few_dozen_times(method, most, monkeypatch):
    rng = np.random.default_rng(4)
    x, y = rng.uniform(-0.005, 0.005, (2, 10_000))
    e = sr.apply_shear(sr.draw("combined", len(x), rng=rng), 0.05 * np.cos(2000 * x))
    calls, products, multiply = [], [], fit.NormalEquations.multiply
    monkeypatch.setattr(fit.NormalEquations, "multiply", lambda *a: products.append(1) or multiply(*a))
    for transform in to_points, to_waves:
        monkeypatch.setattr(fit, transform.__name__, lambda *a, f=transform: calls.append(f) or f(*a))
    fit.fit_modes(fit.FlatCatalog(x, y, e, np.ones(len(x))), 32, method)
    assert 0 < len(calls) <= most
    assert 0 < len(products) < 300


def test_a_fit_that_does_not_settle_says_so():
    with pytest.warns(UserWarning, match="still changed"):
        fixed_point(lambda point: point + 1, np.zeros((3, 3), complex))
