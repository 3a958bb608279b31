package tone

import (
	"encoding/json"
	"math"
	"slices"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

const peerScript = `
import json
import matplotlib
import numpy as np
from astropy import visualization as v

random = np.random.default_rng(1)
values = random.normal(100, 5, 20000) + (random.random(20000) < 0.05) * random.pareto(1, 20000) * 100
rules = {"zscale": v.ZScaleInterval(), "minmax": v.MinMaxInterval(), "99.5": v.PercentileInterval(99.5), "90%": v.PercentileInterval(90)}
stretches = {"linear": v.LinearStretch(), "sqrt": v.SqrtStretch(), "log": v.LogStretch(), "asinh": v.AsinhStretch()}
maps = ["viridis", "magma", "inferno", "cividis", "gray", "viridis_r"]
print(json.dumps({
    "Values": values.tolist(),
    "Limits": {name: list(map(float, rule.get_limits(values))) for name, rule in rules.items()},
    "Stretches": {name: s(np.linspace(0, 1, 101)).tolist() for name, s in stretches.items()},
    "Maps": {name: (255 * matplotlib.colormaps[name](np.arange(256))[:, :3]).tolist() for name in maps},
}))
`

func TestAgainstAstropyAndMatplotlib(t *testing.T) {
	var peer struct {
		Values    []float64
		Limits    map[string][2]float64
		Stretches map[string][]float64
		Maps      map[string][][3]float64
	}
	if err := json.Unmarshal([]byte(testenv.Python(t, peerScript)), &peer); err != nil {
		t.Fatal(err)
	}
	for name, want := range peer.Limits {
		rule, _ := NewRule(name)
		low, high := Limits(append(slices.Clone(peer.Values), math.NaN()), rule, nil, nil)
		if math.Abs(low-want[0])+math.Abs(high-want[1]) > 1e-6*(want[1]-want[0]) {
			t.Errorf("%s: %g to %g, want %g", name, low, high, want)
		}
	}
	for name, levels := range peer.Stretches {
		stretch, _ := NewStretch(name)
		scale := Scale{Low: -50, High: 50, Stretch: stretch}
		table := scale.Table()
		for i, want := range levels {
			if v := float64(i - 50); math.Abs(scale.Level(v)-want) > 1e-12 || math.Abs(float64(table.Byte(v))-255*want) > 0.6 {
				t.Errorf("%s of %g: %g, or %d of 255; want %g", name, v, scale.Level(v), table.Byte(v), want)
			}
		}
	}
	for name, colors := range peer.Maps {
		m, _ := NewColorMap(name)
		worst := 0.0
		for i, want := range colors {
			worst = max(worst, math.Abs(float64(m[i].R)-want[0]), math.Abs(float64(m[i].G)-want[1]), math.Abs(float64(m[i].B)-want[2]))
		}
		// Sixteen knots cut the corners where a map meets the edge of the gamut.
		if worst > 255*0.05 {
			t.Errorf("%s is off by %.1f of 255", name, worst)
		}
	}
}

func TestSequentialMapsKeepTheirOrderInGrey(t *testing.T) {
	for _, name := range []string{"viridis", "magma", "inferno", "cividis", "gray", "sea_r", "slate_r"} {
		m, _ := NewColorMap(name)
		luma := func(i int) float64 { return 0.2126*float64(m[i].R) + 0.7152*float64(m[i].G) + 0.0722*float64(m[i].B) }
		for i := 8; i < len(m); i++ {
			if luma(i) <= luma(i-8) {
				t.Errorf("%s darkens at %d", name, i)
			}
		}
	}
}

func TestLimitsAreNeverEmpty(t *testing.T) {
	rule, _ := NewRule("90")
	sparse := append(make([]float64, 100), 7)
	for _, c := range []struct {
		values    []float64
		low, high *float64
	}{{nil, nil, nil}, {[]float64{-3, -3}, nil, nil}, {sparse, nil, nil}, {sparse, new(9.0), nil}, {sparse, nil, new(-1.0)}} {
		low, high := Limits(c.values, rule, c.low, c.high)
		if !(low < high) || (c.low != nil && low != *c.low) || (c.high != nil && high != *c.high) {
			t.Errorf("%v: %g to %g", c, low, high)
		}
	}
}
