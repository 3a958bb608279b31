package mosaic_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

var spacecraft = []st.Observer{{Lon: 340, Lat: -7, Distance: 215}, {Lon: 50, Lat: 20, Distance: 60}, {Lon: 190, Lat: 3, Distance: 200}}

func photographs(t *testing.T) (images []*reproject.Image[float64]) {
	t.Helper()
	for _, o := range spacecraft {
		images = append(images, o.Photograph(o.Camera(t, 70, 1.2), st.Smooth, 3))
	}
	return images
}

func TestSpacecraftJoinIntoOneCarringtonMap(t *testing.T) {
	grid := st.SolarMap(t, "CAR", 2.5)
	for _, match := range []string{"", mosaic.MatchOffset} {
		var inputs []*reproject.Input
		for n, im := range photographs(t) {
			im.Variance = slices.Repeat([]float64{4}, len(im.Pixels))
			for i := 0; n == 1 && match != "" && i < len(im.Pixels); i++ {
				im.Pixels[i] += 10
			}
			inputs = append(inputs, st.Input(t, im))
		}
		o := mosaic.Options{Options: reproject.Options{Method: reproject.Nearest}, MatchBackground: match}
		allowed := 0.07 // by which the surface changes over half a pixel
		if match != "" {
			o.Reference = inputs[0]
			// The third overlaps the others only near the limb, where a pixel spans 0.2 radian and the surface changes by 0.3.
			allowed += 0.05
		}
		got := st.Must(mosaic.ToImage[float64](t.Context(), inputs, grid, o))(t)
		for i, v := range got.Pixels {
			p, _ := st.OnMap(grid, i)
			seenBy, clearly := 0, true
			for _, o := range spacecraft {
				if facing := o.Facing(p); facing > 0 {
					seenBy, clearly = seenBy+1, clearly && facing > 0.5
				}
			}
			if int(got.Count[i]) != seenBy || (got.Mask[i] == reproject.Hidden) != (seenBy == 0) ||
				(seenBy > 0 && math.Abs(got.Variance[i]-4/float64(seenBy)) > 1e-9) || (seenBy > 0 && clearly && !(math.Abs(v-st.Smooth(p)) < allowed)) {
				t.Fatalf("match %q: pixel %d, which %d see, is %v ± √%v from %d, mask %d; want %v", match, i, seenBy, v, got.Variance[i], got.Count[i], got.Mask[i], st.Smooth(p))
			}
		}
	}
}

// A pixel spans 2° of the surface, so a step of 0.001° does not show, and one of 10° does.
func TestAMosaicFromOnePlaceKeepsItsObserver(t *testing.T) {
	first := spacecraft[1]
	for step, want := range map[float64]float64{0.001: first.Lon, 10: 0} {
		var inputs []*reproject.Input
		for _, o := range []st.Observer{first, {Lon: first.Lon + step, Lat: first.Lat, Distance: first.Distance + 1e-4}} {
			inputs = append(inputs, st.Input(t, o.Photograph(o.Camera(t, 70, 1.2), st.Smooth, 3)))
		}
		for _, mode := range []string{"", reproject.SolarSky} {
			got := st.Must(mosaic.ToImage[float32](t.Context(), inputs, first.Camera(t, 70, 1.2), mosaic.Options{Options: reproject.Options{Solar: mode}}))(t)
			if lon, _ := got.Header.Float("CRLN_OBS"); lon != want || got.Header.Has("DSUN_OBS") != (want != 0) {
				t.Errorf("observers %v° apart give CRLN_OBS = %v, want %v and a distance only with that", step, lon, want)
			}
		}
	}
}

func TestShardsOfTheSunHaveTheSameBits(t *testing.T) {
	for mode, grid := range map[string]reproject.Grid{
		"": st.SolarMap(t, "CEA", 2.5), reproject.SolarScreen: st.Observer{Lon: 10, Distance: 100}.Camera(t, 130, 1.5),
	} {
		dir := t.TempDir()
		var inputs []*reproject.Input
		for n, im := range photographs(t)[:2] {
			path := st.Save(t, dir, string(rune('a'+n))+".fits", im, im.Header.Cards()...)
			inputs = append(inputs, st.Must(reproject.Open(path, reproject.InputOptions{}))(t))
		}
		out := func(name string) reproject.Output {
			return reproject.Output{Path: filepath.Join(dir, name+".fits"), Mask: filepath.Join(dir, name+".mask.fits")}
		}
		o, work := mosaic.Options{Options: reproject.Options{Solar: mode}}, filepath.Join(dir, "work")
		st.Check(t, mosaic.ToFile(t.Context(), inputs, grid, out("whole"), o))
		st.Must(mosaic.CreatePlan(t.Context(), work, 2, inputs, grid, out("shards"), o))(t)
		plan := st.Must(mosaic.OpenPlan(work))(t)
		for shard := range plan.Shards() {
			st.Must(plan.Run(t.Context(), shard, mosaic.Resources{Threads: 1}))(t)
		}
		st.Check(t, plan.Assemble(t.Context(), false, mosaic.Resources{}))
		for _, suffix := range []string{".fits", ".mask.fits"} {
			want, wantHeader := st.Load[float64](t, filepath.Join(dir, "whole"+suffix))
			got, header := st.Load[float64](t, filepath.Join(dir, "shards"+suffix))
			st.SameBits(t, mode+suffix, got, want)
			a, _ := header.Float("DSUN_OBS")
			if b, _ := wantHeader.Float("DSUN_OBS"); suffix == ".fits" && (a != b || a == 0) {
				t.Errorf("DSUN_OBS is %v and %v", a, b)
			}
		}

		path := filepath.Join(work, "plan.json")
		text := string(st.Must(os.ReadFile(path))(t))
		if !strings.Contains(text, `"Version": 3`) {
			t.Error("a release that reads up to version 2 would run the plan")
		}
		for _, damage := range [][2]string{{`"solar"`, `"lunar"`}, {`"Distance": 215`, `"Distance": 0.5`}} {
			st.Check(t, os.WriteFile(path, []byte(strings.Replace(text, damage[0], damage[1], 1)), 0o666))
			if _, err := mosaic.OpenPlan(work); !errors.Is(err, mosaic.ErrBadPlan) {
				t.Errorf("%s gives %v", damage[1], err)
			}
		}
	}
}

// The stored plan is the first of version 3. Never make it again.
func TestAStoredPlanOfTheSunStillRuns(t *testing.T) {
	text := st.Must(os.ReadFile("testdata/sun-plan.json"))(t)
	t.Chdir(t.TempDir())
	im, written := photographs(t)[1], time.Unix(1e9, 0)
	st.Check(t, os.Chtimes(st.Save(t, ".", "a.fits", im, im.Header.Cards()...), written, written))
	st.Check(t, os.WriteFile("plan.json", text, 0o666))
	plan := st.Must(mosaic.OpenPlan("."))(t)
	st.Must(plan.Run(t.Context(), 0, mosaic.Resources{}))(t)
	st.Check(t, plan.Assemble(t.Context(), false, mosaic.Resources{}))
	got, _ := st.Load[float64](t, "out.fits")
	grid := st.SolarMap(t, "CAR", 10)
	for i, v := range got {
		p, _ := st.OnMap(grid, i)
		if facing := spacecraft[1].Facing(p); math.IsNaN(v) != (facing < 0) || (facing > 0.5 && math.Abs(v-st.Smooth(p)) > 0.01) {
			t.Fatalf("pixel %d is %v, want %v", i, v, st.Smooth(p))
		}
	}
}

func TestOneRatioOfAreasIsRefusedOnTheSun(t *testing.T) {
	inputs, flux := []*reproject.Input{st.Input(t, photographs(t)[0])}, reproject.Options{ConserveFlux: true}
	for _, o := range []mosaic.Options{{FixedArea: true}, {Options: flux, Combine: mosaic.Clipped}, {Options: flux, MatchBackground: mosaic.MatchOffset}} {
		if _, err := mosaic.ToImage[float32](t.Context(), inputs, st.SolarMap(t, "CAR", 10), o); err == nil || !strings.Contains(err.Error(), "foreshortened") {
			t.Errorf("%+v gives %v", o, err)
		}
	}
}
