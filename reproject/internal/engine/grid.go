package engine

import (
	"errors"
	"fmt"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/solar"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs"
)

// Grid is reproject.Grid, field for field.
type Grid struct {
	WCS           *wcs.WCS
	Width, Height int
	Header        *fits.Header
}

const onceKey = "SKYONCE"

// OnceCard marks a grid whose pixels past the seam of its projection are off the sky, and do not show it again.
var OnceCard = fits.Card{Key: onceKey, Value: true, Comment: "pixels past the projection's seam are blank"}

func (g Grid) once() bool {
	if g.Header == nil {
		return false
	}
	once, _ := g.Header.Bool(onceKey)
	return once
}

// Check refuses a grid that cannot hold an image.
func (g Grid) Check() error {
	switch {
	case g.WCS == nil:
		return errors.New("the grid has no WCS")
	case g.Width < 1 || g.Height < 1:
		return fmt.Errorf("the grid is %d×%d pixels; it needs at least 1×1", g.Width, g.Height)
	case max(g.Width, g.Height) > MaxSide:
		return fmt.Errorf("%w: %d×%d pixels, and a side holds %d at most; use a coarser `GridSpec.Scale` or a smaller `GridSpec.Width`",
			ErrTooLarge, g.Width, g.Height, MaxSide)
	}
	return nil
}

// Cards returns the grid as a header.
func (g Grid) Cards() *fits.Header {
	h := &fits.Header{}
	h.Set("SIMPLE", true, "")
	h.Set("BITPIX", -32, "")
	h.Set("NAXIS", 2, "")
	h.Set("NAXIS1", g.Width, "")
	h.Set("NAXIS2", g.Height, "")
	h.Append(g.WCS.Header().Cards()...)
	if g.once() {
		h.Append(OnceCard)
	}
	if f := g.WCS.Frame(); solar.Has(f) {
		h.Append(solar.Read(g.Header, f).Cards()...)
	}
	return h
}

// Geometry returns the grid as its written header describes it. Rounding then makes
// no difference between a grid that was fitted and the same one read from a plan.
func (g Grid) Geometry() (*sphere.Geometry, error) {
	if err := g.Check(); err != nil {
		return nil, err
	}
	w := g.WCS
	if len(model.Of(w).Extensions()) == 0 {
		var err error
		if w, err = wcs.FromHeader(g.Cards()); err != nil {
			return nil, fmt.Errorf("the output grid: %w", err)
		}
	}
	return g.GeometryOf(w), nil
}

// GeometryOf is [Grid.Geometry] for a WCS that was read from the grid's header.
func (g Grid) GeometryOf(w *wcs.WCS) *sphere.Geometry {
	if g.once() {
		return sphere.NewGeometryOnce(w, g.Width, g.Height)
	}
	return sphere.NewGeometry(w, g.Width, g.Height)
}
