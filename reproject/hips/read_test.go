package hips_test

import (
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/hips"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
	"github.com/skywarp/skywarp/wcs/frame"
)

func TestAURLIsReadAtTheOrderAndInTheTilesThatAreNeeded(t *testing.T) {
	t.Parallel()
	files := http.FileServer(http.Dir(filepath.Dir(write(t, painted(t, small, skytest.Smooth), hips.Options{Order: new(2)}))))
	var mu sync.Mutex
	var asked []string
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		if strings.Contains(r.URL.Path, "Npix") {
			asked = append(asked, strings.TrimPrefix(r.URL.Path, "/survey/"))
		}
		if r.URL.RawQuery != "key=secret" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		files.ServeHTTP(w, r)
	}))
	defer server.Close()
	for _, c := range []struct {
		name  string
		scale float64
		order int
	}{{"/survey", 0.01, 2}, {"/survey/", 0.06, 1}, {"/survey/properties", 0.12, 0}} {
		in := skytest.Must(reproject.Open(server.URL+c.name+"?key=secret", reproject.InputOptions{}))(t)
		grid := skytest.Grid(t, synth.View{Lon: 0, Lat: 1, Scale: c.scale, Width: 7, Height: 7})
		for range 2 { // the second view finds its tiles kept
			got := skytest.Must(reproject.ToImage[float64](t.Context(), in, grid, reproject.Options{}))(t)
			if worst, n := skytest.Worst(got.Pixels, skytest.Paint[float64](grid, skytest.Smooth).Pixels); worst > 1e-5 || n != 49 {
				t.Errorf("%s: %d pixels are off by up to %g", c.name, n, worst)
			}
			if strings.Contains(in.String()+got.Header.String(), "secret") {
				t.Errorf("%s shows its query", in)
			}
		}
		mu.Lock()
		want := fmt.Sprintf("Norder%d/Dir0/Npix%d.fits", c.order, gridOf(c.order).Index(frame.Vector(0, 1))/pixels)
		if !slices.Equal(asked, []string{want}) {
			t.Errorf("%s: fetched %v, want %s", c.name, asked, want)
		}
		asked = nil
		mu.Unlock()
	}
}

func TestAFittedGridHoldsTheSurveyAndLittleMore(t *testing.T) {
	t.Parallel()
	folder := write(t, painted(t, small, skytest.Smooth), hips.Options{Frame: frame.Galactic(), Order: new(2)})
	in := open(t, folder)
	grid := skytest.Must(reproject.GridSpec{Scale: small.Scale}.Fit(t.Context(), in...))(t)
	got := skytest.Must(reproject.ToImage[float32](t.Context(), in[0], grid, reproject.Options{Method: reproject.Exact}))(t)
	if area := skytest.Sum(got.Footprint) / float64(small.Width*small.Height); math.Abs(area-1) > 0.01 || grid.Width > 250 {
		t.Errorf("a grid of %d pixels across holds %g of the survey", grid.Width, area)
	}
	_, err := mosaic.CreatePlan(t.Context(), filepath.Join(t.TempDir(), "plan"), 1, in, grid, reproject.Output{Path: filepath.Join(t.TempDir(), "a.fits")}, mosaic.Options{})
	wantError(t, err, "a plan cannot hold a HiPS")
}

func TestBadSurveysAreRefused(t *testing.T) {
	t.Parallel()
	folder := write(t, painted(t, small, skytest.Smooth), hips.Options{Order: new(0)})
	path := filepath.Join(folder, "properties")
	good := string(skytest.Must(os.ReadFile(path))(t))
	read := func(name string) error {
		in, err := reproject.Open(name, reproject.InputOptions{})
		if err == nil {
			_, err = reproject.ToImage[float32](t.Context(), in, skytest.Grid(t, small), reproject.Options{})
		}
		return err
	}
	for line, words := range map[string]string{
		"hips_order = 21": "from 0 to 20", "hips_tile_width = 500": "power of two", "hips_tile_width = 256": "but hips_tile_width is 256",
		"hips_frame = mars": "hips_frame", "dataproduct_type = cube": "HiPS of an image", "hips_tile_format = webp": "one of fits, png, jpeg",
	} {
		skytest.Check(t, os.WriteFile(path, []byte(good+line), 0o666))
		wantError(t, read(folder), words)
	}
	skytest.Check(t, os.WriteFile(path, []byte("\ufeff"+strings.ReplaceAll(good, "\n", "\r\n")), 0o666))
	skytest.Check(t, read(folder))
	wantError(t, read(folder+"[red]"), "only one in colour")
	wantError(t, read(folder+"[1:5,1:5]"), "no rows and columns")
	skytest.Check(t, os.Truncate(tiles(t, folder, 0, "fits")[4], 10000))
	wantError(t, read(folder), "Npix4.fits")
}
