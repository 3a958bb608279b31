package proj_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/proj"
)

// Where a map folds, as at a limb, rounding costs half the digits.
const foldLimit = 2e-7

// roundTripLimit is tight, save for CSC: the standard's two polynomials are not exact inverses.
func (v variant) roundTripLimit(tight float64) float64 {
	if v.Code == "CSC" {
		return 46 * degree / 3600
	}
	return tight
}

func TestSphereRoundTrip(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		for range 2000 {
			want := randomVector(rng)
			p, visible := v.Project(want)
			if !visible {
				if v.WholeSky && len(v.pv) == 0 {
					t.Fatalf("%v hides %v", v, want)
				}
				continue
			}
			got, ok := v.Deproject(p)
			limit := v.roundTripLimit(1e-10)
			if again, _ := v.Project(got); distance(again, p) < 1e-14 {
				limit = max(limit, foldLimit) // the plane cannot tell the two apart
			}
			if !ok || !(chord(got, want) < limit) {
				t.Fatalf("%v: %v → %v → %v, %v", v, want, p, got, ok)
			}
		}
	})
}

func TestPlaneRoundTrip(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		period := 2 * math.Pi
		cylinder, repeats := v.Projection.(proj.Cylindrical)
		if repeats != (v.Family == "cylindrical") {
			t.Fatalf("%v: Cylindrical is %v in the family %s", v, repeats, v.Family)
		}
		if repeats {
			period = cylinder.Period()
		}
		for range 2000 {
			want := randomPoint(rng)
			vector, onSky := v.Deproject(want)
			if !onSky {
				continue
			}
			got, ok := v.Project(vector)
			if repeats || v.Family == "cube" {
				got.X += period * math.Round((want.X-got.X)/period)
			}
			if !ok || math.Abs(r3.Norm(vector)-1) > 1e-13 || distance(got, want) > 1.2*v.roundTripLimit(1e-10) {
				t.Fatalf("%v: %v → %v → %v, %v", v, want, vector, got, ok)
			}
		}
	})
}

// The image of a hidden point, if it has one, must show another point.
func TestHiddenPointsAreNotShown(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		for range 1000 {
			vector := randomVector(rng)
			if p, visible := v.Project(vector); !visible {
				if shown, ok := v.Deproject(p); ok && chord(shown, vector) < 1e-9 {
					t.Fatalf("%v hides %v, but shows it at %v", v, vector, p)
				}
			}
		}
	})
}

func TestPolesSeamsAndCorners(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, _ *rand.Rand) {
		vectors := []r3.Vec{{X: 1}, {X: -1}, {Y: 1}, {Y: -1}, {Z: 1}, {Z: -1}}
		corner, polarCircle := math.Atan(1/math.Sqrt2)/degree, math.Asin(2.0/3)/degree
		for phi := -180.0; phi <= 180; phi += 15 {
			for _, theta := range []float64{0, 1e-9, 30, corner, polarCircle, 45, 60, 89, 89.999, 90 - 1e-7, 90} {
				vectors = append(vectors, v.native(phi, theta), v.native(phi, -theta))
			}
		}
		for _, want := range vectors {
			p, visible := v.Project(want)
			if !visible && v.WholeSky && len(v.pv) == 0 {
				t.Fatalf("%v hides %v", v, want)
			}
			if !visible || length(p) > 1e6 {
				continue
			}
			if got, ok := v.Deproject(p); !ok || !(chord(got, want) < v.roundTripLimit(foldLimit)) {
				t.Fatalf("%v: %v → %v → %v, %v", v, want, p, got, ok)
			}
		}
	})
}

// The last point on the sky, in any direction, must still give a unit vector.
func TestOutline(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		for range 100 {
			in, out := randomPoint(rng), randomPoint(rng)
			vector, inside := v.Deproject(in)
			if _, alsoInside := v.Deproject(out); !inside || alsoInside {
				continue
			}
			for range 60 {
				middle := proj.Point{X: (in.X + out.X) / 2, Y: (in.Y + out.Y) / 2}
				if found, ok := v.Deproject(middle); ok {
					in, vector = middle, found
				} else {
					out = middle
				}
			}
			if !(math.Abs(r3.Norm(vector)-1) < 1e-9) {
				t.Fatalf("%v: %v → %v, of length %v", v, in, vector, r3.Norm(vector))
			}
		}
	})
}

func TestPrecisionNearTheCentre(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		if v.pv[0] != 0 || v.Code == "CSC" || v.Code == "HPX" && v.pv[2] == 1 {
			return // the centre is a ring, is approximate, or lies between triangles
		}
		if v.Family == "conic" && math.Abs(v.pv[1]) == 90 && v.pv[2] != 0 {
			return // the centre is a pole that is drawn as an arc
		}
		centre, limit := r3.Vec{X: 1}, 1e-13*milliarcsecond
		if v.Family == "conic" {
			// This centre is on no axis, so its vector has only absolute precision.
			centre, limit = v.native(0, v.pv[1]), 2e-14
		}
		if p, ok := v.Project(centre); !ok || length(p) > limit {
			t.Fatalf("%v: the centre is at %v, %v", v, p, ok)
		}
		for range 50 {
			want := nudged(centre, milliarcsecond, randomVector(rng))
			p, visible := v.Project(want)
			got, ok := v.Deproject(p)
			if v.Family != "conic" {
				got.X = want.X
			}
			if !visible || !ok || chord(got, want) > limit {
				t.Fatalf("%v: %v → %v → %v, off by %g", v, want, p, got, chord(got, want))
			}
		}
	})
}

// jacobian returns the images of two perpendicular unit steps, or false across a cut or a kink.
func jacobian(p proj.Projection, at r3.Vec) (columns [2]proj.Point, ok bool) {
	const step = 1e-6
	first := r3.Unit(r3.Cross(at, r3.Vec{X: 1, Y: 2, Z: 3}))
	middle, _ := p.Project(at)
	for i, toward := range []r3.Vec{first, r3.Cross(at, first)} {
		before, okBefore := p.Project(nudged(at, -step, toward))
		after, okAfter := p.Project(nudged(at, step, toward))
		mean := proj.Point{X: (before.X + after.X) / 2, Y: (before.Y + after.Y) / 2}
		if !okBefore || !okAfter || distance(mean, middle) > 1e-5*distance(before, after) {
			return columns, false
		}
		columns[i] = proj.Point{X: (after.X - before.X) / (2 * step), Y: (after.Y - before.Y) / (2 * step)}
	}
	return columns, true
}

func TestEqualAreaAndConformal(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		if !v.EqualArea && !v.Conformal {
			return
		}
		var areas []float64
		for range 200 {
			at := randomVector(rng)
			j, smooth := jacobian(v, at)
			if !smooth {
				continue
			}
			areas = append(areas, j[0].X*j[1].Y-j[0].Y*j[1].X)
			if ratio := areas[len(areas)-1] / areas[0]; v.EqualArea && math.Abs(ratio-1) > 1e-5 {
				t.Fatalf("%v: the area at %v is %v times that elsewhere", v, at, ratio)
			}
			turned := proj.Point{X: -j[0].Y, Y: j[0].X}
			if v.Conformal && distance(turned, j[1]) > 1e-6*length(turned) {
				t.Fatalf("%v: a square at %v has the sides %v", v, at, j)
			}
		}
		if len(areas) < 180 {
			t.Fatalf("%v is smooth at only %d points of 200", v, len(areas))
		}
	})
}

func TestNonFiniteInputIsRefused(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, _ *rand.Rand) {
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			for _, x := range []float64{0, 0.6, -0.6, bad} {
				for _, vector := range []r3.Vec{{X: bad, Y: x, Z: x}, {X: x, Y: bad, Z: x}, {X: x, Y: x, Z: bad}} {
					if p, ok := v.Project(vector); ok {
						t.Fatalf("%v projects %v to %v", v, vector, p)
					}
				}
				for _, p := range []proj.Point{{X: bad, Y: x}, {X: x, Y: bad}} {
					if vector, ok := v.Deproject(p); ok {
						t.Fatalf("%v deprojects %v to %v", v, p, vector)
					}
				}
			}
		}
	})
}

func TestHugeAndTinyPointsGiveUnitVectors(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		for exponent := -320; exponent < 308; exponent++ {
			p, size := randomPoint(rng), math.Pow10(exponent)
			for _, p := range []proj.Point{{X: size * p.X, Y: size * p.Y}, {X: size * p.X, Y: p.Y}, {X: p.X, Y: size * p.Y}} {
				if vector, ok := v.Deproject(p); ok && !(math.Abs(r3.Norm(vector)-1) < 1e-9) {
					t.Fatalf("%v deprojects %v to %v", v, p, vector)
				}
			}
		}
	})
}

func TestNoAllocation(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant, rng *rand.Rand) {
		allocations := testing.AllocsPerRun(20, func() {
			p, _ := v.Project(randomVector(rng))
			v.Deproject(p)
		})
		if allocations != 0 {
			t.Fatalf("%v allocates %v times", v, allocations)
		}
	})
}

func BenchmarkProjections(b *testing.B) {
	for _, info := range proj.All() {
		rng := rand.New(rand.NewPCG(1, 0))
		p := variants(b, info, rng)[0].Projection
		var vectors [256]r3.Vec
		var points [len(vectors)]proj.Point
		for i := range vectors {
			for visible := false; !visible; {
				vectors[i] = randomVector(rng)
				points[i], visible = p.Project(vectors[i])
			}
		}
		b.Run(info.Code+"/Project", func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				p.Project(vectors[i%len(vectors)])
			}
		})
		b.Run(info.Code+"/Deproject", func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				p.Deproject(points[i%len(points)])
			}
		})
	}
}
