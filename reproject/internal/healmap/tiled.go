package healmap

import (
	"math"

	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// Tiled returns a full map whose values are not in a table. Read is asked for 64 NESTED pixels at a time, from a multiple of 64.
func Tiled(grid healpix.Grid, f frame.Frame, read func(values []float64, first int) error) *Map {
	return &Map{Grid: grid, Frame: f, length: grid.Pixels(), blank: math.NaN(), elements: read}
}
