"""The same calls go to us and to Debian's reproject."""

from types import SimpleNamespace

import numpy as np
import pytest
import reproject
import reproject.mosaicking
from astropy import units as u
from astropy.coordinates import FK4, Galactic, SkyCoord
from astropy.io import fits
from astropy.nddata import NDData, NDDataRef
from astropy.utils.masked import Masked
from astropy.wcs import WCS, DistortionLookupTable, Sip
from astropy_healpix import HEALPix
from shapely.geometry import Polygon, box

import skywarp
import skywarp.mosaicking


def both(name, *args, **kwargs):
    modules = (skywarp, reproject) if hasattr(reproject, name) else (
        skywarp.mosaicking, reproject.mosaicking)
    return [getattr(module, name)(*args, **kwargs) for module in modules]


def agree(pair, slack, footprint=None):
    """Where reproject 0.10 has the wrong footprint, give the true one."""
    (ours, our_footprint), (theirs, their_footprint) = pair
    footprint = 1.0 * their_footprint if footprint is None else footprint
    assert ours.dtype == our_footprint.dtype == np.float64
    np.testing.assert_allclose(our_footprint, footprint, 0, 1e-5)
    sound = (footprint > 0.01) & (abs(their_footprint - footprint) < 1e-5)
    assert sound.sum() > 0.9 * (footprint > 0.01).sum()
    np.testing.assert_allclose(ours[sound], theirs[sound], 0, slack)


def shares(source, target):
    """Clip each pixel to an image. TAN keeps the image's sides straight."""
    height, width = source.array_shape
    corners = source.pixel_to_world(np.array([0, width, width, 0]) - 0.5,
                                    np.array([0, 0, height, height]) - 0.5)
    outline = Polygon(np.transpose(target.world_to_pixel(corners)) + 0.5)
    return np.reshape([outline.intersection(box(x, y, x + 1, y + 1)).area
                       for y, x in np.ndindex(target.array_shape)],
                      target.array_shape)


@pytest.mark.parametrize("order", ["nearest-neighbor", "bilinear", 1])
def test_interp(tan, noise, order):
    centre = SkyCoord(30, 40, unit="deg").galactic
    target = tan((70, 65), 20, 0.011, (centre.l.deg, centre.b.deg),
                 ("GLON-SIN", "GLAT-SIN"))
    # A map within 1e-4 pixel, of a slope of up to 6.
    agree(both("reproject_interp", (noise, tan()), target, shape_out=(70, 65),
               order=order), 6e-4)


def test_exact(tan, noise):
    target = tan(turn=30, scale=0.017)
    agree(both("reproject_exact", (noise, tan()), target, shape_out=(50, 60)),
          1e-4, shares(tan(), target))


@pytest.mark.parametrize("flux", [False, True])
def test_adaptive_is_strict_by_default(tan, noise, flux):
    noise[20, 30] = np.nan
    (ours, footprint), (theirs, _) = both(
        "reproject_adaptive", (noise, tan()), tan(turn=30, scale=0.015),
        shape_out=(50, 60), conserve_flux=flux, kernel="gaussian",
        boundary_mode="strict")
    shared = np.isfinite(ours + theirs)
    assert shared.sum() > 0.85 * np.isfinite(theirs).sum()
    assert np.isfinite(ours).sum() < 1.05 * np.isfinite(theirs).sum()
    assert np.isnan(ours[footprint == 0]).all()
    np.testing.assert_allclose(ours[shared], theirs[shared], 2e-3)
    loose, _ = skywarp.reproject_adaptive(
        (noise, tan()), tan(turn=30, scale=0.015), boundary_mode="ignore",
        bad_value_mode="ignore", conserve_flux=flux)
    assert np.isfinite(loose).sum() == pytest.approx(3000 / 1.5**2, 0.03)


def test_distortions(tan, noise):
    source = tan(turn=5)
    terms = np.zeros((3, 3))
    terms[2, 0] = 1e-3
    source.sip = Sip(terms, terms.T, None, None, source.wcs.crpix)
    agree(both("reproject_interp", (noise, source), tan((30, 30)),
               shape_out=(30, 30)), 2e-3)
    source.wcs.crpix -= 3  # as in a crop by hand, which leaves SIP's centre
    agree(both("reproject_interp", (noise, source), tan((30, 30)),
               shape_out=(30, 30)), 2e-3)
    # A table of one value is the same by any rule of indexing.
    source.cpdis1, source.cpdis2 = (DistortionLookupTable(
        np.full((4, 4), shift, "f4"), (1, 1), (1, 1), (20, 20))
        for shift in (0.75, -2))
    agree(both("reproject_interp", (noise, source), tan((30, 30)),
               shape_out=(30, 30)), 2e-3)
    agree(both("reproject_interp", (np.tile(noise, (2, 2)), tan((100, 120))),
               source, shape_out=(50, 60), roundtrip_coords=False), 2e-3)


def test_every_kind_of_input(tan, noise, tmp_path):
    whole = np.round(noise)
    header, target = tan().to_header(), tan(turn=10)
    want, _ = skywarp.reproject_interp((whole, tan()), target)
    hdu = fits.PrimaryHDU(whole, header)
    hdu.writeto(tmp_path / "a.fits")
    spaced = np.zeros((100, 180))
    spaced[::-2, ::3] = whole
    arrays = [whole.astype(kind) for kind in
              ("u1", ">i2", "<u2", "i8", "u8", "f2", ">f4", ">f8", "g")]
    arrays += [np.asfortranarray(whole), spaced[::-2, ::3], whole * u.Jy]
    for given in [
            hdu, fits.HDUList([hdu]), tmp_path / "a.fits", (whole, header),
            str(tmp_path / "a.fits"), NDData(whole, wcs=tan()),
            fits.CompImageHDU(whole.astype("i4"), header),
            *((array, tan()) for array in arrays)]:
        got = skywarp.reproject_interp(given, target, return_footprint=False)
        np.testing.assert_allclose(got, want, 1e-6)
    hidden = noise > 11
    for given in [(np.ma.array(whole.astype(int), mask=hidden), tan()),
                  (Masked(whole * u.K, hidden), tan()),
                  NDData(whole, wcs=tan(), mask=hidden)]:
        got, footprint = skywarp.reproject_interp(given, tan())
        np.testing.assert_array_equal(footprint, ~hidden)
        np.testing.assert_allclose(got[~hidden], whole[~hidden])


def spectral(sky, first=1e9):
    cube = sky.sub([1, 2, 0])
    cube.wcs.ctype[2], cube.wcs.cunit[2] = "FREQ", "Hz"
    cube.wcs.crval[2], cube.wcs.cdelt[2] = first, 1e6
    return cube


def test_leading_axes_broadcast(tan, noise):
    stack = noise * np.arange(1, 7).reshape(2, 3, 1, 1)
    target = tan(turn=10)
    one, _ = skywarp.reproject_exact((noise, tan()), target)
    values, shares = np.zeros(stack.shape, ">f4"), np.zeros(stack.shape)
    got = skywarp.reproject_exact((stack, tan()), target, output_array=values,
                                  output_footprint=shares, parallel=2)
    assert got[0] is values and got[1] is shares and shares[1, 2].max() == 1
    np.testing.assert_allclose(values[1, 2], 6 * one, 1e-6)
    cubes = spectral(tan()), spectral(target)
    got, _ = skywarp.reproject_exact((stack[0].transpose(1, 2, 0),
                                      cubes[0].sub([3, 1, 2])), cubes[1],
                                     shape_out=(3, 50, 60))
    np.testing.assert_allclose(got[2], 3 * one)


def test_slices_and_alternates_of_a_wcs(tan, noise):
    target = tan((20, 20), 10)
    want, _ = skywarp.reproject_interp((noise, tan()), target)
    for given in [(noise, spectral(tan())[2]),
                  (noise[3:, 5:], spectral(tan())[2, 3:, 5:]),
                  NDDataRef(noise, wcs=tan())[3:45, 4:50],
                  (noise, WCS(tan().to_header(key="A"), key="A"))]:
        got, _ = skywarp.reproject_interp(given, target)
        np.testing.assert_allclose(got, want, 1e-6)


def test_no_overlap_is_blank(tan, noise):
    values, footprint = skywarp.reproject_interp((noise, tan()),
                                                 tan(centre=(100, 0)))
    assert np.isnan(values).all() and not footprint.any()


@pytest.mark.parametrize("name, arguments", [
    ("reproject_interp", {"order": "biquadratic"}),
    ("reproject_interp", {"return_type": "dask"}),
    ("reproject_exact", {"parallel": "current-scheduler"}),
    ("reproject_adaptive", {"kernel": "hann"}),
    ("reproject_adaptive", {"kernel_width": 2}),
    ("reproject_adaptive", {"boundary_mode": "nearest"}),
    ("reproject_adaptive", {"x_cyclic": True})])
def test_what_cannot_be_honoured_is_refused(tan, noise, name, arguments):
    with pytest.raises(skywarp.UnsupportedError, match=list(arguments)[0]):
        getattr(skywarp, name)((noise, tan()), tan(), **arguments)


def test_other_coordinates_are_refused(tan, noise):
    with pytest.raises(NotImplementedError, match="to_fits_sip"):
        skywarp.reproject_interp(
            (noise, SimpleNamespace(pixel_to_world_values=None)), tan())
    with pytest.raises(NotImplementedError, match="celestial"):
        skywarp.reproject_interp((noise, WCS(naxis=2)), tan())
    with pytest.raises(NotImplementedError, match="other axes"):
        skywarp.reproject_exact((np.ones((3, 50, 60)), spectral(tan())),
                                spectral(tan(), 1.0001e9), (3, 50, 60))


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("order", ["nearest-neighbor", "bilinear"])
def test_healpix(tan, noise, nested, order, tmp_path):
    values = np.random.default_rng(2).normal(size=12 * 16**2)
    grid = tan(scale=1, turn=3)
    agree(both("reproject_from_healpix", (values, "galactic"), grid,
               shape_out=(50, 60), nested=nested, order=order), 6e-4)
    table = fits.BinTableHDU.from_columns(
        [fits.Column(name, "D", array=values * k)
         for k, name in enumerate("AB")])
    table.header.update(COORDSYS="C", ORDERING="NESTED" if nested else "RING")
    table.writeto(tmp_path / "map.fits")
    agree(both("reproject_from_healpix", str(tmp_path / "map.fits"), grid,
               shape_out=(50, 60), order=order, field=1), 6e-4)
    # reproject 0.10 stops at the outer pixels' centres.
    cells = HEALPix(32, "nested" if nested else "ring", Galactic())
    x, y = grid.world_to_pixel(cells.healpix_to_skycoord(np.arange(12288)))
    agree(both("reproject_to_healpix", (noise, grid), "galactic", nside=32,
               nested=nested, order=order), 6e-4,
          1.0 * ((abs(x - 29.5) < 30) & (abs(y - 24.5) < 25)))


@pytest.fixture
def tiles(tan):
    random = np.random.default_rng(3)
    return [(random.normal(5 * n, 1, (50, 60)),
             tan(turn=7 * n, centre=(30 + 0.3 * n, 40 + 0.1 * n)))
            for n in range(3)]


@pytest.mark.parametrize("function", ["reproject_interp", "reproject_exact"])
@pytest.mark.parametrize("rule", ["mean", "sum"])
@pytest.mark.parametrize("weighted", [False, True])
def test_coadd(tan, tiles, function, rule, weighted):
    weights = (1, 2.5, 0.5) if weighted else (1, 1, 1)
    target, footprint = tan((70, 110), centre=(30.3, 40)), None
    if function == "reproject_exact":
        footprint = sum(weight * shares(source, target)
                        for weight, (_, source) in zip(weights, tiles))
    arrays = [np.full((50, 60), weight) for weight in weights]
    agree(both("reproject_and_coadd", tiles, target, shape_out=(70, 110),
               combine_function=rule,
               input_weights=arrays if weighted else None,
               reproject_function=getattr(reproject, function)),
          3e-3, footprint)


@pytest.mark.parametrize("rule, want", [
    ("first", 3), ("last", 2), ("min", 2), ("max", 7), ("median", 3)])
def test_coadd_picks(tan, rule, want):
    images = [(np.full((50, 60), value), tan()) for value in (3, 7, 2)]
    values, footprint = skywarp.mosaicking.reproject_and_coadd(
        images, tan((50, 80)), reproject_function=skywarp.reproject_interp,
        combine_function=rule, blank_pixel_value=-1, order=0)
    assert (values[25, 40], values[25, 0], footprint[25, 0]) == (want, -1, 0)
    assert footprint[25, 40] == (3 if rule == "median" else 1)


@pytest.mark.parametrize("reference, level", [(None, 5), (2, 10)])
def test_coadd_matches_backgrounds(tan, tiles, reference, level):
    values, footprint = skywarp.mosaicking.reproject_and_coadd(
        [(np.full((50, 60), 5.0 * n), w) for n, (_, w) in enumerate(tiles)],
        tan((90, 130), centre=(30.3, 40)), match_background=True,
        background_reference=reference,
        reproject_function=skywarp.reproject_exact)
    np.testing.assert_allclose(values[footprint > 0], level, 1e-5)


@pytest.mark.parametrize("arguments", [
    {}, {"frame": "galactic", "resolution": 50 * u.arcsec},
    {"frame": FK4(equinox="B1975"), "projection": "ZEA"},
    {"reference": SkyCoord(29, 41, unit="deg")}, {"auto_rotate": True}])
def test_optimal_wcs(tiles, arguments):
    (ours, shape), (theirs, their_shape) = both(
        "find_optimal_celestial_wcs", tiles, **arguments)
    assert set(np.subtract(shape, their_shape)) <= {0, 1}
    assert list(ours.wcs.ctype) == list(theirs.wcs.ctype)
    corners = ours.pixel_to_world([0, 90], [0, 70])
    np.testing.assert_allclose(theirs.world_to_pixel(corners),
                               [[0, 90], [0, 70]], 0, 0.01)


def test_optimal_wcs_of_shapes(tan):
    for given in [tan(), ((50, 60), tan()), [tan(), tan()]]:
        wcs, shape = skywarp.mosaicking.find_optimal_celestial_wcs(
            given, negative_lon_cdelt=False)
        assert shape == (50, 60)
        assert wcs.world_to_pixel(tan().pixel_to_world(0, 0)) == (
            pytest.approx((59, 0), abs=1e-4))
