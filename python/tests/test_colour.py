"""Colour cameras and matched gains."""

import numpy as np
from astropy.io import fits

import skywarp


def test_a_bayer_frame_becomes_three_planes(tan):
    header = tan().to_header()
    header.update(BAYERPAT="RGGB", ROWORDER="BOTTOM-UP")
    frame = np.tile([[1000., 200.], [3000., 1000.]], (25, 30))
    got = skywarp.reproject((frame, header), debayer=True, like=tan(),
                            sigma=np.ones((50, 60)))
    assert got.data.shape == got.uncertainty.shape == (3, 50, 60)
    np.testing.assert_allclose(got.data[:, 20, 20], [3000, 1000, 200])
    # Red lies between two of its sites there, and green on one of its two
    # lattices and between four sites of the other.
    np.testing.assert_allclose(got.uncertainty[:2, 20, 20] ** 2,
                               [1 / 2, (1 + 1 / 4) / 4], rtol=1e-3)
    both = skywarp.mosaic([fits.PrimaryHDU(frame, header)] * 2, debayer=True)
    np.testing.assert_allclose(np.nanmean(both.data, (1, 2)),
                               [3000, 1000, 200])


def test_gains_are_matched_to_the_reference(tan, noise, tmp_path):
    y, x = np.mgrid[:50, :60]
    star = 1e4 * np.exp(-((x - 30) ** 2 + (y - 24) ** 2) / 6)
    frames = [(star + noise, tan()), (star / 2 + noise[::-1], tan())]
    got = skywarp.mosaic(frames, like=tan(), match_gain=True,
                         match_background="offset", background_reference=0,
                         background_table=tmp_path / "t.csv")
    np.testing.assert_allclose(got.data, star + 10, rtol=0.005, atol=6)
    gains = np.genfromtxt(tmp_path / "t.csv", delimiter=",", names=True)
    np.testing.assert_allclose(gains["gain"], [1, 2], rtol=0.005)
