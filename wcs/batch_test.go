package wcs_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

func randomPixels(n int, size float64) (x, y []float64) {
	random := rand.New(rand.NewPCG(5, 5))
	for range n {
		x, y = append(x, size*random.Float64()), append(y, size*random.Float64())
	}
	return x, y
}

// checkBatch converts in place, and compares with the single-point method.
func checkBatch(t *testing.T, batch func(u, v, a, b []float64) int, single func(a, b float64) (float64, float64, bool), a, b []float64) {
	t.Helper()
	u, v := slices.Clone(a), slices.Clone(b)
	valid := batch(u, v, u, v)
	for i := range a {
		wantU, wantV, ok := single(a[i], b[i])
		if ok {
			valid--
		}
		near := math.Hypot(u[i]-wantU, v[i]-wantV) < 1e-7*(1+math.Hypot(wantU, wantV))
		if allNaN := math.IsNaN(u[i]) && math.IsNaN(v[i]) && math.IsNaN(wantU) && math.IsNaN(wantV); ok && !near || !ok && !allNaN {
			t.Fatalf("%v, %v gives %v, %v in a batch, and %v, %v, %v alone", a[i], b[i], u[i], v[i], wantU, wantV, ok)
		}
	}
	if valid != 0 {
		t.Errorf("the count of valid points is off by %d", valid)
	}
	// The count is of the whole process, so one run would blame the call for what the runtime allocates.
	if allocations := testing.AllocsPerRun(20, func() { batch(u, v, a, b); single(a[0], b[0]) }); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestBatchesEqualSinglePoints(t *testing.T) {
	all := variety(t)
	all["offset TAN"] = load(t, offsetTAN())
	for name, w := range all {
		t.Run(name, func(t *testing.T) {
			x, y := randomPixels(601, 600)
			lon, lat := make([]float64, len(x)), make([]float64, len(x))
			w.PixelsToSky(lon, lat, x, y)
			x[1], y[2], x[3], y[4] = math.NaN(), math.Inf(1), -1e300, 1e7
			lon[1], lat[2], lon[3], lat[4] = math.NaN(), math.Inf(-1), math.Inf(1), 123
			lon[5], lat[5] = lon[5]+180, -lat[5]
			checkBatch(t, w.PixelsToSky, w.PixelToSky, x, y)
			checkBatch(t, w.SkyToPixels, w.SkyToPixel, lon, lat)
		})
	}
}

func TestBatchStopsAtTheShortestSlice(t *testing.T) {
	x, y := randomPixels(5, 100)
	w, lon, lat := load(t, plain()), make([]float64, 3), make([]float64, 9)
	if there, back := w.PixelsToSky(lon, lat, x, y), w.SkyToPixels(x, y, lon, lat); there != 3 || back != 3 {
		t.Errorf("%d and %d points, want 3", there, back)
	}
}

func offsetTAN() cards {
	return plain().with(cards{"PV1_0": 1, "PV1_1": 30, "PV1_2": 70, "PC1_2": 0.3})
}

func TestHomographyEqualsTheChain(t *testing.T) {
	apply := func(h [3][3]float64, v r3.Vec) r3.Vec {
		return r3.NewMat(slices.Concat(h[0][:], h[1][:], h[2][:])).MulVec(v)
	}
	for _, c := range []cards{plain(), offsetTAN()} {
		m := model.Of(load(t, c))
		toPixel, toVector, ok := m.Homography()
		centre, isTAN := m.Hemisphere()
		for x, y := range pixels(1000, 800) {
			v, _ := m.PixelToVector(x, y)
			p := apply(toPixel, v)
			if !ok || p.Z <= 0 || math.Hypot(p.X/p.Z-x, p.Y/p.Z-y) > 1e-9 || frame.Separation(apply(toVector, r3.Vec{X: x, Y: y, Z: 1}), v) > 1e-13 {
				t.Fatalf("the homography misses pixel %v, %v", x, y)
			}
			if !isTAN || r3.Dot(centre, v) <= 0 || !m.Visible(v) || m.Visible(r3.Scale(-1, v)) {
				t.Fatalf("pixel %v, %v is not in the visible hemisphere", x, y)
			}
		}
	}
	for _, c := range []cards{plain().as("SIN"), barrel(1500)} {
		if _, _, ok := model.Of(load(t, c)).Homography(); ok {
			t.Errorf("%v has a homography", c["CTYPE1"])
		}
	}
}

func TestCylinderGivesThePixelNearestTheImage(t *testing.T) {
	for _, code := range []string{"CAR", "CEA", "MER", "CYP"} {
		// Native longitudes from 170° to 270°, and from 530° to 630°.
		for _, crpix := range []float64{1700, 5300} {
			w := load(t, plain().as(code).with(cards{"CRPIX1": crpix, "CDELT1": -0.1, "CDELT2": 0.1}))
			for _, x := range []float64{-1200, 0, 999, 2200} {
				if miss := roundTrip(w, x, 300); !(miss < 1e-9) {
					t.Errorf("%s, CRPIX1 = %v: pixel %v comes back %v away", code, crpix, x, miss)
				}
			}
			if dx, dy, ok := model.Of(w).Period(); !ok || math.Abs(math.Abs(dx)-3600) > 1e-9 || dy != 0 {
				t.Errorf("%s: period %v, %v, %v", code, dx, dy, ok)
			}
		}
	}
}

func BenchmarkBatch(b *testing.B) {
	all := map[string]*wcs.WCS{}
	for _, c := range ownCases(b) {
		all[c.Name] = c.open(b)
	}
	for _, name := range []string{"TAN", "SIN", "CAR", "SIP", "TPV"} {
		const n = 100_000
		w := all[name+"-0"]
		x, y := randomPixels(n, 600)
		lon, lat := make([]float64, n), make([]float64, n)
		w.PixelsToSky(lon, lat, x, y)
		run := func(direction string, convert func()) {
			b.Run(name+"/"+direction, func(b *testing.B) {
				for b.Loop() {
					convert()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n, "ns/point")
			})
		}
		run("PixelsToSky", func() { w.PixelsToSky(lon, lat, x, y) })
		run("SkyToPixels", func() { w.SkyToPixels(x, y, lon, lat) })
	}
}
