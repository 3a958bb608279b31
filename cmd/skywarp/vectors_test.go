package main

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
)

// Float64 pixels take the plain Go loops, and weigh each point's taps one by one.
func TestVectorStacksAgreeWithThoseInFloat64(t *testing.T) {
	random := seeded()
	const side = 140
	saveStack(t, 5, func(n int) picture {
		return painted(side, side, turnedBy(float64(n))+fmt.Sprint("CRPIX1=", 70+1.3*float64(n)), func(x, y int) float64 {
			return 1000 + float64(n*x)/50 + random.NormFloat64() + map[bool]float64{true: 500}[n == 1 && y == 60]
		})
	})
	for name, weight := range map[string]func(x int) float64{
		"level": func(int) float64 { return 1 }, "sloping": func(x int) float64 { return 1 + float64(x)/1000 }, "rough": func(int) float64 { return 0.5 + random.Float64() },
	} {
		random = seeded()
		for n := range 5 {
			save(t, fmt.Sprint(n, ".weight.fits"), painted(side, side, "NOWCS=T", func(x, _ int) float64 { return weight(x) * float64(min(1, random.IntN(200))) }))
		}
		for _, options := range []string{
			"--method lanczos3 --combine clipped --subtract-background --mesh-size 40", "--method bicubic --combine median --conserve flux --match-background plane",
			"--method bilinear --combine sum --feather 9",
		} {
			var pixels, weights [2][]float32
			for k, bitpix := range []string{"-32", "-64"} {
				pixels[k] = produce(t, "mosaic . --weight-map .weight.fits --weight-out w.out --size 120x120 --bitpix "+bitpix+" "+options).pixels
				weights[k], _ = readImage(t, "w.out")
				noError(t, os.Remove("o.fits"))
			}
			for i, want := range pixels[1] {
				if got := pixels[0][i]; (got != got) != (want != want) || math.Abs(float64(got-want)) > 0.004 || math.Abs(float64(weights[0][i]/weights[1][i])-1) > 0.02 {
					t.Fatalf("%s weights, %s: pixel %d is %v of weight %v, want %v of %v", name, options, i, got, weights[0][i], want, weights[1][i])
				}
			}
		}
	}
}

// NEON keeps one weight for neighbours with no blank, and each rule must find it there.
func TestVectorStacksWeighEachPixelBesideBlanks(t *testing.T) {
	random, weights := seeded(), []float64{0.25, 3, 1e-6, 7}
	const side = 140
	var frames []picture
	saveStack(t, len(weights), func(n int) picture {
		frames = append(frames, painted(side, side, fmt.Sprintf("DEPTH=%E", weights[n]), func(x, y int) float64 {
			return map[bool]float64{false: 100 + random.Float64(), true: math.NaN()}[random.IntN(60) == 0 || (n != 2 && x+y < 50) || y == 70]
		}))
		return frames[n]
	})
	for _, options := range []string{
		"", "--weight-out w.out", "--combine clipped --clip-sigma 50", "--combine clipped --clip-sigma 50 --weight-out w.out", "--combine sum", "--combine sum --weight-out w.out",
	} {
		got := produce(t, "mosaic . --like 0.fits --method nearest --weight-key DEPTH "+options).pixels
		var gotWeights []float32
		if strings.Contains(options, "w.out") {
			gotWeights, _ = readImage(t, "w.out")
		}
		noError(t, os.Remove("o.fits"))
		for i := range side * side {
			var sum, weighted, total float64
			for n, frame := range frames {
				if v := float64(frame.pixels[i]); v == v {
					sum, weighted, total = sum+v, weighted+weights[n]*v, total+weights[n]
				}
			}
			want := weighted / total
			if strings.Contains(options, "sum") && total > 0 {
				want = sum
			}
			if (got[i] != got[i]) != (total == 0) || math.Abs(float64(got[i])/want-1) > 1e-7 {
				t.Fatalf("%q: pixel %d is %v, want %v", options, i, got[i], want)
			}
			if gotWeights != nil && !(math.Abs(float64(gotWeights[i])-total) <= 1e-7*total) {
				t.Fatalf("%q: pixel %d has the weight %v, want %v", options, i, gotWeights[i], total)
			}
		}
	}
}
