package mosaic_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
	"github.com/skywarp/skywarp/wcs"
)

// drizzlePeers makes frames of noise with weights and blanks, and drizzles them in the output's plane, as the paper does.
// Where the scale changes much across one drop, the share of it that a pixel holds is not the same in the frame's plane, which is the light's.
const drizzlePeers = `
import sys, numpy as np
from astropy.io import fits
from astropy.wcs import WCS, DistortionLookupTable, Sip
folder, peer, pixfrac, scale, *kinds = sys.argv[1:]
pixfrac, scale, side, n = float(pixfrac), float(scale), 400, 36
middle = np.array([70, -50])  # of the grid, where the distortion is strong
if peer == "drizzle":  # it finds no overlap with a grid that lies wholly within the frame
    side, n, middle = 40, 100, np.zeros(2)
random = np.random.default_rng(3)

def tan(size, step, turn, crpix):
    w = WCS(naxis=2)
    w.wcs.ctype, w.wcs.crval, w.wcs.crpix = ["RA---TAN", "DEC--TAN"], [150, 40], crpix
    c, s = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    w.wcs.cd = np.array([[-c, s], [s, c]]) * step / 3600
    w.pixel_shape = size, size
    return w

def frame(kind, k):
    w = tan(side, 1, 0 if kind == "unturned" else 25 + 31 * k, side / 2 + random.random(2))
    if kind.endswith("SIP"):
        a, b = np.zeros((2, 4, 4))
        a[2, 0], a[1, 1], a[3, 0], b[0, 2], b[2, 1] = 2e-5, -1e-5, 3e-8, -2e-5, 3e-8
        strength = 5 if kind == "strong SIP" else 1
        w.wcs.ctype, w.sip = ["RA---TAN-SIP", "DEC--TAN-SIP"], Sip(strength * a, strength * b, None, None, w.wcs.crpix)
    if kind == "lookup":  # a step of 1, which every astropy reads alike
        y, x = np.mgrid[:side, :side] / 60
        w.cpdis1, w.cpdis2 = (DistortionLookupTable((0.1 * t).astype("f4"), (1, 1), (1, 1), (1, 1)) for t in (np.sin(x + y), np.cos(x - y)))
    hdus = w.to_fits(relax=True)
    if kind == "TPV":
        h = hdus[0].header
        for i in "12":
            h["CTYPE" + i] = h["CTYPE" + i][:5] + "TPV"
            h.update({f"CD{i}_{j}": h.pop(f"PC{i}_{j}") for j in "12"})
            h.update({f"PV{i}_1": 1.0, f"PV{i}_4": 0.07, f"PV{i}_5": -0.05, f"PV{i}_7": 0.4})
            del h["CDELT" + i]
    values, weights = random.normal(size=(side, side)), random.uniform(0.2, 5, (side, side))
    values[random.random(values.shape) < 0.03] = np.nan
    hdus[0].data = values.astype("f4")
    hdus.append(fits.ImageHDU(weights.astype("f4"), name="WHT"))
    hdus.writeto(f"{folder}/frame{k}.fits")
    hdus = fits.open(f"{folder}/frame{k}.fits")
    return WCS(hdus[0].header, hdus), hdus[0].data.astype("f4"), hdus["WHT"].data.astype("f4")

grid = tan(n, scale, 0, n / 2 - middle / scale)
frames = [frame(kind, k) for k, kind in enumerate(kinds)]
image, total = np.zeros((2, n, n))
if peer == "drizzle":
    from drizzle import calc_pixmap, cdrizzle
    image, total, context = np.zeros((n, n), "f4"), np.zeros((n, n), "f4"), np.zeros((n, n), "i4")
    for w, values, weights in frames:
        cdrizzle.tdriz(np.nan_to_num(values), weights * np.isfinite(values), calc_pixmap.calc_pixmap(w, grid), image, total, context,
                       pixfrac=pixfrac, kernel="square", in_units="cps")
    image[total == 0] = np.nan
elif peer == "shapely in the frame":
    from shapely.geometry import Polygon, box
    v, u = np.mgrid[:n, :n]
    outline = [complex(t / 8, -1) * 1j ** turns / 2 for turns in range(4) for t in range(-8, 8)]
    for w, values, weights in frames:
        sky = [grid.all_pix2world(u + d.real, v + d.imag, 0) for d in outline]
        corners = np.array([w.all_world2pix(*s, 0, tolerance=1e-9, maxiter=99) for s in sky]).transpose(2, 3, 0, 1)
        for at in np.ndindex(n, n):
            pixel = Polygon(corners[at])
            left, low, right, high = np.clip(np.round(pixel.bounds), 0, side - 1).astype(int)
            for y, x in np.argwhere(np.isfinite(values[low:high + 1, left:right + 1])) + [low, left]:
                drop = box(x - pixfrac / 2, y - pixfrac / 2, x + pixfrac / 2, y + pixfrac / 2)
                part = drop.intersection(pixel).area / drop.area * weights[y, x]
                image[at] += part * values[y, x]
                total[at] += part
    image /= total
else:
    from shapely.geometry import Polygon, box
    for w, values, weights in frames:
        y, x = np.nonzero(np.isfinite(values))
        middles = np.array(grid.all_world2pix(*w.all_pix2world(x, y, 0), 0))
        near = (np.abs(middles - n / 2) < n / 2 + 1 + 2 / scale).all(0)
        x, y = x[near], y[near]
        outline = [(complex(t, -1) * 1j ** turns) * pixfrac / 2 for turns in range(4) for t in (-1, -0.5, 0, 0.5)]  # the sides are curves
        corners = [grid.all_world2pix(*w.all_pix2world(x + d.real, y + d.imag, 0), 0) for d in outline]
        corners = np.array(corners).transpose(2, 0, 1) + 0.5
        low, high = np.maximum(np.floor(corners.min(1)), 0).astype(int), np.minimum(np.ceil(corners.max(1)), n).astype(int)
        for k in np.nonzero((low < high).all(1))[0]:
            whole = corners[k].min() >= 0 and corners[k].max() <= n and (high[k] - low[k] == 1).all()
            drop = None if whole else Polygon(corners[k])
            for v in range(low[k, 1], high[k, 1]):
                for u in range(low[k, 0], high[k, 0]):
                    part = (1 if whole else drop.intersection(box(u, v, u + 1, v + 1)).area / drop.area) * weights[y[k], x[k]]
                    image[v, u] += part * values[y[k], x[k]]
                    total[v, u] += part
    image /= total
fits.writeto(f"{folder}/peer.fits", image, grid.to_header())
fits.writeto(f"{folder}/weight.fits", total)
`

func TestDrizzleAgreesWithPolygonClippingAndWithSTScI(t *testing.T) {
	testenv.Slow(t)
	for _, c := range []struct {
		peer           string
		pixFrac, scale float64
		frames         []string
	}{
		{"shapely", 0.6, 1, []string{"turned"}},
		{"shapely", 0.6, 0.8, []string{"SIP"}},
		{"shapely", 0.8, 0.5, []string{"TPV"}},
		{"shapely", 0.7, 1, []string{"lookup"}},
		{"shapely", 0.3, 0.25, []string{"turned"}},
		{"shapely", 0.4, 2.7, []string{"SIP"}},
		{"shapely", 0.5, 0.6, []string{"turned", "SIP", "TPV", "lookup"}},
		{"shapely", 0.4, 3, []string{"strong SIP"}},
		{"shapely", 1, 3, []string{"strong SIP"}},
		{"shapely", 0.2, 6, []string{"strong SIP"}},
		{"shapely", 0.7, 12, []string{"strong SIP"}},
		{"shapely", 0.3, 1.3, []string{"strong SIP"}},
		{"shapely", 0.7, 1, []string{"strong SIP"}},
		{"shapely", 1, 1.3, []string{"strong SIP"}},
		{"shapely", 0.1, 1, []string{"SIP"}},
		{"shapely in the frame", 1, 0.2, []string{"strong SIP"}},
		{"shapely", 0.3, 5, []string{"SIP"}},
		{"shapely", 0.1, 5, []string{"SIP"}},
		{"shapely", 0.3, 5, []string{"lookup"}},
		{"shapely", 0.3, 1, []string{"lookup"}},
		{"shapely", 0.15, 1, []string{"lookup"}},
		{"shapely", 0.4, 0.7, []string{"lookup"}},
		{"shapely", 0.5, 1, []string{"lookup"}},
		{"shapely", 0.2, 1.3, []string{"lookup"}},
		{"shapely", 0.3, 1, []string{"SIP"}},
		{"shapely", 0.25, 0.9, []string{"TPV"}},
		{"drizzle", 0.6, 1, []string{"unturned"}},
		{"drizzle", 0.7, 0.5, []string{"unturned", "unturned", "unturned"}},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			dir := t.TempDir()
			testenv.Python(t, drizzlePeers, append([]string{dir, c.peer, fmt.Sprint(c.pixFrac), fmt.Sprint(c.scale)}, c.frames...)...)
			inputs := st.Must(reproject.OpenAll(t.Context(), []string{filepath.Join(dir, "frame*.fits")}, reproject.InputOptions{WeightMap: "WHT"}))(t)
			grid := st.Must(reproject.OpenGrid(filepath.Join(dir, "peer.fits"), wcs.Options{}))(t)
			o := drizzled(c.pixFrac, mosaic.Mean)
			o.UnsmoothedNoise = true // the weights are then the peers'
			got := st.Must(mosaic.ToImage[float32](t.Context(), inputs, grid, o))(t)
			want, _ := st.Load[float32](t, filepath.Join(dir, "peer.fits"))
			weights, _ := st.Load[float32](t, filepath.Join(dir, "weight.fits"))
			worst, n := st.Worst(got.Pixels, want)
			ofWeights, _ := st.Worst(got.Weight, weights)
			ofWeights /= st.Sum(weights) / float64(n)
			if t.Logf("%d pixels differ by up to %.1e of the noise, and their weights by %.1e", n, worst, ofWeights); n < 300 || !(worst < 1e-4 && ofWeights < 1e-3) {
				t.Error("that is too few or too much")
			}
			for i, v := range want {
				if (v == v) != (got.Mask[i] == reproject.Valid) {
					t.Fatalf("pixel %d is %v, want %v by a weight of %g", i, got.Pixels[i], v, weights[i])
				}
			}
		})
	}
}
