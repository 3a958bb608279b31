package reproject_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

func inputsAt(t *testing.T, scale float64, places ...[2]float64) (inputs []*reproject.Input, grids []reproject.Grid) {
	for i, p := range places {
		g := st.Grid(t, synth.View{Lon: p[0], Lat: p[1], Turn: 37 * float64(i), Scale: scale * float64(1+i%2), Width: 60, Height: 40})
		inputs, grids = append(inputs, st.Input(t, st.Noisy[float32](g, 1, 0, 0))), append(grids, g)
	}
	return inputs, grids
}

func TestAFittedGridIsTheSmallestThatHoldsItsInputs(t *testing.T) {
	for name, c := range map[string]struct {
		scale      float64
		places     [][2]float64
		projection string
	}{
		"across RA 0": {0.01, [][2]float64{{359.7, 10}, {0.4, 10.2}, {0, 9.5}}, "TAN"},
		"over a pole": {0.02, [][2]float64{{0, 89.5}, {120, 89.2}, {240, 89.4}}, "TAN"},
		"wide":        {0.1, [][2]float64{{0, 0}, {140, 10}, {70, 60}}, "ZEA"},
		"everywhere":  {0.1, [][2]float64{{0, 20}, {120, -20}, {240, 20}, {50, -80}, {200, 75}}, "MOL"},
	} {
		inputs, grids := inputsAt(t, c.scale, c.places...)
		notice := ""
		g := st.Must(reproject.GridSpec{Warn: func(message string) { notice += message }}.Fit(t.Context(), inputs...))(t)
		if scale, _ := g.WCS.Scale(); g.WCS.Projection() != c.projection || math.Abs(scale/c.scale-1) > 1e-12 {
			t.Errorf("%s: the grid is %s of %v°", name, g.WCS.Projection(), scale)
		}
		if strings.Contains(notice, c.projection) == (c.projection == "TAN") {
			t.Errorf("%s: the notice is %q", name, notice)
		}
		low, high := [2]float64{math.Inf(1), math.Inf(1)}, [2]float64{math.Inf(-1), math.Inf(-1)}
		for _, in := range grids {
			for k := range 61 * 41 {
				lon, lat, _ := in.WCS.PixelToSky(float64(k%61)-0.5, float64(k/61)-0.5)
				x, y, _ := g.WCS.SkyToPixel(lon, lat)
				low, high = [2]float64{min(low[0], x), min(low[1], y)}, [2]float64{max(high[0], x), max(high[1], y)}
			}
		}
		for axis, size := range [2]int{g.Width, g.Height} {
			if before, after := low[axis]+0.5, float64(size)-0.5-high[axis]; min(before, after) < -1e-3 || before+after > 1 {
				t.Errorf("%s: axis %d has margins of %v and %v", name, axis, before, after)
			}
		}
	}
}

func TestAGivenCentreIsTheMiddleWithNorthUpAndEastLeft(t *testing.T) {
	inputs, _ := inputsAt(t, 0.01, [2]float64{80, -30})
	for _, info := range proj.All() {
		g := st.Must(reproject.GridSpec{Projection: info.Code, Center: &[2]float64{80.2, -30.1}}.Fit(t.Context(), inputs...))(t)
		x, y, _ := g.WCS.SkyToPixel(80.2, -30.1)
		northX, northY, _ := g.WCS.SkyToPixel(80.2, -30.09)
		eastX, _, _ := g.WCS.SkyToPixel(80.21, -30.1)
		if math.Hypot(x-float64(g.Width-1)/2, y-float64(g.Height-1)/2) > 1e-6 || math.Abs(northX-x) > 1e-3 || northY <= y || eastX >= x {
			t.Errorf("%s: the centre is at %v, %v of %d×%d; north at %v, %v; east at %v", info.Code, x, y, g.Width, g.Height, northX, northY, eastX)
		}
	}
}

func TestAllSkyGridsHaveTheProjectionsOwnSize(t *testing.T) {
	const radian = 180 / math.Pi
	for code, want := range map[string][2]float64{
		"CAR": {360, 180}, "SFL": {360, 180}, "HPX": {360, 180}, "ARC": {360, 360}, "TSC": {360, 270}, "CEA": {360, 2 * radian},
		"MOL": {4 * math.Sqrt2 * radian, 2 * math.Sqrt2 * radian}, "AIT": {4 * math.Sqrt2 * radian, 2 * math.Sqrt2 * radian},
		"ZEA": {4 * radian, 4 * radian}, "SIN": {2 * radian, 2 * radian},
	} {
		g := st.Must(reproject.GridSpec{Projection: code, AllSky: true, Scale: 0.1}.Fit(t.Context()))(t)
		if g.Width != int(math.Ceil(10*want[0])) || g.Height != int(math.Ceil(10*want[1])) {
			t.Errorf("%s is %d×%d, want %v degrees", code, g.Width, g.Height, want)
		}
	}
	g := st.Must(reproject.GridSpec{Projection: "CAR", AllSky: true, Width: 4096, Height: 2048}.Fit(t.Context()))(t)
	if scale, _ := g.WCS.Scale(); math.Abs(scale*4096/360-1) > 1e-12 {
		t.Errorf("4096 pixels of %v° do not make a turn", scale)
	}
	for _, code := range []string{"TAN", "STG", "MER"} {
		if _, err := (reproject.GridSpec{Projection: code, AllSky: true, Scale: 1}).Fit(t.Context()); err == nil {
			t.Errorf("%s has no end, yet holds the whole sky", code)
		}
	}
}

func TestImpossibleGridsAreRefused(t *testing.T) {
	inputs, _ := inputsAt(t, 0.1, [2]float64{80, -30})
	if _, err := (reproject.GridSpec{Scale: 1e-6 * st.Arcsec}).Fit(t.Context(), inputs...); !errors.Is(err, reproject.ErrTooLarge) {
		t.Errorf("a microarcsecond grid gives %v", err)
	}
	sky := st.Input(t, st.Noisy[float32](wholeSky(t, "CAR", frame.ICRS(), 5), 1, 0, 0))
	if _, err := (reproject.GridSpec{Projection: "STG"}).Fit(t.Context(), sky); err == nil || !strings.Contains(err.Error(), "STG cannot hold") {
		t.Errorf("the whole sky in STG gives %v", err)
	}
	sun := frame.Other("HP")
	if _, err := (reproject.GridSpec{Frame: &sun}).Fit(t.Context(), inputs...); !errors.Is(err, frame.ErrIncompatible) {
		t.Errorf("the sky onto the Sun gives %v", err)
	}
}
