package mosaic_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

// filterOf is what the filter of a colour lets through. With haze, that differs from frame to frame, but not for the first.
func filterOf(color, frame int, haze bool) float64 {
	if !haze {
		frame = 0
	}
	return []float64{1, 0.6, 0.25}[color] * math.Pow(0.95, float64(frame*color))
}

// throughFilters rewrites the survey's frames as those of colour cameras, each with another pattern.
func throughFilters(t *testing.T, names []string, haze bool) []string {
	for n, name := range names {
		pattern := []string{"RGGB", "GBRG", "BGGR", "GRBG"}[n%4]
		out := st.Must(fits.Create(name, fits.WriteOptions{Overwrite: true}))(t)
		for k, hdu := range []string{"[SCI]", "[ERR]", "[WHT]"} {
			pixels, h := st.Load[float32](t, name+hdu)
			side, _ := h.Int("NAXIS1")
			for i := range pixels {
				color := strings.IndexByte("RGB", pattern[i/side%2*2+i%side%2])
				pixels[i] *= float32(math.Pow(filterOf(color, n, haze), []float64{1, 1, -2}[k]))
			}
			h.Set("BAYERPAT", pattern, "")
			st.Check(t, synth.Add(out, h, pixels, side, side))
		}
		st.Check(t, fits.Commit(t.Context(), out))
	}
	return names
}

// colorOf returns one plane of a mosaic, as it would be without its filter.
func colorOf(r *mosaic.Result[float32], color int) *mosaic.Result[float32] {
	n, one := r.Width*r.Height, *r
	plane := func(all []float32, power float64) (own []float32) {
		for i := 0; all != nil && i < n; i++ {
			own = append(own, all[color*n+i]*float32(math.Pow(filterOf(color, 0, false), power)))
		}
		return own
	}
	one.Pixels, one.Variance, one.Weight, one.Count = plane(r.Pixels, -1), plane(r.Variance, -2), plane(r.Weight, 2), r.Count[color*n:][:n]
	return &one
}

func TestASimulatedSurveyInColourComesOutTrue(t *testing.T) {
	testenv.Slow(t)
	type camera struct {
		st.Survey
		haze bool
	}
	frames := map[camera][]string{}
	choices := slices.Clone(surveyChoices)
	// The nearest site of a colour is too coarse to measure a star by, and the other kernels differ only in their taps.
	choices[0] = []string{reproject.Bilinear, reproject.Lanczos3, reproject.Exact, reproject.Adaptive, reproject.Drizzle}
	choices[2] = []string{mosaic.Mean, mosaic.Median, mosaic.Clipped}
	for _, row := range st.Pairs(choices...) {
		run := newSurveyRun(row)
		run.survey.Fine, run.input.Debayer = true, true
		c := camera{run.survey, run.options.MatchGain}
		if frames[c] == nil {
			frames[c] = throughFilters(t, run.survey.Write(t, t.TempDir()), c.haze)
		}
		t.Run(strings.Join(row, ","), func(t *testing.T) {
			inputs := st.Must(reproject.OpenAll(t.Context(), frames[c], run.input))(t)
			if c.haze {
				run.options.Reference = inputs[0]
			}
			run.check(t, inputs, func(r *mosaic.Result[float32]) {
				for color := range 3 {
					run.checkStars(t, colorOf(r, color))
					run.checkNoise(t, colorOf(r, color))
				}
			})
		})
	}
}
