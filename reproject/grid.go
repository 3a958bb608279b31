package reproject

import (
	"fmt"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/wcs"
)

// Grid is a rectangle of pixels on the sky.
type Grid struct {
	WCS           *wcs.WCS
	Width, Height int
	// Header may be nil. Of an input, its cards other than the WCS are kept.
	// Of a target, only SKYONCE (see [GridSpec.Fit]) and a solar observer's cards and date are read.
	Header *fits.Header
}

// OpenGrid reads the grid of a FITS image or of a text header, named as for [wcs.Open].
func OpenGrid(name string, o wcs.Options) (Grid, error) {
	w, err := o.Open(name)
	if err != nil {
		return Grid{}, err
	}
	g := Grid{WCS: w, Header: model.CardsOf(w)}
	if g.Width, g.Height = w.Size(); g.Width < 1 || g.Height < 1 {
		return Grid{}, fmt.Errorf("%s: the header gives no size; add NAXIS1 and NAXIS2", name)
	}
	return g, nil
}

// String returns the grid as a text header, which [OpenGrid], SWarp and Montage read.
func (g Grid) String() string {
	if g.WCS == nil {
		return "no grid"
	}
	return engine.Grid(g).Cards().String()
}
