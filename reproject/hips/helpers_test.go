package hips_test

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/hips"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

const width, pixels = 512, 512 * 512

func open(t *testing.T, names ...string) []*reproject.Input {
	t.Helper()
	return skytest.Must(reproject.OpenAll(t.Context(), names, reproject.InputOptions{FluxScaleKey: "FLXSCALE"}))(t)
}

// painted saves a view of a sky, and opens it.
func painted(t *testing.T, v synth.View, sky skytest.Sky) []*reproject.Input {
	return open(t, skytest.Save(t, t.TempDir(), "sky.fits", skytest.Paint[float32](skytest.Grid(t, v), sky)))
}

func write(t *testing.T, inputs []*reproject.Input, o hips.Options) string {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "survey")
	skytest.Check(t, hips.Write(t.Context(), inputs, folder, o))
	return folder
}

// tiles returns the files of an order, by their numbers.
func tiles(t *testing.T, folder string, order int, extension string) map[int]string {
	found := map[int]string{}
	for _, path := range skytest.Must(filepath.Glob(fmt.Sprintf("%s/Norder%d/Dir*/Npix*.%s", folder, order, extension)))(t) {
		var number int
		skytest.Must(fmt.Sscanf(filepath.Base(path), "Npix%d", &number))(t)
		found[number] = path
	}
	return found
}

// cellOf returns the NESTED number of a pixel of a FITS tile. The even bits count the rows from the top, and the odd bits the columns.
func cellOf(tile, pixel int) int {
	cell := tile * pixels
	for bit := range 9 {
		cell += (width-1-pixel/width)>>bit&1<<(2*bit) + pixel%width>>bit&1<<(2*bit+1)
	}
	return cell
}

func gridOf(order int) healpix.Grid {
	g, _ := healpix.New(width<<order, healpix.Nested)
	return g
}

// star is a Gaussian of height 1, with σ in degrees.
func star(lon, lat, sigma float64) skytest.Sky {
	centre, radians := frame.Vector(lon, lat), sigma*math.Pi/180
	return func(v r3.Vec) float64 {
		return math.Exp(-r3.Norm2(r3.Sub(v, centre)) / (2 * radians * radians))
	}
}

// contents returns a hash of each file below a folder.
func contents(t *testing.T, folder string) map[string][32]byte {
	sums := map[string][32]byte{}
	skytest.Check(t, fs.WalkDir(os.DirFS(folder), ".", func(path string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			sums[path] = sha256.Sum256(skytest.Must(os.ReadFile(filepath.Join(folder, path)))(t))
		}
		return err
	}))
	return sums
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an error with %q", err, words)
	}
}

// small lies on the corner of four tiles of order 1.
var small = synth.View{Lon: 0, Lat: 0, Scale: 0.06, Width: 90, Height: 70, Turn: 20}
