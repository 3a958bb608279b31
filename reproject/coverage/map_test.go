package coverage_test

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/coverage"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
)

// covers asks the image's own WCS about an ICRS position.
func covers(t *testing.T, im *reproject.Image[float32], lon, lat float64) bool {
	x, y, ok := im.WCS.SkyToPixel(skytest.Must(frame.NewTransform(frame.ICRS(), im.WCS.Frame()))(t).Convert(lon, lat))
	column, row := int(math.Floor(x+0.5)), int(math.Floor(y+0.5))
	return ok && column >= 0 && row >= 0 && column < im.Width && row < im.Height && im.Pixels[row*im.Width+column] == 0
}

func TestDepthAndPositionsAgreeWithEachWCS(t *testing.T) {
	testenv.Slow(t)
	random := rand.New(rand.NewPCG(7, 8))
	var images []*reproject.Image[float32]
	var inputs []*reproject.Input
	for i := range 12 {
		v := synth.View{Lon: 360 * random.Float64(), Lat: 90 - 4*random.Float64(), Turn: 360 * random.Float64(), Scale: 0.1, Width: 60, Height: 40}
		if i%4 == 3 {
			v.Projection, v.Frame = "CAR", frame.Galactic()
			v.Lon, v.Lat = skytest.Must(frame.NewTransform(frame.ICRS(), v.Frame))(t).Convert(v.Lon, v.Lat)
		} else {
			v.Distortion = []string{"", "SIP", "TPV"}[i%4]
		}
		im := blankImage(skytest.Grid(t, v))
		for k := range im.Pixels {
			if i > 5 && (k%60/7+k/60/5)%3 == 0 {
				im.Pixels[k] = float32(math.NaN())
			}
		}
		images, inputs = append(images, im), append(inputs, skytest.Input(t, im))
	}
	for _, valid := range []bool{false, true} {
		n := len(inputs)
		if !valid {
			n = 6
		}
		m := skytest.Must(coverage.New(t.Context(), inputs[:n], coverage.Options{ValidPixels: valid}))(t)
		for _, view := range []synth.View{{Lat: 89, Scale: 0.06, Width: 250, Height: 200}, {Projection: "MOL", Lat: 80, Scale: 2, Width: 170, Height: 90}} {
			grid, path := skytest.Grid(t, view), filepath.Join(t.TempDir(), "depth.fits")
			skytest.Check(t, m.WriteDepth(t.Context(), path, grid, false))
			depths, _ := skytest.Load[float64](t, path)
			for i, depth := range depths {
				lon, lat, onSky := grid.WCS.PixelToSky(float64(i%grid.Width), float64(i/grid.Width))
				var want []*reproject.Input
				for k, im := range images[:n] {
					if onSky && covers(t, im, lon, lat) {
						want = append(want, inputs[k])
					}
				}
				if onSky == math.IsNaN(depth) || (onSky && depth != float64(len(want))) {
					t.Fatalf("%v, pixel %d: depth %g, want %d", view, i, depth, len(want))
				}
				if onSky && i%7 == 0 && !slices.Equal(skytest.Must(m.At(frame.ICRS(), lon, lat))(t), want) {
					t.Fatalf("the wrong inputs at %g %g", lon, lat)
				}
			}
		}
	}
}

func TestAFailedDepthMapChangesNothing(t *testing.T) {
	dir := t.TempDir()
	grid := skytest.Grid(t, synth.View{Scale: 1, Width: 5, Height: 5})
	path := skytest.Save(t, dir, "in.fits", blankImage(grid))
	in := skytest.Must(reproject.Open(path, reproject.InputOptions{}))(t)
	m := skytest.Must(coverage.New(t.Context(), []*reproject.Input{in}, coverage.Options{}))(t)
	if err := m.WriteDepth(t.Context(), path, grid, true); err == nil {
		t.Error("the input was overwritten")
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := m.WriteDepth(cancelled, filepath.Join(dir, "out.fits"), grid, false); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	if entries := skytest.Must(os.ReadDir(dir))(t); len(entries) != 1 {
		t.Errorf("left behind: %v", entries)
	}
	other := skytest.Save(t, dir, "other.fits", blankImage(grid))
	if err := m.WriteDepth(t.Context(), other, grid, false); !errors.Is(err, fs.ErrExist) {
		t.Errorf("an existing file: %v", err)
	}
}

func TestRegionsFollowTheEdgeAndKeepNamesAsText(t *testing.T) {
	name := "a} b; circle(1,2,3) {\nbox\\.fits"
	if runtime.GOOS == "windows" {
		name = "a} b; circle(1,2,3) {.fits"
	}
	grid := skytest.Grid(t, synth.View{Frame: frame.Galactic(), Lon: 96, Lat: -60, Scale: 0.01, Width: 100, Height: 80, Distortion: "SIP"})
	in := skytest.Must(reproject.Open(skytest.Save(t, t.TempDir(), name, blankImage(grid)), reproject.InputOptions{}))(t)
	var text strings.Builder
	skytest.Check(t, skytest.Must(coverage.New(t.Context(), []*reproject.Input{in}, coverage.Options{}))(t).WriteRegions(&text))
	match := regexp.MustCompile(`^# Region file format: DS9.*\nicrs\npolygon\(([-0-9.,]+)\) # text=\{[^{};\n]*circle[^{};\n]*\}\n$`).FindStringSubmatch(text.String())
	if match == nil {
		t.Fatalf("not one named polygon:\n%s", &text)
	}
	numbers, toGalactic := strings.Split(match[1], ","), skytest.Must(frame.NewTransform(frame.ICRS(), frame.Galactic()))(t)
	twiceArea, previous := 0.0, [2]float64{}
	for i := 0; i <= len(numbers); i += 2 {
		lon, _ := strconv.ParseFloat(numbers[i%len(numbers)], 64)
		lat, _ := strconv.ParseFloat(numbers[(i+1)%len(numbers)], 64)
		x, y, _ := grid.WCS.SkyToPixel(toGalactic.Convert(lon, lat))
		if inset := min(x+0.5, 99.5-x, y+0.5, 79.5-y); !(math.Abs(inset) < 0.01) {
			t.Errorf("a vertex at pixel %g, %g", x, y)
		}
		twiceArea, previous = twiceArea+previous[0]*y-previous[1]*x, [2]float64{x, y}
	}
	if len(numbers) <= 8 || math.Abs(twiceArea/2-8000) > 1 {
		t.Errorf("%d vertices hold %g pixels", len(numbers)/2, twiceArea/2)
	}
}

func TestASeamIsNoOutline(t *testing.T) {
	for view, parallels := range map[synth.View]bool{
		{Projection: "CAR", Scale: 10, Width: 36, Height: 18}: false,
		{Projection: "AIT", Scale: 10, Width: 34, Height: 18}: false,
		{Projection: "CAR", Scale: 10, Width: 36, Height: 4}:  true,
	} {
		var text strings.Builder
		skytest.Check(t, skytest.Must(coverage.New(t.Context(), []*reproject.Input{inputOf(t, view)}, coverage.Options{}))(t).WriteRegions(&text))
		shapes := strings.Split(strings.TrimSpace(text.String()), "\n")[2:]
		if (len(shapes) >= 2*300) != parallels || (len(shapes) > 0) != parallels {
			t.Errorf("%v has %d shapes", view, len(shapes))
		}
		alongParallel := regexp.MustCompile(`^line\([0-9.]+,-?20\.00\d+,[0-9.]+,-?20\.00\d+\)`)
		if i := slices.IndexFunc(shapes, func(s string) bool { return !alongParallel.MatchString(s) }); i >= 0 {
			t.Errorf("%v has %s", view, shapes[i])
		}
	}
}

func TestTheSunIsNotOnTheSky(t *testing.T) {
	sun := inputOf(t, synth.View{Frame: frame.Other("HP"), Scale: 0.01, Width: 5, Height: 5})
	sky := inputOf(t, synth.View{Scale: 0.01, Width: 5, Height: 5})
	if _, err := coverage.New(t.Context(), []*reproject.Input{sky, sun}, coverage.Options{}); !errors.Is(err, frame.ErrIncompatible) {
		t.Error(err)
	}
}
