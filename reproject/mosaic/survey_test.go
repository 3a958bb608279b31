package mosaic_test

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

// surveyRun is one row of options, and the survey that calls for them.
type surveyRun struct {
	survey  st.Survey
	input   reproject.InputOptions
	options mosaic.Options
	pixel   float64      // of the output, in arcseconds
	places  [][2]float64 // of its pixels in the survey
}

var surveyChoices = [][]string{
	st.Methods[:len(st.Methods)-1], // drizzle has rows of its own
	{"brightness", "flux"},
	// The least and the greatest of noisy values are biased, so they have no true flux or noise to be held to.
	{mosaic.Mean, mosaic.Median, mosaic.Clipped, mosaic.Sum, mosaic.First, mosaic.Last},
	{"unweighted", "map", "noise", "map+noise", "key+feather"},
	{"level", mosaic.MatchOffset, mosaic.MatchPlane, "subtract"},
	{"unscaled", "FLXSCALE", "MAGZP", "match-gain"},
	{"0.8", "1", "1.7"},
	{"no ERR", "ERR"},
}

// drizzleRows have a size of drop in the place of the method, and no sum, which drizzle refuses.
func drizzleRows() [][]string {
	choices := slices.Clone(surveyChoices)
	choices[0] = []string{"drizzle 0.6", "drizzle 1"}
	choices[2] = slices.DeleteFunc(slices.Clone(choices[2]), func(rule string) bool { return rule == mosaic.Sum })
	return st.Pairs(choices...)
}

func newSurveyRun(row []string) surveyRun {
	method, conserve, rule, weights, backgrounds, scale := row[0], row[1], row[2], row[3], row[4], row[5]
	r := surveyRun{options: mosaic.Options{Combine: rule, Options: reproject.Options{Method: method, ConserveFlux: conserve == "flux"}}}
	if name, pixFrac, drops := strings.Cut(method, " "); drops {
		r.options.Method = name
		r.options.PixFrac, _ = strconv.ParseFloat(pixFrac, 64)
	}
	r.pixel, _ = strconv.ParseFloat(row[6], 64)
	r.survey = st.Survey{
		Amounts: conserve == "flux", ZeroPoints: scale != "unscaled", Trails: rule == mosaic.Clipped,
		Skies: backgrounds != "level", Tilts: backgrounds == mosaic.MatchPlane || backgrounds == "subtract",
		Nebula: backgrounds != "subtract", // which would remove it
	}
	if strings.Contains(weights, "map") {
		r.input.WeightMap = "WHT"
	}
	if r.options.WeightByNoise = strings.Contains(weights, "noise"); weights == "key+feather" {
		r.input.WeightKey, r.options.Feather = "EXPTIME", 60
	}
	r.options.SubtractBackground, r.options.MeshSize = backgrounds == "subtract", 50
	if backgrounds == mosaic.MatchOffset || backgrounds == mosaic.MatchPlane {
		r.options.MatchBackground = backgrounds
	}
	switch scale {
	case "FLXSCALE":
		r.input.FluxScaleKey = scale
	case "match-gain":
		r.options.MatchGain = true
	case "MAGZP":
		r.input.ZeroPointKey, r.input.ZeroPoint = scale, 27
	}
	if row[7] == "ERR" {
		r.input.Uncertainty, r.input.UncertaintyKind = "ERR", reproject.Sigma
	}
	return r
}

func TestASimulatedSurveyComesOutTrueForEveryPairOfOptions(t *testing.T) {
	testenv.Slow(t)
	frames := map[st.Survey][]string{}
	for _, row := range append(st.Pairs(surveyChoices...), drizzleRows()...) {
		run := newSurveyRun(row)
		if frames[run.survey] == nil {
			frames[run.survey] = run.survey.Write(t, t.TempDir())
		}
		t.Run(strings.Join(row, ","), func(t *testing.T) {
			run.check(t, st.Must(reproject.OpenAll(t.Context(), frames[run.survey], run.input))(t), func(r *mosaic.Result[float32]) {
				run.checkStars(t, r)
				run.checkNoise(t, r)
			})
		})
	}
}

// check makes the mosaic and has it judged. It then makes it again with other threads and memory.
func (run *surveyRun) check(t *testing.T, inputs []*reproject.Input, judge func(*mosaic.Result[float32])) {
	side := int(190 / run.pixel)
	grid := st.Grid(t, synth.View{Lon: st.SurveyLon, Turn: 11, Scale: run.pixel * st.Arcsec, Width: side, Height: side})
	run.options.Threads = 1
	r := st.Must(mosaic.ToImage[float32](t.Context(), inputs, grid, run.options))(t)
	for i := range side * side {
		lon, lat, _ := r.WCS.PixelToSky(float64(i%side), float64(i/side))
		x, y := st.Offsets(lon, lat)
		run.places = append(run.places, [2]float64{x, y})
	}
	judge(r)

	run.options.Threads, run.options.Memory = 5, 48<<20
	again := st.Must(mosaic.ToImage[float32](t.Context(), inputs, grid, run.options))(t)
	st.SameBits(t, "values", again.Pixels, r.Pixels)
	st.SameBits(t, "variance", again.Variance, r.Variance)
	st.SameBits(t, "weight", again.Weight, r.Weight)
	st.SameBits(t, "footprint", again.Footprint, r.Footprint)
	if !slices.Equal(again.Mask, r.Mask) || !slices.Equal(again.Count, r.Count) || again.Header.String() != r.Header.String() {
		t.Error("the threads change the mask, the count or the header")
	}
}

func (run *surveyRun) place(i int) (x, y float64) { return run.places[i][0], run.places[i][1] }

// checkStars measures each star in an aperture, against the ring around it, and by the output's own zero point.
func (run *surveyRun) checkStars(t *testing.T, r *mosaic.Result[float32]) {
	zeroPoint, found := r.Header.Float("MAGZP")
	if !found {
		t.Fatalf("there is no zero point in\n%s", r.Header)
	}
	// Sampling the nearest pixel of a turned frame takes some pixels twice and others never.
	slack := 0.01
	if run.options.Method == reproject.Nearest {
		slack = 0.03
	}
	for _, star := range st.Stars {
		var inside, ring []float64
		for i, v := range r.Pixels {
			x, y := run.place(i)
			if distance := math.Hypot(x-star.X, y-star.Y); distance < 12 {
				inside = append(inside, float64(v))
			} else if distance < 16 {
				ring = append(ring, float64(v))
			}
		}
		sum := (stat.Mean(inside, nil) - stat.Mean(ring, nil)) * float64(len(inside))
		got, want := zeroPoint-2.5*math.Log10(sum), st.SurveyZeroPoint-2.5*math.Log10(star.Flux)
		if t.Logf("magnitude error: %.4f", got-want); !(math.Abs(got-want) < slack) {
			t.Errorf("the star at %v, %v has magnitude %.4f, want %.4f", star.X, star.Y, got, want)
		}
	}
	wantExposure := 100 * (2 + 1/4.0 + 1/2.25 + 1/6.25 + 1/1.44 + 1/3.24)
	exposure, found := r.Header.Float("EXPTIME")
	if picks := run.options.Combine == mosaic.First || run.options.Combine == mosaic.Last; found == picks || (found && math.Abs(exposure-wantExposure) > 1e-6) {
		t.Errorf("EXPTIME is %v, and the frames' differ and add up to %v", exposure, wantExposure)
	}
}

// checkNoise compares pixels of the empty sky that lie too far apart to share input pixels. A seam
// or a wrong level would show here too.
func (run *surveyRun) checkNoise(t *testing.T, r *mosaic.Result[float32]) {
	lag := int(math.Ceil(7 / min(run.pixel, 1)))
	fromTrail := func(x, y float64) float64 { return min(run.survey.FromTrail(0, x, y), run.survey.FromTrail(3, x, y)) }
	isSky := func(i int) bool {
		x, y := run.place(i)
		// The blurred edge of a trail passes through the noise, where no rule can tell it.
		return math.Abs(fromTrail(x, y)) > 3 && math.Hypot(x, y) < 80 && (run.options.Combine != mosaic.Sum || (r.Count[i] == st.SurveyFrames && math.Abs(y-5) > 7)) &&
			!slices.ContainsFunc(st.Stars, func(s st.Star) bool { return math.Hypot(x-s.X, y-s.Y) < 16 })
	}
	zeroPoint, _ := r.Header.Float("MAGZP")
	perBrightness := run.pixel * run.pixel * math.Pow(10, 0.4*(zeroPoint-st.SurveyZeroPoint))
	residual := func(i int) float64 { return float64(r.Pixels[i]) - perBrightness*run.survey.Diffuse(run.place(i)) }
	var onTrails, beside []float64
	for i := range r.Pixels {
		if distance := fromTrail(run.place(i)); isSky(i) && distance < 0 {
			onTrails = append(onTrails, residual(i)/perBrightness)
		} else if isSky(i) && distance < 12 {
			beside = append(beside, residual(i)/perBrightness)
		}
	}
	if run.survey.Trails {
		if left := stat.Mean(onTrails, nil) - stat.Mean(beside, nil); !(math.Abs(left) < st.TrailHeight/100.0) {
			t.Errorf("%.2f of a trail of %d is left", left, st.TrailHeight)
		}
	}
	planes := map[string]func(i int) float64{}
	if r.Variance != nil {
		planes["ERR"] = func(i int) float64 { return float64(r.Variance[i]) }
	}
	if run.input.WeightMap != "" || run.options.WeightByNoise || (r.Variance != nil && run.input.WeightKey == "") {
		planes["weight"] = func(i int) float64 { return 1 / float64(r.Weight[i]) }
	}
	for name, variance := range planes {
		var pulls []float64
		for i := range len(r.Pixels) - lag {
			if isSky(i) && isSky(i+lag) {
				pulls = append(pulls, (residual(i+lag)-residual(i))/math.Sqrt(variance(i+lag)+variance(i)))
			}
		}
		ratio := stat.StdDev(pulls, nil)
		if t.Logf("noise over %s: %.3f", name, ratio); len(pulls) < 1500 || !(math.Abs(ratio-1) < 0.08) {
			t.Errorf("over %d pixels, the noise is %.3f of what the %s plane says", len(pulls), ratio, name)
		}
	}
}
