"""Shear algebra, populations and noise."""

import numpy as np
import pytest
from scipy import stats

import shearrepro as sr
from shearrepro import ellipticity
from shearrepro._kernels.draws import by_rejection, project
from shearrepro.errors import InputError
from shearrepro.noise import E_MAX, add_noise, sigma_from_weight
from shearrepro.populations import POPULATIONS, disk, ellipsoids, elliptical


def test_shear_is_the_lens_mapping_of_second_moments():
    e, g = 0.3 - 0.4j, 0.2 + 0.1j

    def stretch(z):
        return np.array([[1 + z.real, z.imag], [z.imag, 1 - z.real]])

    q = stretch(g) @ stretch(e) @ stretch(e) @ stretch(g)
    expected = (q[0, 0] - q[1, 1] + 2j * q[0, 1]) / (np.trace(q) + 2 * np.sqrt(np.linalg.det(q)))
    assert sr.apply_shear(e, g) == pytest.approx(expected)
    assert sr.remove_shear(expected, g) == pytest.approx(e)


def test_the_lens_matrix_gives_a_round_source_the_reduced_shear():
    kappa, gamma = 0.3, 0.1 - 0.2j
    axes, lengths, _ = np.linalg.svd(np.linalg.inv(ellipticity.lens_matrix(kappa, gamma)))
    e = ellipticity.from_axis_ratio(lengths[1] / lengths[0], np.arctan2(axes[1, 0], axes[0, 0]))
    assert e == pytest.approx(gamma / (1 - kappa))


def test_conversions_invert_each_other():
    e = ellipticity.from_axis_ratio([0.2, 0.5, 1.0], [0.1, 2.0, 0.0])
    assert ellipticity.axis_ratio(e) == pytest.approx([0.2, 0.5, 1.0])
    assert abs(ellipticity.to_distortion(e)[1]) == pytest.approx(0.75 / 1.25)
    assert ellipticity.from_distortion(ellipticity.to_distortion(e)) == pytest.approx(e)


@pytest.mark.parametrize(
    "call",
    [
        lambda: sr.apply_shear(0.1, 1.25),
        lambda: ellipticity.from_axis_ratio([0.5, 1.25]),
        lambda: ellipticity.from_distortion(1.25j),
    ],
)
def test_a_range_error_shows_the_value(call):
    with pytest.raises(InputError, match=r"1\.25"):
        call()


@pytest.mark.parametrize("name", POPULATIONS)
def test_populations_are_seeded_physical_and_isotropic(name):
    e = sr.draw(name, (100, 200), rng=1)
    assert np.array_equal(e, sr.draw(name, (100, 200), rng=1))
    assert np.abs(e).max() < 1
    assert stats.kstest(np.angle(e).ravel(), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 1e-3


def test_gaussian_and_uniform_follow_their_laws():
    assert stats.kstest(sr.draw("gaussian", 50_000, rng=2).real, stats.norm(0, 0.25).cdf).pvalue > 1e-3
    q = ellipticity.axis_ratio(sr.draw("uniform", 50_000, rng=2))
    assert stats.kstest(q, stats.uniform(0.2, 0.8).cdf).pvalue > 1e-3


def outline(b, c, theta, phi):
    """|e| from the eigenvalues of the ellipsoid's second moments, projected on the sky."""
    across = np.stack([-np.sin(phi), np.cos(phi), 0 * phi], -1)
    down = np.stack([np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)], -1)
    sky = np.stack([across, down], 1) * np.stack([b, 1 + 0 * b, c], -1)[:, None]
    minor, major = np.sqrt(np.linalg.eigvalsh(sky @ sky.transpose(0, 2, 1))).T
    return (major - minor) / (major + minor)


def test_projection_is_the_outline_of_the_ellipsoid():
    b, ratio, theta, phi = np.random.default_rng(1).uniform(0.05, 1, (4, 200)) * np.array(
        [[1], [1], [3], [6]]
    )
    assert project(b, b * ratio, np.cos(theta), np.cos(phi)) == pytest.approx(
        outline(b, b * ratio, theta, phi)
    )
    q = ellipsoids.apparent_axis_ratio(b, b * ratio, theta, phi)
    assert (1 - q) / (1 + q) == pytest.approx(outline(b, b * ratio, theta, phi))


@pytest.mark.parametrize("isotropic", [False, True])
@pytest.mark.parametrize(("name", "axes"), [("disk", disk.AXES), ("elliptical", elliptical.AXES)])
def test_ellipsoids_match_scipys_truncated_normals(name, axes, isotropic):
    rng, n = np.random.default_rng(3), 60_000

    def cut(mean, sigma, top):
        return stats.truncnorm.rvs(-mean / sigma, (top - mean) / sigma, mean, sigma, n, random_state=rng)

    b = cut(axes.b, axes.b_sigma, 1.0)
    theta = np.arccos(rng.uniform(-1, 1, n)) if isotropic else rng.uniform(0, np.pi, n)
    twin = outline(b, cut(axes.c, axes.c_sigma, b), theta, rng.uniform(0, 2 * np.pi, n))
    assert stats.ks_2samp(np.abs(sr.draw(name, n, rng=4, isotropic=isotropic)), twin).pvalue > 1e-3


@pytest.mark.parametrize("size", [0, 1, 15, 100_000])
@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937])
def test_compiled_rejection_spends_a_seed_as_numpy_does(size, bits):
    upper = np.linspace(0.3, 1, size)
    plain, fast = (np.random.Generator(bits(5)) for _ in range(2))
    values, left = np.empty(size), np.arange(size)
    while len(left) > size // 16:
        values[left] = 0.55 + 0.2 * plain.standard_normal(len(left))
        left = left[(values[left] <= 0) | (values[left] > upper[left])]

    found, places = by_rejection(fast, 0.55, 0.2, upper)
    assert found == pytest.approx(values, abs=1e-14)
    assert np.array_equal(places, left)
    assert fast.random() == plain.random()


def test_sigma_inverts_the_lensfit_weight():
    sigma = np.array([0.01, 0.1, 0.3, 0.55])
    w = 1 / (sigma**2 * E_MAX**2 / (E_MAX**2 - 2 * sigma**2) + 0.25**2)
    assert sigma_from_weight(w, sigma_pop=0.25) == pytest.approx(sigma)
    assert sigma_from_weight([0, 17], sigma_pop=0.25) == pytest.approx([E_MAX / np.sqrt(2), 0])


def test_noise_rules():
    e = np.full(100_000, 0.6 + 0j)
    added = add_noise(e, 0.3, "additive", rng=1)
    n = added - e
    assert (n.real.std(), n.imag.std()) == pytest.approx((0.3, 0.3), rel=0.01)
    assert np.allclose(add_noise(e, 0.3, "composed", rng=1), (e + n) / (1 + n.conj() * e))
    clipped = np.minimum(np.abs(added), E_MAX) * np.sign(added)
    assert np.allclose(add_noise(e, 0.3, "clipped", rng=1), clipped)
    redrawn, inside = add_noise(e, 0.3, "redrawn", rng=1), np.abs(added) < 1
    assert np.abs(redrawn).max() < 1
    assert np.array_equal(redrawn[inside], added[inside])
    with pytest.raises(InputError, match="choose from additive"):
        sr.Noise("multiplied")


def test_bounded_noise_is_a_truncated_gaussian():
    e = np.full(40_000, 0.6 + 0j)
    added, bounded = (add_noise(e, 0.3, rule, rng=1) for rule in ("additive", "bounded"))
    inside = np.abs(added) <= E_MAX
    assert np.array_equal(bounded[inside], added[inside])
    assert np.abs(bounded).max() < E_MAX
    assert bounded[~inside].mean() == pytest.approx(added[inside].mean(), abs=0.01)
    assert add_noise([0.9j, 0.5], 0, "bounded") == pytest.approx([E_MAX * 1j, 0.5])  # it can never land
