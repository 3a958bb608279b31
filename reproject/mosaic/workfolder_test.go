package mosaic

import (
	"bytes"
	"errors"
	"flag"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
)

var newWorkFolder = flag.String("new-work-folder", "", "make this sample of the current format, as in testdata/work-v2")

// The samples are a strip of three tiles from two frames, with every plane that a shard can hold.
var (
	sampleFrames  = []string{"a.fits", "b.fits"}
	sampleTime    = time.Unix(1e9, 0)
	sampleOptions = Options{Combine: Mean, MatchBackground: MatchOffset, WeightByNoise: true, Feather: 2}
	sampleOutput  = reproject.Output{
		Path: "image.fits", Uncertainty: "sigma.fits", Flags: "flags.fits",
		Mask: "mask.fits", Footprint: "footprint.fits", Weight: "weight.fits", Count: "count.fits",
	}
)

func orFatal(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// openSampleFrames first restores their times, which git does not keep.
func openSampleFrames(t testing.TB) ([]*reproject.Input, reproject.Grid) {
	t.Helper()
	for _, name := range sampleFrames {
		orFatal(t, os.Chtimes(name, sampleTime, sampleTime))
	}
	o := reproject.InputOptions{Uncertainty: "1", UncertaintyKind: reproject.Sigma, Flags: "2"}
	inputs, openErr := reproject.OpenAll(t.Context(), sampleFrames, o)
	w, err := synth.View{Lon: 40, Scale: 0.001, Width: 280, Height: 2}.WCS()
	orFatal(t, openErr, err)
	return inputs, reproject.Grid{WCS: w, Width: 280, Height: 2}
}

// enterSample makes a copy of a sample the working folder.
func enterSample(t testing.TB, sample string) {
	t.Helper()
	dir := t.TempDir()
	orFatal(t, os.CopyFS(dir, os.DirFS(testenv.Root("reproject", "mosaic", sample))))
	t.Chdir(dir)
}

func writeSampleFrame(t *testing.T, n int) {
	const width, height = 160, 16
	h, headerErr := synth.View{Lon: 39.96 + 0.08*float64(n), Turn: float64(1 + n), Scale: 0.001, Width: width, Height: height}.Header()
	out, err := fits.Create(sampleFrames[n], fits.WriteOptions{})
	orFatal(t, headerErr, err)
	flags := make([]uint8, width*height)
	for i := range flags {
		flags[i] = uint8(i%7) << n
	}
	orFatal(t,
		synth.Add(out, h, synth.Noise[float32](uint64(n), len(flags), 100+10*float64(n), 1), width, height),
		synth.Add(out, nil, slices.Repeat([]uint8{uint8(1 + n)}, len(flags)), width, height),
		synth.Add(out, nil, flags, width, height),
		fits.Commit(t.Context(), out))
}

// makeSample refuses a folder that exists: a sample is never made again.
func makeSample(t *testing.T, dir string) {
	orFatal(t, os.Mkdir(dir, 0o777))
	t.Chdir(dir)
	for n := range sampleFrames {
		writeSampleFrame(t, n)
	}
	inputs, grid := openSampleFrames(t)
	p, err := CreatePlan(t.Context(), "work", 3, inputs, grid, sampleOutput, sampleOptions)
	orFatal(t, err)

	// With relative names, the sample works wherever it is copied.
	path := filepath.Join(p.dir, planName)
	text, err := os.ReadFile(path)
	orFatal(t, err, os.WriteFile(path, bytes.ReplaceAll(text, []byte(filepath.Dir(p.dir)+"/"), nil), 0o666))
	p, err = OpenPlan("work")
	orFatal(t, err)
	for shard := range p.Shards() {
		_, err := p.Run(t.Context(), shard, Resources{})
		orFatal(t, err)
	}
}

func readSampleOutputs(t *testing.T) map[string][]float64 {
	t.Helper()
	planes := map[string][]float64{}
	for _, path := range (*engine.Output)(&sampleOutput).Paths() {
		pixels, _, err := synth.Read[float64](*path)
		orFatal(t, err, os.Remove(*path))
		planes[*path] = pixels
	}
	return planes
}

func TestStoredWorkFoldersStillAssemble(t *testing.T) {
	if *newWorkFolder != "" {
		t.Run("new", func(t *testing.T) { makeSample(t, *newWorkFolder) })
	}
	samples, _ := filepath.Glob("testdata/work-v*")
	if len(samples) != planVersion {
		t.Fatalf("the samples are %q; each version needs one", samples)
	}
	// The sample's shards were rounded by the processor that made them.
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-5*math.Abs(b) || math.IsNaN(a) && math.IsNaN(b) }
	for _, sample := range samples {
		enterSample(t, sample)
		inputs, grid := openSampleFrames(t)
		p, err := OpenPlan("work")
		orFatal(t, err)
		orFatal(t, p.Assemble(t.Context(), false, Resources{}))
		stored := readSampleOutputs(t)
		compare := func(with string, names ...string) {
			now := readSampleOutputs(t)
			for _, name := range names {
				if len(now[name]) == 0 || !slices.EqualFunc(stored[name], now[name], near) {
					t.Errorf("%s: the stored shards give another %s than %s", sample, name, with)
				}
			}
		}

		for shard := range p.Shards() {
			orFatal(t, os.Remove(p.shardPath(shard)))
			_, err := p.Run(t.Context(), shard, Resources{})
			orFatal(t, err)
		}
		orFatal(t, p.Assemble(t.Context(), false, Resources{}))
		compare("the same plan run today", slices.Collect(maps.Keys(stored))...)

		// The other planes rest on estimates of the sky, which a plan fixes and a later release may improve.
		orFatal(t, ToFile(t.Context(), inputs, grid, sampleOutput, sampleOptions))
		compare("a mosaic made in one run", sampleOutput.Flags, sampleOutput.Mask, sampleOutput.Footprint, sampleOutput.Count)
	}
}

func samplePlanText(t testing.TB) string {
	t.Helper()
	enterSample(t, "testdata/work-v1")
	openSampleFrames(t)
	text, err := os.ReadFile(filepath.Join("work", planName))
	orFatal(t, err)
	return string(text)
}

var planDamage = [][2]string{
	{`"Version": 1`, `"Version": 99`}, {`"Version": 1`, `"Version": 0`}, {`skywarp plan`, `other`}, {`"Inputs"`, `"Others"`},
	{`"Shards": [`, `"Shards": [2,`}, {`"Shards": [`, `"Shards": [-1,`}, {`"bilinear"`, `"cubic"`}, {`"mean"`, `"mode"`},
	{`"Options": 0`, `"Options": 1`}, {`"HDU": 0`, `"HDU": 0, "Face": 3`}, {`"HDU": 0`, `"HDU": 0, "WeightMap": true`},
	{`"Variance": true`, `"Variance": false`}, {`"Flags": "2"`, `"Flags": ""`}, {`"UncertaintyKind": "sigma"`, `"UncertaintyKind": "x"`},
	{`"OtherAxes": []`, `"OtherAxes": [-1, -1]`}, {`"Threads": 0`, `"Threads": -1`}, {`"MeshSize": 0`, `"MeshSize": -1`},
	{`"Feather": 2`, `"Feather": -2`}, {`CTYPE1`, `CTYPO1`}, {`{`, `[`},
}

func TestADamagedPlanIsRefused(t *testing.T) {
	text := samplePlanText(t)
	damaged := []string{"", text[:len(text)/2]}
	for _, d := range planDamage {
		damaged = append(damaged, strings.Replace(text, d[0], d[1], 1))
	}
	for i, text := range damaged {
		orFatal(t, os.WriteFile(filepath.Join("work", planName), []byte(text), 0o666))
		if _, err := OpenPlan("work"); !errors.Is(err, ErrBadPlan) || !strings.Contains(err.Error(), planName) {
			t.Errorf("damage %d: %v", i-2, err)
		}
	}
}

// FuzzPlan requires that a plan which opens covers its grid, and runs without a panic.
func FuzzPlan(f *testing.F) {
	text, err := os.ReadFile(filepath.Join("testdata/work-v1/work", planName))
	orFatal(f, err)
	f.Add(text)
	for _, d := range planDamage {
		f.Add(bytes.Replace(text, []byte(d[0]), []byte(d[1]), 1))
	}
	frames := f.TempDir()
	orFatal(f, os.CopyFS(frames, os.DirFS("testdata/work-v1")))
	for _, name := range sampleFrames {
		orFatal(f, os.Chtimes(filepath.Join(frames, name), sampleTime, sampleTime))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		p, err := parsePlan(text)
		if err != nil {
			return
		}
		all := p.job.AllTiles()
		if p.shards[0].First != 0 || p.shards[len(p.shards)-1].End != all.End {
			t.Fatalf("the shards %v do not cover %v", p.shards, all)
		}
		if all.End*p.job.Planes() < 10 {
			t.Chdir(frames)
			discard := func(*engine.Block[float32]) error { return nil }
			_ = engine.Run(t.Context(), p.job, all, p.output.Wanted(), p.job.NewOutcome(), discard)
		}
	})
}

// FuzzShard requires that a shard's file is read only if it is whole, and never outside the grid.
func FuzzShard(f *testing.F) {
	p, err := OpenPlan("testdata/work-v1/work")
	orFatal(f, err)
	whole, err := os.ReadFile(p.shardPath(2))
	orFatal(f, err)
	f.Add(whole)
	for at := 0; at < len(whole); at += 1 + at/16 {
		flipped := slices.Clone(whole)
		flipped[at] ^= 0x81
		f.Add(flipped)
		f.Add(whole[:at])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		err := readShard(t.Context(), p, 2, bytes.NewReader(data), new(engine.Block[float32]), func(b *engine.Block[float32]) error {
			if !b.Rect.In(p.job.Geometry.Rect()) || b.FirstPlane != 0 || b.Planes != 1 {
				t.Fatalf("a block at %+v", b.Place)
			}
			return nil
		}, p.job.NewOutcome())
		if (err == nil) != bytes.HasPrefix(data, whole) {
			t.Fatalf("%d bytes, where the shard has %d: %v", len(data), len(whole), err)
		}
	})
}
