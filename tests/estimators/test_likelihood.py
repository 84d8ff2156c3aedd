"""The likelihood estimator: each fast step against a plain twin, its statistics, and a user's odd input."""

import pickle

import numpy as np
import pytest
from scipy.optimize import minimize

import shearrepro as sr
from shearrepro._kernels.look_up import look_up
from shearrepro._kernels.ring_series import ring_density
from shearrepro.beyond.likelihood_trials import pulls
from shearrepro.errors import InputError
from shearrepro.estimators.likelihood import bumps, learn, learning, tabulation
from shearrepro.noise import add_noise, sigma_from_weight

NOISE = sr.Noise("additive", scale=0.5, floor=0.05)


def observe(samples, size, shear=0.2, population="combined", seed=1):
    mock = sr.Experiment(population, size, shear, NOISE).observe(samples, rng=seed)
    return mock.e, mock.sigma


def estimate(e, sigma, model=None, **more):
    return sr.estimate(e, "likelihood", sigma=sigma, model=model, **more)


def error_bar(e, sigma, model=None):
    return sr.standard_error(e, "likelihood", sigma=sigma, model=model)


def twin_bias(shear, sigma, model, shape=(100, 500)):
    intrinsic = sr.draw("combined", shape, rng=2)
    noise = add_noise(np.zeros(shape), sigma, rng=3)
    pair = [estimate(sr.apply_shear(s * intrinsic, shear) + s * noise, sigma, model) for s in (1, -1)]
    return np.mean(np.mean(pair, axis=0) / shear) - 1


def plain_log_likelihood(x, sigma, g, model):
    turned = np.atleast_1d(x) * np.exp(-1j * np.angle(g))
    return np.log(bumps.observed(turned, abs(g), sigma) @ model._shares + tabulation.FLOOR).sum()


@pytest.fixture(scope="module")
def model():
    return learn(*observe(1, 100_000, shear=0.1j, seed=0))


@pytest.mark.parametrize("gamma", [0, 0.02, 0.3, -0.3, 0.8])
@pytest.mark.parametrize("sigma", [0.01, 0.1, 0.6])
def test_the_bessel_series_is_the_average_over_the_sheared_ring(gamma, sigma):
    radii = np.array([0, 0.05, 0.4, 0.95])
    x = add_noise(sr.apply_shear(np.outer(radii, np.exp(1j * np.arange(7))), gamma), sigma, rng=1).ravel()
    ring = sr.apply_shear(radii[:, None] * np.exp(2j * np.pi * np.arange(8000) / 8000), gamma)
    plain = np.exp(-0.5 * np.abs(x[:, None, None] - ring) ** 2 / sigma**2).mean(axis=2) / (
        2 * np.pi * sigma**2
    )
    np.testing.assert_allclose(ring_density(x, gamma, sigma, radii), plain, rtol=2e-4, atol=1e-5)


@pytest.mark.parametrize("sigma", [0, 0.02, 0.2])
def test_every_observed_bump_integrates_to_one_and_has_the_shear_as_its_mean(sigma):
    step = max(sigma / 1.5, 0.004)
    axis = np.arange(-1 - 5 * sigma, 1 + 5 * sigma, step)
    x = (axis[:, None] + 1j * np.arange(step / 2, 1 + 5 * sigma, step)).ravel()
    mass = 2 * step**2 * bumps.observed(x, 0.3, sigma)
    np.testing.assert_allclose(mass.sum(axis=0), 1, atol=1e-3)
    np.testing.assert_allclose(x.real @ mass, 0.3, atol=1e-3)


@pytest.mark.parametrize(
    ("gamma", "sigma"), [(0.003, 0.05), (0.15, 0.07), (0.25, 0.3), (0.44, 0.12), (0.2, 0.6)]
)
def test_the_table_gives_the_likelihood_and_its_gradient(model, gamma, sigma):
    shapes = add_noise(sr.apply_shear(sr.draw("combined", 20, rng=1), gamma), sigma, rng=2)
    place, room = tabulation.sigma_place(sigma), np.empty(64)
    fast = np.array([look_up(model._table, x, gamma, sigma, place, room) for x in shapes])
    steps = (0, 1e-3, -1e-3, 1e-3j, -1e-3j)
    plain = np.array([[plain_log_likelihood(x, sigma, gamma + d, model) for d in steps] for x in shapes])
    slopes = (plain[:, 1::2] - plain[:, 2::2]) / 2e-3
    np.testing.assert_allclose(fast[:, 0], plain[:, 0], atol=3e-3)
    np.testing.assert_allclose(fast[:, 1:], slopes, atol=0.01 * slopes.std())


@pytest.mark.parametrize("shear", [0, 0.2, -0.3 + 0.3j])
def test_the_estimate_maximises_the_plain_likelihood(model, shear):
    e = add_noise(sr.apply_shear(sr.draw("combined", 60, rng=4), shear), 0.08, rng=5)
    plain = minimize(
        lambda g: -plain_log_likelihood(e, 0.08, complex(*g), model),
        [e.real.mean(), e.imag.mean()],
        method="Nelder-Mead",
        options={"xatol": 1e-6},
    )
    assert abs(estimate(e, 0.08, model) - complex(*plain.x)) < 1e-4


def test_learning_removes_the_shear_and_the_noise():
    learned = learn(*observe(1, 100_000, shear=0.3, population="uniform"))
    modulus = np.linspace(0, 1, 2001)
    cumulative = np.cumsum(learned.density(modulus)) / 2000
    truth = np.minimum(1, 2 * modulus / (1 + modulus) / 0.8)
    assert np.abs(cumulative - truth).max() < 0.02
    assert cumulative[-1] == pytest.approx(1, abs=1e-3)
    assert learned.sigma_e == pytest.approx(0.2372, abs=0.002)


def test_a_batch_whose_samples_have_different_shears_teaches_the_same_population(model):
    shears = 0.3 * np.exp(1j * np.arange(1000))[:, None]
    e = add_noise(sr.apply_shear(sr.draw("combined", (1000, 50), rng=1), shears), 0.08, rng=2)
    learned = learn(e, 0.08)
    assert learned.sigma_e == pytest.approx(model.sigma_e, abs=0.004)
    assert abs(twin_bias(0.2, 0.08, learned)) < 2e-3


@pytest.mark.parametrize("shear", [0.02, 0.2, 0.65])
@pytest.mark.parametrize("sigma", [0, 0.05, 0.3, 0.5, 0.6])
def test_the_table_adds_no_bias_to_the_models_own_population(model, shear, sigma):
    step = max(sigma / 3, 0.004)
    axis = np.arange(step / 2, 1 + 5 * sigma, step)
    x = (np.append(-axis, axis)[:, None] + 1j * axis).ravel()
    density = bumps.observed(x, shear, sigma) @ model._shares
    along = pulls(model, x, sigma, shear).real
    assert abs(density @ along / (density @ along**2) / shear) < 5e-4


@pytest.mark.parametrize(
    ("shear", "sigma"), [(0.02, 0.1), (0.2j, 0), (-0.5, 0.1), (0.7, 0.1), (0.9, 0.1), (0.2, 0.7)]
)
def test_it_is_unbiased_at_any_shear_and_noise(model, shear, sigma):
    assert abs(twin_bias(shear, sigma, model, (60, 1000))) < 2e-3


def test_a_batch_with_no_model_is_unbiased_and_beats_lad():
    assert abs(twin_bias(0.1, NOISE.sigma((500, 100), rng=1), None, (500, 100))) < 2e-3
    e, sigma = observe(1000, 100)
    assert estimate(e, sigma).var() < 0.95 * sr.estimate(e, "lad", 1 / (0.044 + sigma**2)).var()


@pytest.mark.parametrize(("shear", "stated"), [(0.2, 1), (0.6, 1), (0.9j, 1), (0.2, 0.5)])
def test_error_bars_cover_even_when_the_noise_is_misjudged(model, shear, stated):
    e, sigma = observe(1500, 60, shear)
    g, bar = estimate(e, stated * sigma, model), error_bar(e, stated * sigma, model)
    covered = np.abs((g - g.mean()).view(float)) < bar.view(float)
    np.testing.assert_allclose(covered.reshape(-1, 2).mean(axis=0), 0.683, atol=0.04)


def test_rotating_and_reordering_the_shapes_rotates_the_estimate(model):
    e, sigma = observe(5, 100)
    turned = estimate(e[:, ::-1] * np.exp(1j), sigma[:, ::-1], model)
    np.testing.assert_allclose(turned, estimate(e, sigma, model) * np.exp(1j), atol=1e-9)


def test_the_result_depends_on_neither_threads_nor_pickling(model):
    e, sigma = observe(500, 100)
    with sr.use_threads(1):
        one = estimate(e, sigma, model)
    with sr.use_threads(3):
        np.testing.assert_array_equal(estimate(e, sigma, pickle.loads(pickle.dumps(model))), one)


def test_masked_entries_zero_weights_and_infinite_noise_are_all_absent():
    (e,), (sigma,) = observe(1, 300)
    absent = np.arange(300) % 3 == 0
    expected = estimate(e[~absent], sigma[~absent])
    spoiled = np.where(absent, np.nan, sigma)
    assert estimate(np.ma.array(e, mask=absent), spoiled) == pytest.approx(expected, abs=1e-7)
    assert estimate(e, np.ma.masked_invalid(spoiled)) == pytest.approx(expected, abs=1e-7)
    assert estimate(e, spoiled, weights=~absent * np.arange(300)) == pytest.approx(expected, abs=1e-7)
    assert estimate(e, np.where(absent, np.inf, sigma)) == pytest.approx(expected, abs=1e-7)
    assert error_bar(np.ma.array(e, mask=absent), sigma) == pytest.approx(
        error_bar(e[~absent], sigma[~absent])
    )


def test_sigma_may_be_one_number_one_row_or_of_another_type(model):
    e, _ = observe(3, 50)
    expected = estimate(e, np.full(e.shape, 0.125), model)
    for sigma in (0.125, [0.125] * 50, np.full((3, 50), 0.125, dtype=">f4")):
        np.testing.assert_array_equal(estimate(e, sigma, model), expected)


def test_lensfit_weights_give_sigma_on_the_scale_of_the_catalogue_that_taught_the_model():
    w = np.append(np.random.default_rng(1).uniform(1, 16, 4999), 16)
    sigma = sigma_from_weight(w, sigma_pop=0.25)
    e = add_noise(sr.apply_shear(sr.draw("combined", 5000, rng=2), 0.1), sigma, rng=3)
    assert sr.estimate(e, "likelihood", w) == estimate(e, sigma)
    learned, faint = learn(e, weights=w), w < 4
    assert learned.sigma_pop == 0.25
    with pytest.raises(InputError, match="needs each galaxy's noise"):
        sr.estimate(np.ma.array(e, mask=faint), "likelihood", model=learned)
    assert sr.estimate(e[faint], "likelihood", w[faint], model=learned) == estimate(
        e[faint], sigma[faint], learned
    )


@pytest.mark.parametrize("e", [[0.3 - 0.1j], [0.3 - 0.1j] * 5, [6j, 6j], [0j]])
@pytest.mark.parametrize("sigma", [0, 0.1, 50])
def test_identical_points_give_that_point_and_no_error_bar(e, sigma):
    assert estimate(e, sigma) == e[0]
    assert np.isnan(error_bar(e, sigma))


@pytest.mark.parametrize("size", [2, 3, 10])
@pytest.mark.parametrize("sigma", [0, 0.1, 3])
def test_tiny_samples_give_finite_answers(model, size, sigma):
    e = add_noise(sr.apply_shear(sr.draw("uniform", (300, size), rng=1), 0.6), sigma, rng=2)
    for rows, known in ((e, model), (e, None), (e[0], None)):
        assert np.isfinite(estimate(rows, sigma, known)).all()
        bars = np.atleast_1d(error_bar(rows, sigma, known)).view(float)
        assert (np.isfinite(bars) & (bars > 0)).all()


def test_shapes_far_outside_the_unit_circle_have_no_pull(model):
    (e,), (sigma,) = observe(1, 5000)
    wild = np.append(e, np.linspace(2, 6, 50)), np.append(sigma, np.full(50, 0.1))
    assert estimate(*wild, model) == pytest.approx(estimate(e, sigma, model), abs=1e-5)
    assert estimate(*wild) == pytest.approx(estimate(e, sigma), abs=3e-4)


def test_under_huge_noise_it_is_the_weighted_mean(model):
    sigma = np.linspace(2, 1000, 200)
    e = add_noise(sr.draw("combined", 200, rng=1), sigma, rng=2)
    assert estimate(e, sigma, model) == pytest.approx(
        np.average(e, weights=1 / (model.sigma_e**2 + sigma**2))
    )


@pytest.mark.parametrize(("stated", "shown"), [(0.5, r"2\.0|1\.9"), (1.5, r"0\.6|0\.7")])
def test_learning_warns_of_misjudged_noise(stated, shown):
    e, sigma = observe(1, 50_000)
    with pytest.warns(UserWarning, match=rf"noise were ({shown})\d times the stated"):
        learn(e, stated * sigma)


def test_learning_warns_of_one_sigma_above_the_whole_scatter_and_not_of_the_right_noise(recwarn):
    e, sigma = observe(1, 50_000)
    learn(e, sigma)
    learn(add_noise(sr.draw("combined", 5000, rng=1), 0.3, rng=2), 0.3)
    assert not recwarn
    with pytest.warns(UserWarning, match="times the stated"):
        learn(e, 0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs each galaxy's noise"),
        ({"weights": [1, 1, 1]}, "needs each galaxy's noise"),
        ({"weights": [0.2, 0.5, 0.3]}, "not lensfit weights.*0.5"),
        ({"weights": [10, 5000, 3]}, "not lensfit weights.*5000"),
        ({"sigma": [0.1, -0.2, 0.1]}, "negative; got -0.2"),
        ({"sigma": [0.1, np.nan, 0.1]}, "NaN"),
        ({"sigma": [0.1, 0.1]}, "mismatched lengths"),
        ({"sigma": "sigma_e"}, "not an array of real numbers"),
        ({"sigma": 0.1 + 0.1j}, "not an array of real numbers"),
        ({"sigma": np.inf}, "no galaxy has a finite"),
        ({"sigma": 0.1, "deshear": False}, "no form without de-shearing"),
        ({"sigma": 0.1, "model": "combined"}, "must come from likelihood.learn"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    for function in (sr.estimate, sr.standard_error):
        with pytest.raises(InputError, match=message):
            function([0.1, 0.2j, -0.1], "likelihood", **options)


def test_a_sample_of_nothing_but_outliers_is_an_error():
    with pytest.raises(InputError, match="every shape of sample 1 lies further outside"):
        estimate([[0.1, 0.2], [4, 5j]], 0.1)


def test_the_evidence_holds_no_rounding_noise():
    """Noise in it would let the choice of penalty, and so the model, depend on the processor."""
    e = sr.draw("combined", 2000, rng=1)
    histogram = learning._histogram(e, np.zeros_like(e), np.full(len(e), 0.05))
    evidences = [
        learning._penalised_fit(histogram, 100 * (1 + k * 1e-9), learning._TYPICAL)[1] for k in range(5)
    ]
    assert np.ptp(evidences) < 1e-4
