package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// The simulated survey has dithered and distorted frames that differ in depth, sky, gain and transparency.
const (
	surveyFrames, surveySide = 5, 384
	surveyScale              = 0.4 / 3600
	surveyLon, surveyLat     = 53.1, -35.2
	deadColumn               = 300
	surveyInputs             = "f0.fits f1.fits f2.fits f3.fits f4.fits"
)

type surveyStar struct{ lon, lat, flux float64 }

func surveyStars() (stars []surveyStar) {
	random := seededBy(3)
	// One star to a cell keeps them apart.
	for k := range 13 * 13 {
		x, y := (float64(k%13-6)+0.5*random.Float64())*38, (float64(k/13-6)+0.5*random.Float64())*38
		stars = append(stars, surveyStar{
			surveyLon + x*surveyScale/math.Cos(surveyLat*math.Pi/180), surveyLat + y*surveyScale, 1500 * math.Pow(100, math.Pow(random.Float64(), 2)),
		})
	}
	return stars
}

func mustWCS(t *testing.T, v synth.View) (*wcs.WCS, *fits.Header) {
	t.Helper()
	h, err := v.Header()
	noError(t, err)
	w, err := wcs.FromHeader(h)
	noError(t, err)
	return w, h
}

func paintStars(w *wcs.WCS, side int, scale float64) []float64 {
	const sigma, reach = 1.5, 9
	pixels := make([]float64, side*side)
	for _, star := range surveyStars() {
		x, y, _ := w.SkyToPixel(star.lon, star.lat)
		for row := max(0, int(y)-reach); row < min(side, int(y)+reach+1); row++ {
			for column := max(0, int(x)-reach); column < min(side, int(x)+reach+1); column++ {
				r := math.Hypot(float64(column)-x, float64(row)-y) / sigma
				pixels[row*side+column] += scale * star.flux / (2 * math.Pi * sigma * sigma) * math.Exp(-r*r/2)
			}
		}
	}
	return pixels
}

func surveyView(n int) synth.View {
	dither := [surveyFrames][2]float64{{0, 0}, {21.3, -9.6}, {-17.8, 14.1}, {8.4, 23.7}, {-12.2, -19.5}}[n]
	return synth.View{
		Lon: surveyLon + dither[0]*surveyScale, Lat: surveyLat + dither[1]*surveyScale, Turn: 2.5 * float64(n-1),
		Scale: surveyScale * (1 + 0.004*float64(n)), Width: surveySide, Height: surveySide, Distortion: "TPV",
	}
}

// writeSurvey makes the frames in the working folder, each with maps of its weight, variance, σ and flags.
// Their headers have only a rough WCS.
func writeSurvey(t *testing.T) {
	for n := range surveyFrames {
		view, random := surveyView(n), seededBy(n)
		truth, _ := mustWCS(t, view)
		view.Distortion, view.Lon, view.Lat = "", view.Lon+2*surveyScale, view.Lat-surveyScale
		_, h := mustWCS(t, view)
		transparency, noise := []float64{1, 0.8, 1.1, 0.7, 0.9}[n], []float64{5, 6, 8, 5, 7}[n]
		sky, gain := 200+40*float64(n), 2+0.2*float64(n)
		stars := paintStars(truth, surveySide, transparency)
		planes := map[string][]float32{}
		flags := make([]int32, len(stars))
		for i, star := range stars {
			x, y := float64(i%surveySide)/surveySide-0.5, float64(i/surveySide)/surveySide-0.5
			variance := noise * noise * (1 + 0.3*(x*x+y*y))
			value := sky + 0.3*(x-y) + star + math.Sqrt(variance+star/gain)*random.NormFloat64()
			if flags[i] = int32(1<<n | (i%surveySide/24+i/surveySide/24)%2<<8 | 1<<30); i%surveySide == deadColumn {
				variance = 1e32
			}
			for suffix, v := range map[string]float64{"": value, ".weight": 30 / variance, ".var": variance, ".rms": math.Sqrt(variance)} {
				if v < 1e-20 && suffix == ".weight" {
					v = 0
				}
				planes[suffix] = append(planes[suffix], float32(v))
			}
		}
		h.Append(
			fits.Card{Key: "OBJECT", Value: "field"}, fits.Card{Key: "FILTER", Value: "r"}, fits.Card{Key: "EXPTIME", Value: 100.0},
			fits.Card{Key: "GAIN", Value: gain}, fits.Card{Key: "SATURATE", Value: 60000 - 1000*float64(n)}, fits.Card{Key: "AIRMASS", Value: 1 + 0.1*float64(n)},
			fits.Card{Key: "MYGAIN", Value: 2 * gain}, fits.Card{Key: "MYSCALE", Value: 2 / transparency},
		)
		for suffix, pixels := range planes {
			noError(t, synth.Write(fmt.Sprintf("f%d%s.fits", n, suffix), h, pixels, surveySide, surveySide))
		}
		noError(t, synth.Write(fmt.Sprintf("m%d.fits", n), h, flags, surveySide, surveySide))
	}
}

// extract runs SExtractor, and returns the name of its catalogue.
func extract(t *testing.T, image, kind, columns string, more ...string) string {
	t.Helper()
	stem := strings.TrimSuffix(image, ".fits")
	noError(t, os.WriteFile(stem+".param", []byte(strings.ReplaceAll(columns, " ", "\n")+"\n"), 0o666))
	testenv.Run(t, "source-extractor", append([]string{
		image, "-c", os.DevNull, "-CATALOG_NAME", stem + ".cat", "-CATALOG_TYPE", kind, "-PARAMETERS_NAME", stem + ".param",
		"-FILTER", "N", "-DETECT_THRESH", "4", "-VERBOSE_TYPE", "QUIET",
	}, more...)...)
	return stem + ".cat"
}

// solveSurvey has SCAMP write each frame's .head. Its reference catalogue is a local one, from an image of the true sky.
func solveSurvey(t *testing.T) {
	const side = 560
	w, h := mustWCS(t, synth.View{Lon: surveyLon, Lat: surveyLat, Scale: surveyScale, Width: side, Height: side})
	truth := paintStars(w, side, 1)
	for i, noise := range synth.Noise[float64](1, len(truth), 0, 1) {
		truth[i] += noise
	}
	noError(t, synth.Write("truth.fits", h, truth, side, side))
	args := []string{
		"-c", os.DevNull, "-ASTREF_CATALOG", "FILE", "-ASTREFMAG_KEY", "MAG_AUTO", "-ASTREFMAGERR_KEY", "MAGERR_AUTO",
		"-ASTREFCAT_NAME", extract(t, "truth.fits", "FITS_LDAC", "X_WORLD Y_WORLD ERRA_WORLD ERRB_WORLD ERRTHETA_WORLD MAG_AUTO MAGERR_AUTO"),
		"-MATCH", "N", "-CROSSID_RADIUS", "3", "-STABILITY_TYPE", "EXPOSURE", "-DISTORT_DEGREES", "3", "-PHOTFLUX_KEY", "FLUX_AUTO",
		"-CHECKPLOT_DEV", "NULL", "-CHECKPLOT_TYPE", "NONE", "-WRITE_XML", "N", "-VERBOSE_TYPE", "QUIET", "-NTHREADS", "1",
		"-MAGZERO_OUT", "5", // of an exposure of 100 s, which keeps the flux scales near 1
	}
	for _, image := range strings.Fields(surveyInputs) {
		args = append(args, extract(t, image, "FITS_LDAC",
			"XWIN_IMAGE YWIN_IMAGE ERRAWIN_IMAGE ERRBWIN_IMAGE ERRTHETAWIN_IMAGE FLUX_AUTO FLUXERR_AUTO FLAGS FLUX_RADIUS ELONGATION"))
	}
	testenv.Run(t, "scamp", args...)
	for n := range surveyFrames {
		truth, _ := mustWCS(t, surveyView(n))
		solved, err := wcs.Open(fmt.Sprintf("f%d.fits", n))
		noError(t, err)
		lon, lat, _ := truth.PixelToSky(40, 340)
		if x, y, _ := solved.SkyToPixel(lon, lat); math.Hypot(x-40, y-340) > 0.2 {
			t.Fatalf("SCAMP puts pixel 40, 340 of frame %d at %g, %g", n, x, y)
		}
		head, err := os.ReadFile(fmt.Sprintf("f%d.head", n))
		noError(t, err, os.WriteFile(fmt.Sprintf("m%d.head", n), head, 0o666), os.WriteFile(fmt.Sprintf("f%d.weight.head", n), head, 0o666))
	}
}

// awayFromEdges lists the pixels of a grid that lie well inside some frames, and clear of their dead columns.
func awayFromEdges(t *testing.T, h *fits.Header, frames ...int) (inner []int) {
	const clearance = 8
	w, err := wcs.FromHeader(h)
	noError(t, err)
	var truths []*wcs.WCS
	for _, n := range frames {
		truth, _ := mustWCS(t, surveyView(n))
		truths = append(truths, truth)
	}
	toICRS, err := frame.NewTransform(w.Frame(), frame.ICRS())
	noError(t, err)
	width, height := w.Size()
	lon, lat, x, y := make([]float64, width*height), make([]float64, width*height), make([]float64, width*height), make([]float64, width*height)
	for i := range lon {
		lon[i], lat[i], _ = w.PixelToSky(float64(i%width), float64(i/width))
		lon[i], lat[i] = toICRS.Convert(lon[i], lat[i])
		inner = append(inner, i)
	}
	for _, truth := range truths {
		truth.SkyToPixels(x, y, lon, lat)
		inner = slices.DeleteFunc(inner, func(i int) bool {
			return !(min(x[i], y[i], surveySide-x[i], surveySide-y[i], math.Abs(x[i]-deadColumn)) > clearance)
		})
	}
	if len(inner) < 5000 {
		t.Fatalf("only %d pixels are left to compare", len(inner))
	}
	return inner
}

// brightStars returns the x, y and magnitude of each star that SExtractor measures to 0.01 mag.
func brightStars(t *testing.T, image, weight, cell string, aperture float64) (stars [][3]float64) {
	text, err := os.ReadFile(extract(t, image, "ASCII", "X_IMAGE Y_IMAGE MAG_APER MAGERR_APER",
		"-WEIGHT_TYPE", "MAP_WEIGHT", "-WEIGHT_IMAGE", weight, "-BACK_SIZE", cell, "-PHOT_APERTURES", fmt.Sprint(aperture)))
	noError(t, err)
	for line := range strings.Lines(string(text)) {
		var row [4]float64
		for k, word := range strings.Fields(line) {
			row[k], err = strconv.ParseFloat(word, 64)
			noError(t, err)
		}
		if row[3] < 0.01 {
			stars = append(stars, [3]float64(row[:3]))
		}
	}
	return stars
}
