package mosaic_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

func dropFromTheCache(t *testing.T, names []string) {
	t.Helper()
	for _, name := range names {
		f := st.Must(os.Open(name))(t)
		st.Check(t, errors.Join(f.Sync(), unix.Fadvise(int(f.Fd()), 0, 0, unix.FADV_DONTNEED), f.Close()))
	}
}

// The least budget holds too few inputs for a row, so the grid is made in strips, and each is read ahead.
func TestManyFramesOnTheDiskAreTheSameInLittleMemory(t *testing.T) {
	testenv.Slow(t)
	const columns, rows, step, side = 40, 11, 55, 64
	dir, g := t.TempDir(), st.Grid(t, synth.View{Lon: 150, Scale: st.Arcsec, Width: columns * step, Height: rows * step})
	var names []string
	for n := range columns * rows {
		x, y := float64(n%columns)-(columns-1)/2.0, float64(n/columns)-(rows-1)/2.0
		own := st.Grid(t, synth.View{Lon: 150 - x*step*st.Arcsec, Lat: y * step * st.Arcsec, Scale: st.Arcsec, Width: side, Height: side})
		im := &reproject.Image[float32]{Grid: own, Pixels: slices.Repeat([]float32{float32(n + 1)}, side*side)}
		names = append(names, st.Save(t, dir, fmt.Sprintf("%03d.fits", n), im))
	}
	inputs := st.Must(reproject.OpenAll(t.Context(), names, reproject.InputOptions{}))(t)
	warm := st.Must(mosaic.ToImage[float32](t.Context(), inputs, g, mosaic.Options{}))(t)
	for n := range names {
		middle := (n/columns*step+step/2)*g.Width + n%columns*step + step/2
		if got := warm.Pixels[middle]; !(math.Abs(float64(got)/float64(n+1)-1) < 1e-6) {
			t.Fatalf("the middle of frame %d holds %v", n+1, got)
		}
	}
	dropFromTheCache(t, names)
	cold := st.Must(mosaic.ToImage[float32](t.Context(), inputs, g, mosaic.Options{Options: reproject.Options{Memory: 1 << 20}}))(t)
	st.SameBits(t, "from the disk", cold.Pixels, warm.Pixels)
}
