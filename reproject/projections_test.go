package reproject_test

import (
	"math"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

// expectedReason follows a pixel through the two WCSs.
func expectedReason(in *reproject.Image[float32], out reproject.Grid, i int) (reason uint8, nearEdge bool) {
	v, onSky := st.Direction(out, i)
	if !onSky {
		return reproject.OffSky, false
	}
	x, y, shown := in.WCS.SkyToPixel(frame.LonLat(v))
	if !shown {
		return reproject.Hidden, false
	}
	if past := max(-0.5-x, -0.5-y, x+0.5-float64(in.Width), y+0.5-float64(in.Height)); past > -1e-3 {
		return reproject.Outside, past < 1e-3
	}
	return reproject.Valid, false
}

func TestEveryPairOfProjectionsCarriesAnAnalyticSky(t *testing.T) {
	testenv.Slow(t)
	for _, from := range proj.All() {
		t.Run(from.Code, func(t *testing.T) {
			t.Parallel()
			// The input is 40° wide; the output shows all of the sky that its projection can, so a ghost would be seen.
			in := st.Paint[float32](st.Grid(t, synth.View{Projection: from.Code, Lon: 300, Lat: -65, Turn: 25, Scale: 0.25, Width: 160, Height: 150}), st.Smooth)
			for _, to := range proj.All() {
				out := st.Grid(t, synth.View{Projection: to.Code, Frame: frame.Galactic(), Lon: 340, Lat: -40, Turn: -10, Scale: 3, Width: 135, Height: 70})
				result, valid := st.Warp(t, in, out, reproject.Options{}), 0
				for i, got := range result.Pixels {
					want, nearEdge := expectedReason(in, out, i)
					if result.Mask[i] != want && !nearEdge || (result.Mask[i] == reproject.Valid) != (got == got) {
						t.Fatalf("onto %s: pixel %d is %v with reason %d, want reason %d", to.Code, i, got, result.Mask[i], want)
					}
					if got != got {
						continue
					}
					// Bilinear errs by h²/4 of the curvature: 1e-5, or five times that where pixels are stretched.
					// The outer half pixel is level, and errs by its gradient.
					v, _ := st.Direction(out, i)
					x, y, _ := in.WCS.SkyToPixel(frame.LonLat(v))
					allowed := 5e-5
					if from.Family == "cube" || from.Family == "healpix" {
						allowed = 2.5e-3 // their meridians have corners, where it errs by h/4 of the gradient
					}
					if min(x, y) < 0 || x > float64(in.Width-1) || y > float64(in.Height-1) {
						allowed = 8e-3
					}
					if valid++; math.Abs(float64(got)-st.Smooth(v)) > allowed {
						t.Fatalf("onto %s: pixel %d is %v, want %v", to.Code, i, got, st.Smooth(v))
					}
				}
				if valid < 50 {
					t.Errorf("onto %s: only %d pixels are valid", to.Code, valid)
				}
			}
		})
	}
}

func wholeSky(t *testing.T, code string, f frame.Frame, scale float64) reproject.Grid {
	t.Helper()
	spec := reproject.GridSpec{Projection: code, PV: synth.Parameters[code], Frame: &f, AllSky: true, Scale: scale}
	return st.Must(spec.Fit(t.Context()))(t)
}

func TestAnAllSkyFieldComesThroughWithNoHole(t *testing.T) {
	polar := func(lat float64) reproject.Grid { // its middle pixel is on the input's pole, and a column on its seam
		return st.Grid(t, synth.View{Projection: "ZEA", Frame: frame.Galactic(), Lat: lat, Scale: 0.4, Width: 61, Height: 61})
	}
	outputs := map[string]reproject.Grid{
		"MOL": wholeSky(t, "MOL", frame.ICRS(), 2), "CAR": wholeSky(t, "CAR", frame.ICRS(), 2), "north": polar(90), "south": polar(-90),
		"seam": st.Grid(t, synth.View{Frame: frame.Galactic(), Lon: 180, Lat: 20, Scale: 0.3, Width: 41, Height: 41}),
	}
	// In pixels of 1.5°, over which the sky changes by 0.04. Kernels reach across a cylinder's seam and poles, and stop at other cuts.
	for code, allowed := range map[string]float64{"CAR": 0.004, "CEA": 0.15, "MOL": 0.15, "AIT": 0.1, "HPX": 0.1, "TSC": 0.1, "SFL": 0.1} {
		in := st.Paint[float32](wholeSky(t, code, frame.Galactic(), 1.5), st.Smooth)
		for _, method := range st.Methods {
			if !testenv.Thorough() && code != "CAR" && code != "MOL" && method != reproject.Bilinear {
				continue
			}
			t.Run(code+"/"+method, func(t *testing.T) {
				t.Parallel()
				for name, out := range outputs {
					limit := allowed
					if method == reproject.Nearest || st.ByOverlap(method) || (method == reproject.Adaptive && name == "MOL") {
						limit = max(limit, 0.1) // these are flat across a pixel, or average over one that a limb cuts
					} else if method == reproject.Adaptive {
						limit = max(limit, 0.01) // its kernel bends with the rows around a pole
					}
					for i, got := range st.Warp(t, in, out, reproject.Options{Method: method}).Pixels {
						if v, onSky := st.Direction(out, i); onSky && !(math.Abs(float64(got)-st.Smooth(v)) < limit) {
							t.Errorf("%s: pixel %d, %d is %v, want %v", name, i%out.Width, i/out.Width, got, st.Smooth(v))
							break
						}
					}
				}
			})
		}
	}
}

func TestAreaMethodsLeaveNoStreakInAnyProjection(t *testing.T) {
	testenv.Slow(t)
	car := st.Paint[float32](wholeSky(t, "CAR", frame.Galactic(), 1), st.Smooth)
	for _, info := range proj.All() {
		t.Run(info.Code, func(t *testing.T) {
			t.Parallel()
			g := st.Grid(t, synth.View{Projection: info.Code, Lon: 40, Lat: 30, Scale: 2, Width: 200, Height: 150})
			for _, method := range []string{reproject.Exact, reproject.Adaptive} {
				o := reproject.Options{Method: method}
				for _, result := range []*reproject.Result[float32]{st.Warp(t, car, g, o), st.Warp(t, st.Paint[float32](g, st.Smooth), car.Grid, o)} {
					for i, got := range result.Pixels {
						// A pixel at a limb may span 30°; one smeared across the map would err by 1 or more.
						if v, onSky := st.Direction(result.Grid, i); onSky && math.Abs(float64(got)-st.Smooth(v)) > 0.5 {
							t.Fatalf("%s onto %s: pixel %d, %d is %v, want %v", method, result.WCS.Projection(), i%result.Width, i/result.Width, got, st.Smooth(v))
						}
					}
				}
			}
		})
	}
}

func TestCubeFacesLeftOfTheFirstAreRead(t *testing.T) {
	in := st.Paint[float32](st.Grid(t, synth.View{Projection: "QSC", Scale: 1, Width: 200, Height: 60}), st.Smooth)
	out := st.Grid(t, synth.View{Lon: 285, Scale: 0.5, Width: 20, Height: 20})
	if worst, n := st.Worst(st.Warp(t, in, out, reproject.Options{}).Pixels, st.Paint[float32](out, st.Smooth).Pixels); n != 400 || worst > 2e-3 {
		t.Errorf("%d of 400 pixels are valid, and err by up to %g", n, worst)
	}
}

func TestASmallInputIsFoundInATileWhoseCornersAreOffTheSky(t *testing.T) {
	out := st.Grid(t, synth.View{Projection: "SIN", Scale: 2, Width: 120, Height: 120})
	lon, lat, _ := out.WCS.PixelToSky(70, 55)
	for _, distortion := range []string{"", "SIP"} {
		if distortion == "" && !testenv.Thorough() {
			continue
		}
		in := st.Noisy[float64](st.Grid(t, synth.View{Lon: lon, Lat: lat, Scale: st.Arcsec, Width: 30, Height: 30, Distortion: distortion}), 1, 5, 0)
		for _, method := range st.Methods {
			result := st.Warp(t, in, out, reproject.Options{Method: method})
			if got := result.Pixels[55*120+70]; math.Abs(got-5) > 1e-9 || math.Abs(st.Sum(result.Pixels)-5) > 1e-9 {
				t.Errorf("%s %s: the pixel is %v and the sum %v, want 5 for both", distortion, method, got, st.Sum(result.Pixels))
			}
		}
		if sum := st.Sum(st.Warp(t, in, out, reproject.Options{Method: reproject.Exact, ConserveFlux: true}).Pixels); math.Abs(sum-4500) > 1e-6 {
			t.Errorf("%s: the flux is %v, want 4500", distortion, sum)
		}
	}
}
