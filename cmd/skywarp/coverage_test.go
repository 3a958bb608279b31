package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs"
)

// enterTwoFrames makes a working folder with two frames of 0.1°×0.1° that overlap by half.
// The second has three times the exposure, and its lower half is blank.
func enterTwoFrames(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	for i, name := range []string{"a.fits", "b.fits"} {
		h, err := synth.View{Lon: 0.05 * float64(i), Scale: 0.01, Width: 10, Height: 10}.Header()
		noError(t, err)
		h.Set("EXPTIME", 10+20*i, "")
		pixels := synth.Noise[float32](1, 100, 0, 1)
		for k := range 50 * i {
			pixels[k] = float32(math.NaN())
		}
		noError(t, synth.Write(name, h, pixels, 10, 10))
	}
}

func TestCoverageAreas(t *testing.T) {
	enterTwoFrames(t)
	for flags, want := range map[string]map[float64]float64{
		"":                       {1: 0.01, 2: 0.005},
		"--valid-pixels":         {1: 0.01, 2: 0.0025},
		"--exposure":             {10: 0.005, 30: 0.005, 40: 0.005},
		"--exposure-key NAXIS1":  {10: 0.01, 20: 0.005},
		"--center 0 0 --size 10": {1: 0.01, 2: 0.005},
	} {
		var report areaReport
		noError(t, json.Unmarshal([]byte(mustRun(t, strings.Fields("coverage . --json "+flags)...)), &report))
		total := 0.0
		for _, level := range report.Levels {
			if total += want[level.Depth]; !(math.Abs(level.Area/want[level.Depth]-1) < 1e-3) {
				t.Errorf("%s: %v, want %v", flags, level, want)
			}
		}
		if len(report.Levels) != len(want) || math.Abs(report.Area/total-1) > 1e-3 || report.Inputs != 2 {
			t.Errorf("%s: %v, want %v", flags, report, want)
		}
	}
	got := strings.Join(strings.Fields(mustRun(t, "coverage", "a.fits", "b.fits")), " ")
	if !strings.HasPrefix(got, "2 inputs cover 0.015 square degrees") || !strings.HasSuffix(got, "1 0.010000 0.015000 2 0.0050000 0.0050000") {
		t.Errorf("printed %q", got)
	}
}

func TestCoverageAtAPosition(t *testing.T) {
	enterTwoFrames(t)
	for position, want := range map[string]string{
		"0.02 -0.01":                    "a.fits[0]\nb.fits[0]\n",
		"0.02 -0.01 --valid-pixels":     "a.fits[0]\n",
		"23:59:55 +00:01:00":            "a.fits[0]\n",
		"96.48 -60.22 --frame galactic": "b.fits[0]\n", // RA 0.075°
		"180 0":                         "",
	} {
		if got := mustRun(t, strings.Fields("coverage . --at "+position)...); got != want {
			t.Errorf("%s: %q, want %q", position, got, want)
		}
	}
}

func TestCoverageFiles(t *testing.T) {
	enterTwoFrames(t)
	mustRun(t, strings.Fields("coverage a.fits b.fits -o map.svg --depth-map depth.fits --regions a.reg --exposure --labels --target a.fits --ecliptic")...)
	depths, _, err := synth.Read[float64]("depth.fits")
	w, wcsErr := wcs.Open("depth.fits")
	noError(t, err, wcsErr)
	sum := 0.0
	for _, depth := range depths {
		sum += depth
	}
	scale, _ := w.Scale()
	if width, _ := w.Size(); math.Abs(sum*scale*scale/(40*0.01)-1) > 2e-3 || width != 2000 {
		t.Errorf("the depth map is %d wide, and holds %g seconds × square degrees", width, sum*scale*scale)
	}
	files := folderContents(t, ".")
	for _, want := range []string{">b.fits<", ">ecliptic<", ">target grid<", ">Exposure time (s)<"} {
		if !strings.Contains(string(files["map.svg"]), want) {
			t.Errorf("the map lacks %s", want)
		}
	}
	if strings.Count(string(files["a.reg"]), "polygon(") != 2 {
		t.Errorf("the regions are %s", files["a.reg"])
	}
	testenv.Run(t, "fitsverify", "-q", "depth.fits")
}

func TestAFailedCoverageWritesNothing(t *testing.T) {
	enterTwoFrames(t)
	noError(t, os.WriteFile("list", []byte("a.fits\n"), 0o600))
	before := folderContents(t, ".")
	for line, want := range map[string]string{
		"-o m.png --regions a.reg --depth-map no/d.fits": "no/d.fits",
		"-o m.png --depth-map d.fits --color-by FILTER":  "FILTER",
		"-o m.png --exposure-key ITIME":                  ".fits[0]: no keyword ITIME",
		"--depth-map b.fits --overwrite":                 "both an input and an output",
		"@list --regions list --overwrite":               "both an input and an output",
		"-o m.png --regions m.png":                       "two outputs",
		"--depth-map d.fits --allsky --scale 0.1arcsec":  "--scale",
	} {
		mustFail(t, "coverage . "+line, want)
		checkFolder(t, ".", before)
	}
}

// BenchmarkCoverage runs the whole command on 10,000 files: headers, areas and a PNG.
func BenchmarkCoverage(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, layout := range []struct {
		name  string
		frame func(i int) synth.View
	}{
		{"scattered", func(int) synth.View {
			return synth.View{Lon: 360 * random.Float64(), Lat: math.Asin(2*random.Float64()-1) * 180 / math.Pi, Scale: 0.005}
		}},
		{"survey", func(i int) synth.View {
			return synth.View{Lon: float64(i%125) - 62, Lat: float64(i/125) - 55, Turn: 3 * random.NormFloat64(), Scale: 0.13, Distortion: "TPV"}
		}},
		{"stack", func(int) synth.View {
			return synth.View{Lon: 0.05 * random.NormFloat64(), Lat: 0.05 * random.NormFloat64(), Turn: 360 * random.Float64(), Scale: 0.1, Distortion: "TPV"}
		}},
	} {
		b.Run(layout.name, func(b *testing.B) {
			dir := b.TempDir()
			for i := range 10000 {
				v := layout.frame(i)
				v.Width, v.Height = 10, 10
				h, err := v.Header()
				if err == nil {
					err = synth.Write(filepath.Join(dir, fmt.Sprint(i, ".fits")), h, make([]uint8, 100), 10, 10)
				}
				if err != nil {
					b.Fatal(err)
				}
			}
			for b.Loop() {
				if _, stderr, code := skywarp(b, "", "coverage", dir, "-o", filepath.Join(dir, "map.png"), "--overwrite"); code != exitSuccess {
					b.Fatal(stderr)
				}
			}
		})
	}
}
