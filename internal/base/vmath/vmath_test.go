package vmath

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const epsilon = 0x1p-52

// near allows four units in the last place, or floor where the reference itself is that rough.
func near(got, want, floor float64) bool {
	if math.IsNaN(want) {
		return math.IsNaN(got)
	}
	return math.Abs(got-want) <= max(4*epsilon*math.Abs(want), floor)
}

// samples returns the special values in random order among numbers of every size up to limit.
func samples(seed uint64, limit float64, special ...float64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	values := make([]float64, 40003)
	for i := range values {
		values[i] = limit * (2*rng.Float64() - 1)
		switch rng.IntN(4) {
		case 0:
			values[i] *= math.Pow(10, -14*rng.Float64())
		case 1:
			values[i] = special[rng.IntN(len(special))]
		}
	}
	return values
}

func angles(seed uint64, limit float64) []float64 {
	return samples(seed, limit, 0, 45, 90, -90, 180, 270, 360, 1e14, 1e16, math.NaN(), math.Inf(-1))
}

func components(seed uint64) []float64 {
	return samples(seed, 2, 0, math.Copysign(0, -1), 1, -1, -1e-30, math.NaN())
}

func TestScalarsMatchMath(t *testing.T) {
	for _, limit := range []float64{7, 2e6} {
		for _, angle := range samples(1, limit, 0, math.Pi/2, math.Pi, math.NaN(), math.Inf(1)) {
			sin, cos := ScalarSincos(angle)
			floor := 1e-28 * math.Abs(angle)
			if !near(sin, math.Sin(angle), floor) || !near(cos, math.Cos(angle), floor) {
				t.Fatalf("ScalarSincos(%v) = %v, %v; want %v, %v", angle, sin, cos, math.Sin(angle), math.Cos(angle))
			}
		}
	}
	x := components(2)
	for i, y := range components(3) {
		if got, want := ScalarAtan2(y, x[i]), math.Atan2(y, x[i]); !near(got, want, 0) {
			t.Fatalf("ScalarAtan2(%v, %v) = %v, want %v", y, x[i], got, want)
		}
	}
}

func TestSincosDegrees(t *testing.T) {
	for _, angle := range angles(4, 720) {
		reduced := math.Remainder(angle, 360) * math.Pi / 180
		if math.Abs(angle) > 1e15 {
			reduced = math.NaN()
		}
		sin, cos := SincosDegrees(angle)
		floor := 2 * epsilon * math.Abs(reduced)
		if !near(sin, math.Sin(reduced), floor) || !near(cos, math.Cos(reduced), floor) {
			t.Fatalf("SincosDegrees(%v) = %v, %v", angle, sin, cos)
		}
		if math.Abs(angle) <= 720 && math.Mod(angle, 90) == 0 && sin*cos != 0 {
			t.Fatalf("SincosDegrees(%v) = %v, %v, want exact values", angle, sin, cos)
		}
	}
}

func TestVectorsMatchScalar(t *testing.T) {
	lon, lat := angles(5, 720), angles(6, 90)
	x, y, z := slices.Clone(lon), slices.Clone(lat), make([]float64, len(lon))
	Vectors(x, y, z, x, y)
	for i := range lon {
		wantX, wantY, wantZ := Vector(lon[i], lat[i])
		if !near(x[i], wantX, 0) || !near(y[i], wantY, 0) || !near(z[i], wantZ, 0) {
			t.Fatalf("(%v, %v) gives %v %v %v, want %v %v %v", lon[i], lat[i], x[i], y[i], z[i], wantX, wantY, wantZ)
		}
	}
}

func TestLonLatsMatchScalarAndMath(t *testing.T) {
	x, y, z := components(7), components(8), components(9)
	lon, lat := slices.Clone(x), slices.Clone(y)
	LonLats(lon, lat, lon, lat, z)
	for i := range x {
		wantLon := math.Mod(math.Atan2(y[i], x[i])*180/math.Pi+360, 360)
		wantLat := math.Atan2(z[i], math.Hypot(x[i], y[i])) * 180 / math.Pi
		twinLon, twinLat := LonLat(x[i], y[i], z[i])
		if !near(twinLon, wantLon, 360*epsilon) || !near(twinLat, wantLat, 0) {
			t.Fatalf("LonLat(%v, %v, %v) = %v, %v; want %v, %v", x[i], y[i], z[i], twinLon, twinLat, wantLon, wantLat)
		}
		if !near(lon[i], twinLon, 0) || !near(lat[i], twinLat, 0) || lon[i] >= 360 || lon[i] < 0 {
			t.Fatalf("(%v, %v, %v) gives %v, %v; want %v, %v", x[i], y[i], z[i], lon[i], lat[i], twinLon, twinLat)
		}
	}
}

func TestPoleKeepsItsLongitude(t *testing.T) {
	lon, lat := []float64{123, 234}, []float64{90, -90}
	var x, y, z, gotLon, gotLat [2]float64
	Vectors(x[:], y[:], z[:], lon, lat)
	LonLats(gotLon[:], gotLat[:], x[:], y[:], z[:])
	for i := range lon {
		if !near(gotLon[i], lon[i], 0) || gotLat[i] != lat[i] {
			t.Errorf("(%v, %v) came back as (%v, %v)", lon[i], lat[i], gotLon[i], gotLat[i])
		}
	}
}

func TestPlaceInSliceDoesNotMatter(t *testing.T) {
	const n = 16
	var lon, lat [n]float64
	for i := range n {
		lon[i], lat[i] = 21.7*float64(i), 11.3*float64(i)-85
	}
	run := func(from, to int) (out [5][n]float64) {
		x, y, z := out[0][from:to], out[1][from:to], out[2][from:to]
		Vectors(x, y, z, lon[from:to], lat[from:to])
		LonLats(out[3][from:to], out[4][from:to], x, y, z)
		return out
	}
	whole := run(0, n)
	for from := range n {
		for to := from; to <= n; to++ {
			var want [5][n]float64
			for k := range want {
				copy(want[k][from:to], whole[k][from:to])
			}
			if got := run(from, to); got != want {
				t.Fatalf("[%d:%d] gives\n%v, want\n%v", from, to, got, want)
			}
		}
	}
}

func BenchmarkSlices(b *testing.B) {
	const n = 512
	var lon, lat, x, y, z [n]float64
	rng := rand.New(rand.NewPCG(1, 0))
	for i := range n {
		lon[i], lat[i] = 360*rng.Float64(), 180*rng.Float64()-90
	}
	measure := func(name string, convert func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				convert()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/point")
		})
	}
	measure("Vectors", func() { Vectors(x[:], y[:], z[:], lon[:], lat[:]) })
	measure("VectorsGo", func() { vectorsGo(x[:], y[:], z[:], lon[:], lat[:]) })
	measure("VectorsMath", func() {
		for i := range n {
			sinLon, cosLon := math.Sincos(lon[i] * (math.Pi / 180))
			sinLat, cosLat := math.Sincos(lat[i] * (math.Pi / 180))
			x[i], y[i], z[i] = cosLat*cosLon, cosLat*sinLon, sinLat
		}
	})
	measure("LonLats", func() { LonLats(lon[:], lat[:], x[:], y[:], z[:]) })
	measure("LonLatsGo", func() { lonLatsGo(lon[:], lat[:], x[:], y[:], z[:]) })
	measure("LonLatsMath", func() {
		for i := range n {
			lon[i] = math.Atan2(y[i], x[i]) * (180 / math.Pi)
			lat[i] = math.Atan2(z[i], math.Sqrt(x[i]*x[i]+y[i]*y[i])) * (180 / math.Pi)
		}
	})
}
