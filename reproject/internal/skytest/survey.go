package skytest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
)

// The simulated survey lies about this position, on the equator, so that offsets in arcseconds are plain differences.
const (
	SurveyLon    = 150.0
	SurveyFrames = 7
	// SurveyZeroPoint is the magnitude of a flux of 1.
	SurveyZeroPoint = 25.0
	// StarSigma is in arcseconds.
	StarSigma = 2.2
	surveySky = 200.0 // in flux a square arcsecond
)

// Star is a source of known flux. X and Y are in arcseconds east and north of the survey's middle.
type Star struct{ X, Y, Flux float64 }

// Stars lie where all the frames overlap, and clear of their holes.
var Stars = []Star{{-30.3, -28.1, 4e5}, {31.7, -26.4, 1e5}, {-27.9, 30.6, 2e5}, {28.2, 29.5, 8e5}}

// Diffuse returns the smooth part of the sky that all frames share, in flux a square arcsecond.
func (s Survey) Diffuse(x, y float64) float64 {
	if !s.Nebula {
		return 0
	}
	return 12 * math.Exp(-(x*x+2*y*y)/(2*60*60))
}

// TrailHeight is what a trail adds to its frame, in flux a square arcsecond.
const TrailHeight = 60

// FromTrail returns how far a place lies outside a frame's trail, in arcseconds. It is negative inside.
func (s Survey) FromTrail(frame int, x, y float64) float64 {
	switch {
	case s.Trails && frame == 0:
		return math.Abs(x+y/3-4)/math.Hypot(1, 1.0/3) - 4
	case s.Trails && frame == 3:
		return math.Abs(y+60) - 4
	}
	return math.Inf(1)
}

// Offsets returns the place of a position in the survey.
func Offsets(lon, lat float64) (x, y float64) { return (lon - SurveyLon) / Arcsec, lat / Arcsec }

// Survey says what the frames of a simulated survey differ in. They always differ in depth, gain, turn, distortion and holes.
type Survey struct {
	// Amounts fills each pixel with the flux that falls on it, and gives the frames two pixel scales.
	Amounts bool
	// ZeroPoints differ, and each frame has the FLXSCALE that undoes that.
	ZeroPoints bool
	// Skies differ in level, and Tilts in slope too.
	Skies, Tilts bool
	// Trails cross two of the frames.
	Trails bool
	Nebula bool
	// Fine halves the pixels, so that one colour of a Bayer frame samples the sky as a whole frame otherwise does.
	Fine bool
}

// Write makes the frames in a folder, and returns their names. Each has SCI, ERR and WHT.
func (s Survey) Write(t testing.TB, dir string) (names []string) {
	t.Helper()
	for n := range SurveyFrames {
		names = append(names, filepath.Join(dir, fmt.Sprintf("frame%d.fits", n)))
		s.writeFrame(t, names[n], n)
	}
	return names
}

func (s Survey) writeFrame(t testing.TB, path string, n int) {
	side, pixel := 200, Arcsec
	if s.Fine {
		side, pixel = 2*side, pixel/2
	}
	random := rand.New(rand.NewPCG(uint64(n), 11))
	sign := func() float64 { return 2*random.Float64() - 1 }
	view := synth.View{
		Lon: SurveyLon + 12*sign()*Arcsec, Lat: 12 * sign() * Arcsec, Turn: 37 * float64(n), Scale: pixel,
		Width: side, Height: side, Distortion: []string{"SIP", "TPV", ""}[n%3],
	}
	if s.Amounts && n%2 == 1 {
		view.Scale *= 1.25
	}
	scale, sky, slopeX, slopeY := math.Pow(10, 0.3*sign()), 30*sign(), 0.05*sign(), 0.05*sign()
	if !s.ZeroPoints {
		scale = 1
	}
	if !s.Skies {
		sky = 0
	}
	if !s.Tilts {
		slopeX, slopeY = 0, 0
	}
	g, depth := Grid(t, view), []float64{1, 2, 1.5, 1, 2.5, 1.2, 1.8}[n]
	at := func(column, row float64) (x, y float64) {
		lon, lat, _ := g.WCS.PixelToSky(column, row)
		return Offsets(lon, lat)
	}
	values, sigmas, weights := make([]float32, side*side), make([]float32, side*side), make([]float32, side*side)
	for i := range values {
		column, row, area := float64(i%side), float64(i/side), pixel*pixel/(Arcsec*Arcsec)
		x, y := at(column, row)
		if s.Amounts {
			const step = 1e-3
			rightX, rightY := at(column+step, row)
			upX, upY := at(column, row+step)
			area = math.Abs((rightX-x)*(upY-y)-(rightY-y)*(upX-x)) / (step * step)
		}
		brightness := surveySky + sky + slopeX*x + slopeY*y + s.Diffuse(x, y)
		for _, star := range Stars {
			if r2 := ((x-star.X)*(x-star.X) + (y-star.Y)*(y-star.Y)) / (StarSigma * StarSigma); r2 < 100 {
				brightness += star.Flux / (2 * math.Pi * StarSigma * StarSigma) * math.Exp(-r2/2)
			}
		}
		if s.FromTrail(n, x, y) < 0 {
			brightness += TrailHeight
		}
		sigma := depth * math.Sqrt(area) / scale
		values[i], sigmas[i], weights[i] = float32(brightness*area/scale+sigma*random.NormFloat64()), float32(sigma), float32(1/(sigma*sigma))
		if math.Hypot(x-8*float64(n-3), y-5) < 3 {
			values[i] = float32(math.NaN())
		}
	}
	h := Must(view.Header())(t)
	h.Append(
		fits.Card{Key: "EXTNAME", Value: "SCI"}, fits.Card{Key: "EXPTIME", Value: 100 / (depth * depth)}, fits.Card{Key: "GAIN", Value: 1 + float64(n)/4},
		fits.Card{Key: "MAGZP", Value: SurveyZeroPoint - 2.5*math.Log10(scale)}, fits.Card{Key: "FLXSCALE", Value: scale},
	)
	out := Must(fits.Create(path, fits.WriteOptions{}))(t)
	Check(t, synth.Add(out, h, values, side, side))
	for name, pixels := range [...][]float32{sigmas, weights} {
		h := &fits.Header{}
		h.Set("EXTNAME", []string{"ERR", "WHT"}[name], "")
		Check(t, synth.Add(out, h, pixels, side, side))
	}
	Check(t, fits.Commit(t.Context(), out))
}

// Pairs returns rows of choices, one from each list, in which every two choices of different lists meet at least once.
func Pairs(lists ...[]string) (rows [][]string) {
	type pair struct{ a, i, b, j int }
	met, random, all := map[pair]bool{}, rand.New(rand.NewPCG(1, 1)), 0
	pairsOf := func(row []int) (fresh []pair) {
		for a := range row {
			for b := range a {
				if p := (pair{a, row[a], b, row[b]}); !met[p] {
					fresh = append(fresh, p)
				}
			}
		}
		return fresh
	}
	for a := range lists {
		for b := range a {
			all += len(lists[a]) * len(lists[b])
		}
	}
	for len(met) < all {
		var best []pair
		names := make([]string, len(lists))
		for range 300 {
			row := make([]int, len(lists))
			for k := range row {
				row[k] = random.IntN(len(lists[k]))
			}
			if fresh := pairsOf(row); len(fresh) > len(best) {
				best = fresh
				for k, choice := range row {
					names[k] = lists[k][choice]
				}
			}
		}
		for _, p := range best {
			met[p] = true
		}
		if len(best) > 0 {
			rows = append(rows, names)
		}
	}
	return rows
}
