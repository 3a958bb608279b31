package reproject

import (
	"cmp"
	"fmt"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/wcs"
)

// Grid is a rectangle of pixels on the sky.
type Grid struct {
	WCS           *wcs.WCS
	Width, Height int
	// Header may be nil. Of an input, its cards other than the WCS are kept.
	// Of a target, only SKYONCE (see [GridSpec.Fit]) and the place of a solar observer are read.
	Header *fits.Header
}

// OpenGrid reads the grid of a FITS image or of a text header, named as for [wcs.Open].
func OpenGrid(name string, o wcs.Options) (Grid, error) {
	w, err := o.Open(name)
	if err != nil {
		return Grid{}, err
	}
	g := Grid{WCS: w, Header: headerOf(name, o)}
	if g.Width, g.Height = w.Size(); g.Width < 1 || g.Height < 1 {
		return Grid{}, fmt.Errorf("%s: the header gives no size; add NAXIS1 and NAXIS2", name)
	}
	return g, nil
}

// headerOf returns the cards beside a WCS that has been read, or nil.
func headerOf(name string, o wcs.Options) *fits.Header {
	path, selector := fits.SplitName(name)
	if skyhdu.IsPipe(path) {
		return nil
	}
	f, headers, err := skyhdu.Open(path)
	if err != nil {
		return nil
	}
	if f == nil {
		return headers[0]
	}
	defer func() { _ = f.Close() }() // only read from
	choice, err := skyhdu.Choose(f, skyhdu.Wanted{Selector: cmp.Or(selector, o.HDU), Key: o.Key, HeadFile: !o.NoHeadFile})
	if err != nil {
		return nil
	}
	h, _, _ := skyhdu.Header(choice.Taken[0], !o.NoHeadFile)
	return h
}

// String returns the grid as a text header, which [OpenGrid], SWarp and Montage read.
func (g Grid) String() string {
	if g.WCS == nil {
		return "no grid"
	}
	return engine.Grid(g).Cards().String()
}
