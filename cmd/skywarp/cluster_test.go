package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// inOneRun returns what mosaic writes to the folder "out", which it leaves empty.
func inOneRun(t *testing.T, args ...string) map[string][]byte {
	t.Helper()
	noError(t, os.MkdirAll("out", 0o777))
	mustRun(t, append([]string{"mosaic"}, args...)...)
	files := folderContents(t, "out")
	noError(t, os.RemoveAll("out"), os.Mkdir("out", 0o777))
	return files
}

// planLikeMosaic plans in the folder "work", and returns what the assembly must write to "out".
func planLikeMosaic(t *testing.T, shards int, line string) map[string][]byte {
	t.Helper()
	want := inOneRun(t, strings.Fields(line)...)
	mustRun(t, strings.Fields(fmt.Sprintf("plan --work work --shards %d %s", shards, line))...)
	return want
}

func runShards(t *testing.T, shards ...int) {
	t.Helper()
	for _, k := range shards {
		mustRun(t, "run", "work", "--shard", strconv.Itoa(k))
	}
}

// checkShardsEqualMosaic runs the shards backwards, from another folder, each with other resources.
func checkShardsEqualMosaic(t *testing.T, shards int, line string) {
	t.Helper()
	if !strings.Contains(line, "-o ") {
		line += " -o out/image.fits"
	}
	want := planLikeMosaic(t, shards, line+" --mask out/mask.fits")
	home, err := os.Getwd()
	noError(t, err)
	t.Chdir(t.TempDir())
	work := filepath.Join(home, "work")
	for k := shards - 1; k >= 0; k-- {
		mustRun(t, "run", work, "--shard", strconv.Itoa(k), "--threads", strconv.Itoa(1+k%3), "--memory", []string{"40MiB", "2GiB"}[k%2])
	}
	mustRun(t, "assemble", work)
	checkFolder(t, filepath.Join(home, "out"), want)
}

// writeStacks makes three frames in each of "cubes" and "frames", with a weight map, a σ and flags for each.
func writeStacks(t *testing.T) {
	t.Helper()
	const width, height = 170, 140
	for dir, shape := range map[string][]int{"frames": {width, height}, "cubes": {width, height, 3}} {
		noError(t, os.Mkdir(dir, 0o777))
		for n := range 3 {
			view := synth.View{Lon: 0.03 * float64(n-1), Turn: 25 * float64(n), Scale: 0.001, Width: width, Height: height}
			view.Distortion = []string{"", "SIP", "TPV"}[n]
			h, err := view.Header()
			noError(t, err)
			h.Set("FLXSCALE", 1+0.1*float64(n), "")
			h.Set("MAGZP", 25+0.3*float64(n), "")
			h.Set("OBJECT", strings.Repeat("a long 'name' ", 9), "and its comment")
			size := width * height
			if len(shape) == 3 {
				size *= shape[2]
				h.Set("CTYPE3", "FREQ", "")
				h.Set("CDELT3", 1e6/3, "")
			}
			pixels, flags := synth.Noise[float64](uint64(n), size, float64(10*n), 1), make([]int32, size)
			for i := 0; i < size; i += 97 {
				pixels[i], flags[i/2] = math.NaN(), 1<<(i%5)
			}
			stem := fmt.Sprintf("%s/%d", dir, n)
			noError(t,
				synth.Write(stem+".fits", h, pixels, shape...),
				synth.Write(stem+".weight.fits", nil, synth.Noise[float32](7, size, 5, 0.5), shape...),
				synth.Write(stem+".sigma.fits", nil, synth.Noise[float32](8, size, 2, 0.1), shape...),
				synth.Write(stem+".dq.fits", nil, flags, shape...))
		}
	}
}

func TestShardsEqualOneMosaic(t *testing.T) {
	testenv.Slow(t)
	const field, frames, cubes = "field --size 300x200 ", "frames/?.fits ", "cubes/?.fits "
	const tallies = " --footprint out/f.fits --weight-out out/w.fits --count-out out/n.fits"
	for _, line := range []string{
		"field" + tallies,
		"field/frame1.fits",
		field + "--method nearest --combine first --proj AIT --frame galactic",
		field + "--method bicubic --combine last --tolerance 0 --rotation 31",
		field + "--method lanczos2 --combine min --bitpix -64 --checksum",
		field + "--method lanczos3 --combine clipped --clip-sigma 2 --weight-key EXPTIME" + tallies,
		field + "--method lanczos4 --combine max --blank 100 -o out/image.fits.gz",
		field + "--method exact --combine sum --conserve flux --scale 2.2arcsec" + tallies,
		field + "--method adaptive --combine median --scale 3arcsec -o out/image.fits.fz",
		field + "--match-background offset --background-reference field/frame2.fits --quantize 16 -o out/image.fits.fz",
		field + "--match-background plane --background-table out/table.csv --feather 15 --weight-noise",
		field + "--subtract-background --mesh-size 32 --combine clipped",
		"field --allsky --size 271x135 --center 202.5,47.2",
		"field --center 202.4,47.2 --size 200x100",
		frames + "--weight-map .weight.fits --sigma .sigma.fits --flags .dq.fits --bad-flags 4" + tallies,
		frames + "--variance frames/0.sigma.fits --uncertainty-out out/v.fits --flags .dq.fits --flags-out out/q.fits --combine median",
		frames + "--weight-map .sigma.fits --weight-type rms --zero-point-key MAGZP --no-distortion",
		frames + "--like frames/1.fits --method exact",
		cubes + "--match-background plane --sigma .sigma.fits --combine clipped" + tallies,
		cubes + "--method exact --flags .dq.fits -o out/image.fits.fz",
	} {
		t.Run(line, func(t *testing.T) {
			enterField(t)
			if !strings.HasPrefix(line, "field") {
				writeStacks(t)
			}
			checkShardsEqualMosaic(t, 5, line)
		})
	}
}

func TestShardsEqualOneMosaicOfTheArchives(t *testing.T) {
	testenv.Slow(t)
	entries, err := os.ReadDir(testenv.Shared(t, "data"))
	noError(t, err)
	lines := []string{
		"data/gc_2mass_k.fits data/gc_msx_e.fits data/gc_bolocam_gps.fits --scale 20arcsec --match-background offset",
		"data/allsky_rosat.fits data/ligo_simulated.fits.gz --allsky --size 200x100",
		"data/ligo_simulated.fits.gz --center 275,-28 --scale 4arcmin --size 150x50 --method exact --conserve flux",
		"data/1904-66_AZP.fits --like data/1904-66_TAN.fits",
		"data/test0.fits[SCI,2] --method exact",
	}
	for _, entry := range entries {
		// The first has no WCS, and the second only two pixels, far apart.
		if entry.Name() != "compressed_with_nan.fits" && entry.Name() != "j94f05bgq_flt.fits" {
			lines = append(lines, "data/"+entry.Name()+" --flux-scale-key none --size 140x20")
		}
	}
	for _, line := range lines {
		t.Run(line, func(t *testing.T) {
			t.Chdir(t.TempDir())
			noError(t, os.Symlink(testenv.Shared(t, "data"), "data"))
			checkShardsEqualMosaic(t, 2, line)
		})
	}
}

func TestMoreShardsThanTiles(t *testing.T) {
	enterField(t)
	checkShardsEqualMosaic(t, 12, "field --size 200x200")
}

func TestAPlanHoldsABlankFrameAndAHeadFile(t *testing.T) {
	enterField(t)
	pixels, h, err := synth.Read[float32]("field/frame2.fits")
	noError(t, err)
	side := int(math.Sqrt(float64(len(pixels))))
	noError(t, synth.Write("field/blank.fits", h, slices.Repeat([]float32{float32(math.NaN())}, len(pixels)), side, side))
	noError(t, os.WriteFile("field/frame1.head", []byte("CRPIX1  = 150.25\nEND\n"), 0o666))
	checkShardsEqualMosaic(t, 2, "field --combine clipped --match-background plane --subtract-background")
}

func TestAPlanFollowsDotDotOutOfALinkedFolder(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cancels .. before it follows a link")
	}
	enterField(t)
	scratch, err := filepath.Abs("scratch")
	link := filepath.Join(t.TempDir(), "link")
	noError(t, err, os.Mkdir(scratch, 0o777), os.Symlink(scratch, link))
	t.Chdir(link)
	checkShardsEqualMosaic(t, 2, "../field/frame1.fits ../field/frame2.fits --weight-map ../field/frame3.fits -o ../scratch/out/image.fits")
}

func TestRepeatedAndMissingShards(t *testing.T) {
	enterField(t)
	want := planLikeMosaic(t, 6, "field -o out/image.fits")
	mustFail(t, "plan field -o out/image.fits --work work --shards 2", "plan.json", "--overwrite")
	mustFail(t, "run work --shard 6", "no shard 6", "0 to 5")
	mustFail(t, "run field --shard 0", "plan.json", "skywarp plan")
	runShards(t, 1, 5)
	mustFail(t, "assemble work", "4 of 6", "0,2-4")
	checkFolder(t, "out", nil)
	if stdout := mustRun(t, "run", "work", "--shard", "5"); !strings.Contains(stdout, "finished already") {
		t.Errorf("a finished shard: %q", stdout)
	}
	runShards(t, 0, 2, 3, 4)

	// It replaces its own outputs, and no one else's unless it is told to.
	mustRun(t, "assemble", "work")
	mustRun(t, "assemble", "work")
	noError(t, os.WriteFile("out/image.fits", []byte("precious"), 0o666))
	mustFail(t, "assemble work", "image.fits", "--overwrite")
	checkFolder(t, "out", map[string][]byte{"image.fits": []byte("precious")})
	noError(t, os.RemoveAll("field"), os.Rename("work", "moved"))
	mustRun(t, "assemble", "moved", "--overwrite")
	checkFolder(t, "out", want)
}

func TestADamagedShardIsComputedAgain(t *testing.T) {
	enterField(t)
	want := planLikeMosaic(t, 3, "field -o out/image.fits")
	runShards(t, 0, 1, 2)
	mustRun(t, strings.Fields("plan field -o out/image.fits --work other --shards 3 --method nearest")...)
	mustRun(t, "run", "other", "--shard", "1")
	const name = "000001.shard"
	shards := folderContents(t, "work/shards")
	whole := shards[name]
	flipped := func(at int) []byte { return slices.Concat(whole[:at], []byte{^whole[at]}, whole[at+1:]) }
	for what, data := range map[string][]byte{
		"empty": {}, "cut": whole[:len(whole)/2], "extended": append(slices.Clone(whole), 0), "zeros": make([]byte, len(whole)),
		"a pixel": flipped(len(whole) / 2), "a place": flipped(55), "its checksum": flipped(len(whole) - 16),
		"another shard": shards["000002.shard"], "another plan's": folderContents(t, "other/shards")[name],
	} {
		t.Run(what, func(t *testing.T) {
			noError(t, os.WriteFile("work/shards/"+name, data, 0o666), os.RemoveAll("out/image.fits"))
			mustFail(t, "assemble work", "shards are missing", " 1")
			checkFolder(t, "out", nil)
			runShards(t, 1)
			mustRun(t, "assemble", "work")
			checkFolder(t, "out", want)
		})
	}
}

func TestAChangedInputIsNoticed(t *testing.T) {
	later := time.Now().Add(time.Hour)
	for name, change := range map[string]func(string) error{
		"frames/0.fits":        func(name string) error { return os.Chtimes(name, later, later) },
		"frames/1.weight.fits": func(name string) error { return os.Truncate(name, 2880) },
		"frames/2.head":        func(name string) error { return os.WriteFile(name, []byte("CRPIX1  = 1\nEND\n"), 0o666) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			writeStacks(t)
			planLikeMosaic(t, 2, "frames/?.fits --weight-map .weight.fits -o out/image.fits")
			runShards(t, 0, 1)
			noError(t, change(name))
			for _, line := range []string{"run work --shard 0", "assemble work", "submit work --dry-run"} {
				mustFail(t, line, filepath.FromSlash(name), "changed", "plan again")
			}
			checkFolder(t, "out", nil)
		})
	}
}

// slowMosaic takes long enough to be caught at work.
const slowMosaic = "field -o out/image.fits --method exact --tolerance 0 --proj MOL --scale 1.2arcsec"

func TestKilledAndConcurrentShards(t *testing.T) {
	testenv.Slow(t)
	enterField(t)
	want := planLikeMosaic(t, 1, slowMosaic)
	const line = "run work --shard 0 --threads 1"
	killed := newChild(t, line).start(t)
	awaitWriting(t, "work/shards")
	noError(t, killed.Process.Kill())
	killed.wait()
	mustFail(t, "assemble work", "1 of 1 shards are missing")

	for _, twin := range []*child{newChild(t, line).start(t), newChild(t, line).start(t)} {
		if code, stderr := twin.wait(); code != exitSuccess {
			t.Errorf("exit %d: %s", code, stderr)
		}
	}
	mustRun(t, "assemble", "work")
	checkFolder(t, "out", want)
	if left := folderContents(t, "work/shards"); len(left) != 1 {
		t.Errorf("%d files are left for one shard", len(left))
	}
}
