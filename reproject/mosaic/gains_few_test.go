package mosaic_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

// oneStar exposes a bright star on each of the panels. Every other panel has it moved, as by a poor WCS.
func oneStar(t *testing.T, seed uint64, shift float64, change func(n int, p *st.Panel)) (images []*reproject.Image[float32]) {
	for n, gain := range panelGains {
		k := float64(n)
		p := st.Panel{X: 3.3 * k, Y: 2.1 * k, Turn: 8 * k, Side: 140, Gain: gain, Seeing: 1.4, Sky: [3]float64{300}, Noise: 10}
		change(n, &p)
		star := st.Blob{X: 0.37*float64(seed) + shift*float64(n%2), Y: 0.23 * float64(seed), Flux: 1e6}
		images = append(images, p.Expose(t, 10*seed+uint64(n), []st.Blob{star}))
	}
	return images
}

// With no other stars to show what is usual, the frames' differences must not be taken for a flaw's.
func TestOneBrightStarGivesAGain(t *testing.T) {
	for name, c := range map[string]struct {
		seeing [2]float64
		shift  float64
		hits   int
	}{
		"twice the seeing":            {[2]float64{1, 2}, 0, 0},
		"sharp beside wide":           {[2]float64{0.6, 1.5}, 0, 0},
		"wide beside wider":           {[2]float64{1.2, 3}, 0, 0},
		"a WCS that is 2 pixels off":  {[2]float64{1.4, 1.4}, 2, 0},
		"a star as sharp as the hits": {[2]float64{0.25, 0.3}, 0, 10},
	} {
		for seed := range uint64(6) {
			images := oneStar(t, seed, c.shift, func(n int, p *st.Panel) { p.Seeing, p.Hits = c.seeing[n%2], c.hits })
			found, _ := matchedGains(t, images, mosaic.Options{})
			if errors := gainErrors(found, panelGains); !(worstOf(errors) < 0.005) {
				t.Errorf("%s, seed %d: the gains are off by %.4f", name, seed, errors)
			}
		}
	}
}

// Each frame's star is taken for a cosmic ray, and what is left of its edge has no meaning.
func TestStarsThatDoNotLineUpGiveNoWrongGain(t *testing.T) {
	for seed := range uint64(24) {
		images := oneStar(t, seed, 4+float64(seed%6), func(int, *st.Panel) {})
		found, _ := matchedGains(t, images[:2], mosaic.Options{})
		if off := worstOf(gainErrors(found, panelGains[:2])); !(off < 4*found[0].GainError) {
			t.Errorf("seed %d: the gains are off by %.4f, with a σ of %.4f", seed, off, found[0].GainError)
		}
	}
}

// The star's red may be off by a tenth, and there is no scatter to show it.
func TestOneSharpColourStarDrawsAWarning(t *testing.T) {
	for sigma, warns := range map[float64]bool{0.6: true, 1.6: false} {
		images := oneStar(t, 1, 0, func(_ int, p *st.Panel) { p.Seeing, p.Wings = sigma, true })
		if _, errors, warned := colourGains(t, images); warned != warns || !(warned || worstOf(errors) < 0.005) {
			t.Errorf("σ %v: the gains are off by %.4f, and a warning is %v", sigma, errors, warned)
		}
	}
}

func TestHitsDoNotSpoilGainsInUnequalSeeing(t *testing.T) {
	testenv.Slow(t)
	var errors []float64
	for seed := range uint64(6) {
		panels := fourPanels(func(n int, p *st.Panel) {
			p.Seeing, p.Wings, p.Hits, p.Holes, p.Saturation = []float64{1.1, 2.2, 1.5, 1.9}[n], true, 800, 400, 16000
		})
		found, _ := matchedGains(t, exposeAll(t, seed, panels, st.StarField(seed, 1200, 1150, 6000)), mosaic.Options{})
		errors = append(errors, gainErrors(found, panelGains)...)
	}
	if rms := floats.Norm(errors, 2) / math.Sqrt(float64(len(errors))); !(rms < 0.005) {
		t.Errorf("the gains are off by %.4f r.m.s.: %.4f", rms, errors)
	}
}

// The deeper frames have more of their peaks blank. To fill those in would make such frames look fainter.
func TestPeaksThatAreFlaggedAsSaturatedDoNotBiasAGain(t *testing.T) {
	testenv.Slow(t)
	for seed := range uint64(8) {
		stars := st.StarField(seed, 300, 400, 1)
		for i := range stars {
			stars[i].Flux = 2e3 * math.Pow(20, float64(i)/300) // half of them have a blank peak in the deeper frame
		}
		var panels []st.Panel
		for _, gain := range []float64{1, 2} {
			panels = append(panels, st.Panel{Side: 400, Turn: 20 * gain, Gain: gain, Seeing: 0.6, Noise: 5})
		}
		images := exposeAll(t, seed, panels, stars)
		for _, im := range images {
			for i, v := range im.Pixels {
				if v > 5000 {
					im.Pixels[i] = float32(math.NaN())
				}
			}
		}
		found, _ := matchedGains(t, images, mosaic.Options{})
		if errors := gainErrors(found, []float64{1, 2}); !(worstOf(errors) < 0.005) {
			t.Errorf("seed %d: the gains are off by %.4f", seed, errors)
		}
	}
}
