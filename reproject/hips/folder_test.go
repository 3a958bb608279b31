package hips_test

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/hips"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
)

const work = ".skywarp-unfinished"

// stop cancels a run after two tiles.
func stop(t *testing.T, inputs []*reproject.Input, folder string, o hips.Options) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.Threads, o.Progress = 1, func(done, _ int) {
		if done == 2 {
			wantError(t, hips.Write(t.Context(), inputs, folder, o), "another run")
			cancel()
		}
	}
	if err := hips.Write(ctx, inputs, folder, o); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
}

func TestAStoppedRunResumes(t *testing.T) {
	t.Parallel()
	// The tiles are computed in float64 and stored in float32, which a resumed run must not show.
	inputs := open(t, skytest.Save(t, t.TempDir(), "sky.fits", skytest.Paint[float64](skytest.Grid(t, small), skytest.Smooth)))
	folder, o := filepath.Join(t.TempDir(), "survey"), hips.Options{Bitpix: -32, Properties: dated}
	stop(t, inputs, folder, o)
	if entries := skytest.Must(os.ReadDir(folder))(t); len(entries) != 1 || entries[0].Name() != work {
		t.Errorf("the folder holds %v", entries)
	}
	_, err := reproject.Open(folder, reproject.InputOptions{})
	wantError(t, err, "unfinished")
	other := o
	other.Method = reproject.Nearest
	wantError(t, hips.Write(t.Context(), inputs, folder, other), "other inputs or options")

	left := tiles(t, filepath.Join(folder, work, "hips"), 1, "fits")
	kept := skytest.Must(os.Stat(left[16]))(t)
	skytest.Check(t, os.Truncate(left[17], 5000))
	skytest.Check(t, os.WriteFile(filepath.Join(filepath.Dir(left[16]), ".skywarp-0.tmp"), nil, 0o666))
	skytest.Check(t, hips.Write(t.Context(), inputs, folder, o))
	if !os.SameFile(kept, skytest.Must(os.Stat(tiles(t, folder, 1, "fits")[16]))(t)) {
		t.Error("a finished tile was made again")
	}
	if !maps.Equal(contents(t, folder), contents(t, write(t, inputs, o))) {
		t.Error("the files differ from those of one run")
	}
}

func TestARunThatWasStoppedWhileMovingItsFilesIsFinished(t *testing.T) {
	t.Parallel()
	inputs, folder, o := painted(t, small, skytest.Smooth), filepath.Join(t.TempDir(), "survey"), hips.Options{}
	stop(t, inputs, folder, o)
	whole := write(t, inputs, o)
	want := contents(t, whole)
	skytest.Check(t, os.Rename(filepath.Join(whole, "Norder0"), filepath.Join(folder, "Norder0")))
	skytest.Check(t, os.Rename(whole, filepath.Join(folder, work, "ready")))
	skytest.Check(t, hips.Write(t.Context(), inputs, folder, o))
	if !maps.Equal(contents(t, folder), want) {
		t.Error("the files differ")
	}
}

func TestOnlyAHiPSIsReplaced(t *testing.T) {
	t.Parallel()
	inputs := painted(t, small, skytest.Smooth)
	folder := write(t, inputs, hips.Options{})
	skytest.Check(t, os.WriteFile(filepath.Join(folder, "notes.txt"), []byte("mine"), 0o666))
	before, replacing := contents(t, folder), hips.Options{Overwrite: true, Order: new(0)}
	if err := hips.Write(t.Context(), inputs, folder, hips.Options{}); !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v", err)
	}
	wantError(t, hips.Write(t.Context(), open(t, folder), folder, replacing), "both an input and")
	stop(t, inputs, folder, hips.Options{Overwrite: true})
	during := contents(t, folder)
	for name, sum := range before {
		if during[name] != sum {
			t.Fatalf("%s changed before the new HiPS was whole", name)
		}
	}
	skytest.Check(t, hips.Write(t.Context(), inputs, folder, replacing))
	if len(tiles(t, folder, 1, "fits")) > 0 || contents(t, folder)["notes.txt"] != before["notes.txt"] {
		t.Error("old tiles must go, and other files stay")
	}
	other := t.TempDir()
	skytest.Check(t, os.WriteFile(filepath.Join(other, "properties"), []byte("colour = red"), 0o666))
	wantError(t, hips.Write(t.Context(), inputs, other, replacing), "is not a HiPS")
	wantError(t, hips.Write(t.Context(), inputs, filepath.Join(other, "properties"), replacing), "is a file")
}

func TestRefusalsLeaveNothing(t *testing.T) {
	inputs, folder := painted(t, small, skytest.Smooth), filepath.Join(t.TempDir(), "survey")
	for words, o := range map[string]hips.Options{
		"from 0 to 17":         {Order: new(18)},
		"`Options.MaxPixels`":  {Order: new(12)},
		"icrs or galactic":     {Frame: frame.Ecliptic()},
		"unknown or repeated":  {Formats: []string{"png", "png"}},
		"are for FITS tiles":   {Formats: []string{"png"}, Bitpix: -64},
		"must be below":        {Min: []float64{2}, Max: []float64{1}},
		"no limits for 1":      {Min: []float64{1, 2, 3}},
		"describes the tiles":  {Properties: []string{"hips_order=3"}},
		"is no property":       {Properties: []string{"obs_title=a\nhips_order=3"}},
		"ivo://my.institute/P": {Properties: []string{"creator_did=me"}},
	} {
		o.MaxPixels = 1e9
		wantError(t, hips.Write(t.Context(), inputs, folder, o), words)
	}
	blank := painted(t, small, func(r3.Vec) float64 { return math.NaN() })
	wantError(t, hips.Write(t.Context(), blank, folder, hips.Options{}), "no pixel of the HiPS has a value")
	wantError(t, hips.WriteColor(t.Context(), inputs, inputs, inputs, folder, hips.Options{Formats: []string{"fits"}}), "one band")
	if _, err := os.Stat(folder); err == nil {
		t.Error("a folder is left")
	}
}
