"""A map's errors, its footprint and its peaks."""

from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from scipy.ndimage import binary_erosion
from threadpoolctl import threadpool_info, threadpool_limits

import shearrepro as sr
from shearrepro import mocks
from shearrepro.catalog import Catalog, sky
from shearrepro.massmap import mass_map
from shearrepro.massmap.fit import NormalEquations, scale
from shearrepro.massmap.peaks import find_peaks, footprint
from shearrepro.plots.massmap import map_sheet

CENTER = (0.01, -50.0)
HALO = mocks.Halo(*sky.deproject(1.5, 2.0, CENTER), strength=0.6, core=0.7)


def clearance(x, y):
    """How far a point lies, in arcminutes, inside a ragged edge and clear of two holes."""
    edge = 6.5 + 1.2 * np.sin(5 * np.arctan2(y, x)) - np.hypot(x, y)
    return np.min([edge, np.hypot(x + 2.5, y) - 1.3, np.hypot(x - 2, y + 2.5) - 1.1], axis=0)


def observe(rng, *lenses):
    """Some 3,000 galaxies on that footprint, with uneven weights, and noisier to the West."""
    x, y = rng.uniform(-8, 8, (2, 6000))
    x, y = x[clearance(x, y) > 0], y[clearance(x, y) > 0]
    ra, dec = sky.deproject(x, y, CENTER)
    g = sum(lens.shear(ra, dec) for lens in lenses) / (1 - sum(lens.kappa(ra, dec) for lens in lenses))
    e = sr.apply_shear(sr.draw("combined", len(x), rng=rng) * np.where(x > 0, 1, 0.6), g)
    return Catalog(e, rng.uniform(1, 4, len(x)), ra, dec)


@pytest.fixture(scope="module")
def cluster():
    return observe(np.random.default_rng(1), HALO)


@pytest.fixture(scope="module")
def result(cluster):
    return mass_map(cluster, modes=20)


def test_the_error_is_that_of_turning_each_galaxy_where_it_lies(result):
    fit, grid, rng = result._fit, result._grid, np.random.default_rng(2)

    def plain_map():
        right = fit.equations.project(fit.residuals * np.exp(2j * np.pi * rng.random(len(fit.residuals))))
        unknowns = fit.equations.solve(right, fit.freedom, np.zeros_like(right), 1e-3)
        image = fit.waves.image(scale(unknowns, fit.freedom), grid.x, grid.y).real
        return image - image.mean()

    maps = np.array([plain_map() for _ in range(200)]) / result.kappa_error
    inside = result.footprint
    rim, west = inside & ~binary_erosion(inside, iterations=3), inside & (grid.x > 0)
    assert [maps[:, part].std() for part in (rim, west, inside & ~west)] == pytest.approx([1] * 3, abs=0.04)
    assert 3 <= np.sum(maps[:, inside].max(axis=1) > result.threshold) <= 22  # 10 are expected


@pytest.mark.parametrize("method", ["mean", "lad"])
def test_pure_noise_has_unit_scatter_and_seldom_a_peak(method):
    rng = np.random.default_rng(3)
    maps = [mass_map(observe(rng), method, modes=12) for _ in range(12)]
    assert np.sqrt(np.mean([np.nanmean(each.snr**2) for each in maps])) == pytest.approx(1, abs=0.1)
    assert sum(len(each.peaks) > 0 for each in maps) <= 2
    assert not any(each.trough for each in maps)


@pytest.mark.parametrize(
    ("method", "size", "spread"), [("mean", 50, 1), ("mean", 1000, 10), ("lad", 1000, 10)]
)
def test_few_galaxies_or_a_few_heavy_weights_make_no_peak(method, size, spread):
    """If the noise were taken from the fit's residuals, most of these maps would list one."""
    rng, listed = np.random.default_rng(8), 0
    for _ in range(8):
        ra, dec = mocks.Patch((150, 2), 10, size / 100).positions(rng=rng)
        catalog = Catalog(sr.draw("combined", size, rng=rng), spread ** rng.standard_normal(size), ra, dec)
        listed += len(mass_map(catalog, method, modes=16).peaks) > 0
    assert listed <= 1


def test_a_map_and_its_errors_keep_blas_to_one_thread(cluster, monkeypatch):
    """More threads spin on these small matrices, which costs several times the work on a busy machine."""
    solve, seen = NormalEquations.solve, {}

    def watched(self, right, *arguments):
        if right.dtype not in seen:  # the fit is in double precision, and the maps of noise in single
            seen[right.dtype] = {
                each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"
            }
        return solve(self, right, *arguments)

    monkeypatch.setattr(NormalEquations, "solve", watched)
    with threadpool_limits(2, "blas"):
        assert mass_map(cluster, modes=4).threshold > 0
    assert len(seen) == 2
    assert set().union(*seen.values()) <= {1}


def test_the_footprint_follows_the_edge_and_the_holes(result):
    clear = clearance(*sky.project(*result.coordinates, CENTER))
    assert np.isfinite(result.snr[clear > 0.5]).all()
    assert np.isnan(result.snr[clear < -0.4]).all()
    assert np.all(result.kappa_error > 0)


def test_the_shallow_part_of_a_deep_field_is_inside_the_footprint():
    density = np.full((128, 128), 0.15)
    density[40:90, 40:90] = 1.5
    assert footprint(np.random.default_rng(4).poisson(density))[6:-6, 6:-6].all()


def test_two_halos_are_listed_in_order():
    second = mocks.Halo(*sky.deproject(-1.5, -3.8, CENTER), strength=0.35, core=0.6)
    found = mass_map(observe(np.random.default_rng(5), HALO, second), modes=20)
    assert found.peaks.colnames == ["ra", "dec", "kappa", "snr"]
    for peak, halo in zip(found.peaks, (HALO, second), strict=True):
        assert sky.separation(peak["ra"], peak["dec"], halo.ra, halo.dec) < 0.6
    assert found.strongest.snr == found.peaks["snr"][0] > found.peaks["snr"][1] > found.threshold
    assert found.trough is None


def test_neither_a_bump_on_a_slope_nor_a_gap_makes_a_second_peak():
    snr = np.array([[0, 9, 12, 13, 11, 7, 8, 0, 5, 0, 3.9, 0]])
    assert find_peaks(snr, snr, snr != 13, 4) == [(0, 2), (0, 8)]


def test_a_peak_lies_at_the_highest_convergence_of_its_own_summit():
    kappa, error = np.array([[1, 9.8, 10, 8.5, 11]]), np.array([[1, 0.95, 1, 1, 1.1]])
    assert find_peaks(kappa, kappa / error, kappa > 0, 4) == [(0, 2)]


def test_the_mass_sheet_leaves_the_signal_to_noise_alone(cluster, result):
    raised = mass_map(cluster, modes=20, mean_kappa=0.2)
    assert np.allclose(raised.kappa_error, 0.8 * result.kappa_error)
    assert np.allclose(raised.snr, result.snr, equal_nan=True)


@pytest.mark.filterwarnings("ignore:the map.s main feature is a hole")
def test_shapes_that_point_at_a_star_are_warned_of(cluster, tmp_path):
    star = sky.deproject(-1.0, -3.5, CENTER)
    near = sky.separation(cluster.ra, cluster.dec, *star) < 1.2
    e = np.where(near, 0.7 * sky.radial_phase(cluster.ra, cluster.dec, *star), cluster.e)
    spoilt = mass_map(replace(cluster, e=e), modes=20)
    with pytest.warns(UserWarning, match=f"trough at RA {spoilt.trough.ra:.4f}"):
        spoilt.write(tmp_path / "kappa.fits")
    assert sky.separation(*map(float, fits.getval(tmp_path / "kappa.fits", "TROUGH").split()), *star) < 0.4
    key = map_sheet(spoilt, powers=False).axes[-1].get_legend().get_texts()
    assert "Trough" in key[-1].get_text()


def test_shapes_without_scatter_give_an_empty_list(cluster, tmp_path):
    blank = mass_map(replace(cluster, e=0 * cluster.e), modes=4)
    blank.write(tmp_path / "kappa.fits")
    assert len(fits.getdata(tmp_path / "kappa.fits", "PEAKS")) == 0
    assert np.nanmax(np.abs(blank.snr)) == 0
    assert map_sheet(blank, title="Blank").get_suptitle().startswith("Blank")
