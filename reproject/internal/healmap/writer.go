package healmap

import (
	"fmt"
	"image"
	"math/bits"
	"slices"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// Header returns the cards that describe a full map.
func Header(grid healpix.Grid, f frame.Frame) (*fits.Header, error) {
	system, ok := map[frame.Frame]string{frame.ICRS(): "C", frame.Galactic(): "G", frame.Ecliptic(): "E"}[f]
	if !ok {
		return nil, fmt.Errorf("a HEALPix map cannot be in the frame %s; use `GridSpec.Frame` icrs, galactic or ecliptic", f)
	}
	h := &fits.Header{}
	h.Set("PIXTYPE", "HEALPIX", "")
	h.Set("ORDERING", map[healpix.Order]string{healpix.Ring: "RING", healpix.Nested: "NESTED"}[grid.Order()], "")
	h.Set("COORDSYS", system, "celestial (ICRS), Galactic or ecliptic")
	h.Set("NSIDE", grid.Nside(), "")
	h.Set("FIRSTPIX", 0, "")
	h.Set("LASTPIX", grid.Pixels()-1, "")
	h.Set("INDXSCHM", "IMPLICIT", "")
	h.Set("OBJECT", "FULLSKY", "")
	h.Set("BAD_DATA", unseen, "blank pixels")
	return h, nil
}

// IsKeyword reports whether a card describes a HEALPix table and not its values.
func IsKeyword(key string) bool {
	return slices.Contains([]string{
		"PIXTYPE", "ORDERING", "COORDSYS", "SKYCOORD", "NSIDE", "NPIX", "FIRSTPIX", "LASTPIX",
		"INDXSCHM", "BAD_DATA", "GRAIN", "OBS_NPIX", "MOCORDER", "HPX_REG", "HPX_CONV", "ORDER", "BANDSHDU",
	}, key)
}

// Write puts a rectangle of a face into a column of a table. NaN becomes UNSEEN.
func Write[T uint8 | int32 | int64 | float32 | float64](
	table *fits.TableWriter, column int, grid healpix.Grid, face int, rect image.Rectangle, values []T,
) error {
	w := stretchWriter[T]{table: table, column: column}
	index := func(x, y int) int {
		return grid.CellIndex(healpix.Cell{Face: face, X: rect.Min.X + x, Y: rect.Min.Y + y})
	}
	width, height := rect.Dx(), rect.Dy()
	if grid.Order() == healpix.Ring {
		// A diagonal lies along a ring. Only one that crosses longitude 0 is in two stretches.
		for sum := width + height - 2; sum >= 0; sum-- {
			from, to := max(0, sum-height+1), min(sum, width-1)
			first := index(from, sum-from)
			if index(to, sum-to)-first == to-from {
				w.addEvery(first, to+1-from, values, (sum-from)*width+from, 1-width)
				continue
			}
			for x := from; x <= to; x++ {
				w.add(index(x, sum-x), values[(sum-x)*width+x])
			}
		}
		return w.flush()
	}
	// The rectangle is made of squares that each hold one stretch, with the bits of x and y in turn.
	side := 1 << bits.TrailingZeros(uint(rect.Min.X|rect.Min.Y|width|height))
	for square := range width / side * (height / side) {
		x, y := square%(width/side)*side, square/(width/side)*side
		first, corner := index(x, y), values[y*width+x:]
		for k := range side * side {
			w.add(first+k, corner[evenBits(k>>1)*width+evenBits(k)])
		}
	}
	return w.flush()
}

func evenBits(k int) int {
	k &= 0x55555555
	k = (k | k>>1) & 0x33333333
	k = (k | k>>2) & 0x0f0f0f0f
	k = (k | k>>4) & 0x00ff00ff
	return (k | k>>8) & 0xffff
}

// stretchWriter joins pixels that follow each other into one write.
type stretchWriter[T uint8 | int32 | int64 | float32 | float64] struct {
	table   *fits.TableWriter
	column  int
	stretch []T
	next    int // the pixel after it
	err     error
}

func (w *stretchWriter[T]) add(pixel int, v T) {
	if pixel != w.next {
		w.err = w.flush()
	}
	w.stretch, w.next = append(w.stretch, v), pixel+1
}

// addEvery adds so many pixels that follow each other, whose values lie a step apart.
func (w *stretchWriter[T]) addEvery(pixel, count int, values []T, at, step int) {
	if pixel != w.next {
		w.err = w.flush()
	}
	before := len(w.stretch)
	w.stretch, w.next = slices.Grow(w.stretch, count)[:before+count], pixel+count
	for i, added := 0, w.stretch[before:]; i < len(added); i, at = i+1, at+step {
		added[i] = values[at]
	}
}

func (w *stretchWriter[T]) flush() error {
	stretch, blank := w.stretch, unseen
	if w.stretch = stretch[:0]; w.err != nil || len(stretch) == 0 {
		return w.err
	}
	for i, v := range stretch {
		if v != v {
			stretch[i] = T(blank)
		}
	}
	return fits.WriteColumn(w.table, w.column, stretch, w.next-len(stretch))
}
