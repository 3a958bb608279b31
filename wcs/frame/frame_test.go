package frame_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/frame"
)

const milliarcsecond = 1 / 3.6e6

var skyFrames = []frame.Frame{
	frame.ICRS(), frame.Galactic(), frame.Supergalactic(),
	frame.FK5(2000), frame.FK5(1975), frame.FK5(2026.5),
	frame.FK4(1950), frame.FK4(1900), frame.FK4NoE(1950), frame.FK4NoE(1975),
	frame.Ecliptic(), frame.EclipticOf(frame.FK5(1975)),
	frame.EclipticOf(frame.FK4(1950)), frame.EclipticOf(frame.FK4NoE(1900)),
}

func transform(t *testing.T, from, to frame.Frame) frame.Transform {
	t.Helper()
	tr, err := frame.NewTransform(from, to)
	if err != nil {
		t.Fatal(err)
	}
	return tr
}

func TestRoundTripsAndMatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, from := range skyFrames {
		for _, to := range skyFrames {
			there, back := transform(t, from, to), transform(t, to, from)
			m, exact := there.Matrix()
			aberrated := from.Base().System() == frame.SystemFK4 || to.Base().System() == frame.SystemFK4
			if exact != (from == to || !aberrated) {
				t.Errorf("%v to %v: exact is %v", from, to, exact)
			}
			for range 50 {
				v := r3.Unit(r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()})
				w := there.Apply(v)
				if miss := r3.Norm(r3.Sub(back.Apply(w), v)); !(miss < 3e-15) || (w == v) != (from == to) {
					t.Fatalf("%v to %v: %v → %v, and back misses by %g", from, to, v, w, miss)
				}
				limit := 1e-6 * milliarcsecond
				if !exact {
					limit = 350 * milliarcsecond
				}
				rotated := r3.NewMat(append(append(m[0][:], m[1][:]...), m[2][:]...)).MulVec(v)
				if miss := frame.Separation(rotated, w); !(miss < limit) {
					t.Fatalf("%v to %v: the matrix misses by %g°", from, to, miss)
				}
			}
		}
	}
}

func TestSameFrameKeepsEveryBit(t *testing.T) {
	same := transform(t, frame.FK4(1950), frame.FK4(1950))
	if lon, lat := same.Convert(123.456, -7.89); lon != 123.456 || lat != -7.89 {
		t.Errorf("got %v, %v", lon, lat)
	}
	if lon, lat := same.Convert(-90, 0); lon != 270 || lat != 0 {
		t.Errorf("got %v, %v; want 270, 0", lon, lat)
	}
}

// The FK4 ecliptic shares the equinox of its base, and its pole is the obliquity away.
func TestEclipticOfFK4(t *testing.T) {
	const obliquityB1950 = 23 + 26.0/60 + 44.84/3600
	for _, base := range []frame.Frame{frame.FK4(1950), frame.FK4NoE(1950)} {
		tr := transform(t, frame.EclipticOf(base), base)
		equinox := frame.Separation(tr.Apply(r3.Vec{X: 1}), r3.Vec{X: 1})
		pole := frame.Separation(tr.Apply(r3.Vec{Z: 1}), frame.Vector(270, 90-obliquityB1950))
		if equinox > 1e-6*milliarcsecond || pole > 30*milliarcsecond {
			t.Errorf("%v: the equinox is off by %g° and the pole by %g°", base, equinox, pole)
		}
	}
}

func TestUnrelatedFrames(t *testing.T) {
	sun := frame.Other("HP")
	transform(t, sun, sun)
	for _, other := range []frame.Frame{frame.ICRS(), frame.Other("MA")} {
		_, there := frame.NewTransform(sun, other)
		_, back := frame.NewTransform(other, sun)
		if !errors.Is(there, frame.ErrIncompatible) || !errors.Is(back, frame.ErrIncompatible) {
			t.Errorf("%v and %v give %v and %v", sun, other, there, back)
		}
	}
	if _, err := frame.NewTransform(frame.FK5(math.NaN()), frame.ICRS()); !errors.Is(err, frame.ErrUnknown) {
		t.Errorf("a NaN equinox gives %v", err)
	}
}

func TestParse(t *testing.T) {
	names := map[string]frame.Frame{
		" FK5 ":          frame.FK5(2000),
		"fk5:j1975":      frame.FK5(1975),
		"fk4:1900":       frame.FK4(1900),
		"ecliptic:J2000": frame.Ecliptic(),
		"ecliptic:B1950": frame.EclipticOf(frame.FK4(1950)),
		"other:hp":       frame.Other("HP"),
	}
	for _, f := range append([]frame.Frame{frame.Other("HP")}, skyFrames...) {
		names[f.String()] = f
	}
	for name, want := range names {
		if got, err := frame.Parse(name); err != nil || got != want {
			t.Errorf("Parse(%q) = %v, %v; want %v", name, got, err, want)
		}
	}
	for _, name := range []string{"", "fk6", "fk5:", "fk5:B1950", "fk5:nan", "fk4:1e9", "icrs:J2000", "other", "ecliptic:galactic"} {
		if got, err := frame.Parse(name); !errors.Is(err, frame.ErrUnknown) {
			t.Errorf("Parse(%q) = %v, %v", name, got, err)
		}
	}
}

func TestSeparation(t *testing.T) {
	for _, want := range []float64{0, 1e-9, 1, 90, 180 - 1e-9, 180} {
		if got := frame.Separation(r3.Vec{X: 1}, frame.Vector(want, 0)); math.Abs(got-want) > 1e-15*want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
