package chart

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/wcs/frame"
)

func TestNotation(t *testing.T) {
	ra, dec := notationsOf(frame.FK5(1975))
	l, b := notationsOf(frame.Galactic())
	solar, _ := notationsOf(frame.Other("HP"))
	const arcsec, second = 1.0 / 3600, 15.0 / 3600
	for want, got := range map[string]string{
		"22ʰ":           ra.format(-30, 30),
		"0ʰ00ᵐ":         ra.format(360-1e-12, 2.5),
		"5ʰ34ᵐ31.9ˢ":    ra.format((5*3600+34*60+31.9)*second, 0.1*second),
		"−0°30′":        dec.format(-0.5, 0.25),
		"+89°59′59.95″": dec.format(90-0.05*arcsec, 0.05*arcsec),
		"0°":            dec.format(-1e-15, 30),
		"359.5°":        l.format(-0.5, 0.5),
		"−0.02°":        b.format(-0.02, 0.02),
		"−500″":         solar.format(360-500*arcsec, 500*arcsec),

		"Right ascension (FK5 J1975)": ra.name,
		"Galactic latitude":           b.name,
	} {
		if got != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
}

// A step that its labels cannot write would put a line under the wrong number.
func TestEachStepIsWrittenExactly(t *testing.T) {
	ra, dec := notationsOf(frame.ICRS())
	l, _ := notationsOf(frame.Galactic())
	solar, _ := notationsOf(frame.Other("HP"))
	for _, n := range []notation{ra, dec, l, solar} {
		for least := 1e-9; least < 100; least *= 1.3 {
			step := n.stepNear(least)
			text, read := strings.TrimPrefix(n.format(3*step, step), "+"), 0.0
			for i, mark := range n.marks {
				if field, rest, found := strings.Cut(text, mark); found {
					value, _ := strconv.ParseFloat(field, 64)
					read, text = read+value*n.unit/math.Pow(60, float64(i)), rest
				}
			}
			if math.Abs(read/(3*step)-1) > 1e-9 || step < min(least, 30)*0.999 || step > 3*least {
				t.Errorf("%s: for %g° the step is %g°, and three of them read %g°", n.name, least, step, read)
			}
		}
	}
}

func TestTicksStandAtTheirValues(t *testing.T) {
	for _, limits := range [][2]float64{{0, 1}, {-3e-9, 2e-8}, {96.3, 263}, {1e9, 1e9 + 3}, {-5000, -0.2}, {0, 7e6}} {
		for _, stretch := range []func(float64) float64{math.Abs, math.Sqrt, func(x float64) float64 { return math.Log10(1+999*x) / 3 }} {
			b := Bar{Low: limits[0], High: limits[1]}
			b.Height = func(v float64) float64 { return stretch(max(0, min((v-b.Low)/(b.High-b.Low), 1))) }
			ticks, factor := b.ticks(300, 30)
			scale := map[string]float64{"": 1, "×10⁻⁸": 1e-8, "×10⁶": 1e6}[factor]
			for _, tick := range ticks {
				value, err := strconv.ParseFloat(strings.ReplaceAll(tick.text, "−", "-"), 64)
				if err != nil || math.Abs(300*b.Height(value*scale)-tick.height) > 0.01 {
					t.Errorf("%v: %q stands at %g", limits, tick.text, tick.height)
				}
				_, decimals, _ := strings.Cut(tick.text, ".")
				if _, first, _ := strings.Cut(ticks[0].text, "."); len(decimals) != len(first) || strings.Contains(tick.text, "e") {
					t.Errorf("%v: %q and %q differ in notation", limits, tick.text, ticks[0].text)
				}
			}
			if len(ticks) < 3 {
				t.Errorf("%v has only the ticks %v", limits, ticks)
			}
		}
	}
}
