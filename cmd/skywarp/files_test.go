package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
)

// picture is an image of a test's file.
type picture struct {
	// cards are as in "EXTNAME='SCI';CRPIX1=3". They go over a TAN of 1″ pixels, which "NOWCS=T" takes away.
	cards  string
	pixels []float32
	shape  []int
}

// flat is 8×8 pixels of one value.
func flat(value float32, cards string) picture {
	return picture{cards, slices.Repeat([]float32{value}, 64), []int{8, 8}}
}

func painted(width, height int, cards string, at func(x, y int) float64) picture {
	p := picture{cards, make([]float32, width*height), []int{width, height}}
	for i := range p.pixels {
		p.pixels[i] = float32(at(i%width, i/width))
	}
	return p
}

func (p picture) header(t *testing.T) *fits.Header {
	t.Helper()
	h, err := synth.View{Lon: 150, Scale: 1.0 / 3600, Width: p.shape[0], Height: p.shape[1]}.Header()
	noError(t, err)
	h.Delete("WCSAXES")
	own, err := fits.ParseHeader([]byte("SIMPLE=T\n" + strings.ReplaceAll(p.cards, ";", "\n")))
	noError(t, err)
	if own.Has("NOWCS") {
		h = &fits.Header{}
	}
	for _, c := range own.Cards() {
		h.Set(c.Key, c.Value, "")
	}
	return h
}

// save writes a file. Several pictures follow an empty primary HDU.
func save(t *testing.T, name string, pictures ...picture) {
	t.Helper()
	out, err := fits.Create(name, fits.WriteOptions{Overwrite: true})
	noError(t, err)
	if len(pictures) > 1 {
		_, err = out.AddImage(nil, 8)
		noError(t, err)
	}
	for _, p := range pictures {
		if h := p.header(t); h.Has("WHOLE") {
			whole := make([]int32, len(p.pixels))
			for i, v := range p.pixels {
				whole[i] = int32(v)
			}
			noError(t, synth.Add(out, h, whole, p.shape...))
		} else {
			noError(t, synth.Add(out, h, p.pixels, p.shape...))
		}
	}
	noError(t, fits.Commit(t.Context(), out))
}

// outcome is what a command wrote to o.fits, and said.
type outcome struct {
	pixels []float32
	*fits.Header
	said string
}

func produce(t *testing.T, line string) outcome {
	t.Helper()
	_, stderr, code := skywarp(t, "", strings.Fields(line+" -o o.fits --overwrite")...)
	if code != exitSuccess {
		t.Fatalf("%s: exit %d: %s", line, code, stderr)
	}
	pixels, h := readImage(t, "o.fits")
	return outcome{pixels, h, stderr}
}

// moments returns the sum, the mean and the σ of the pixels that are not blank.
func moments(pixels []float32) (sum, mean, sigma float64) {
	n, squares := 0.0, 0.0
	for _, v := range pixels {
		if v == v {
			n, sum, squares = n+1, sum+float64(v), squares+float64(v)*float64(v)
		}
	}
	return sum, sum / n, math.Sqrt(max(0, squares/n-sum*sum/(n*n)))
}

func (o outcome) sum() float64 { sum, _, _ := moments(o.pixels); return sum }

func (o outcome) mean() float64 { _, mean, _ := moments(o.pixels); return mean }

func (o outcome) sigma() float64 { _, _, sigma := moments(o.pixels); return sigma }

// says checks the messages. A phrase that starts with ! must not be among them.
func (o outcome) says(t *testing.T, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if phrase, not := strings.CutPrefix(phrase, "!"); strings.Contains(o.said, phrase) == not {
			t.Errorf("the messages %q must hold %q: %v", o.said, phrase, !not)
		}
	}
}

func near(t *testing.T, what string, got, want, slack float64) {
	t.Helper()
	if !(math.Abs(got-want) <= slack) {
		t.Errorf("%s is %v, want %v within %v", what, got, want, slack)
	}
}
