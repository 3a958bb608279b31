package wcs

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/section"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/internal/distort"
)

// Binned returns the WCS of blocks of n×n pixels, with the same distortion. The last blocks may reach past the image.
func (w *WCS) Binned(n int) (*WCS, error) {
	if n < 1 {
		return nil, fmt.Errorf("a block cannot be %d pixels wide", n)
	}
	h, axes := w.Header(), make([]section.Axis, 2)
	for i, length := range w.keywords.size {
		axes[i] = section.Axis{Scale: float64(n), Shift: float64(1-n) / 2, Length: (length + n - 1) / n}
		if length > 0 {
			h.Set(numbered("NAXIS", i+1), length, "")
		}
	}
	binned, err := Options{}.moved(w, section.Move(h, axes), [2]section.Axis(axes))
	if err != nil {
		return nil, err
	}
	binned.handle = model.WithBlocks(binned.handle, model.Blocks{Side: n, Of: w.Header().String()})
	return binned, nil
}

// cut returns the WCS of the options' section.
func (o Options) cut(whole *WCS, h *fits.Header) (*WCS, error) {
	ranges, err := section.Parse(o.Section, skyhdu.Shape(h))
	if err != nil {
		return nil, err
	}
	x, y := whole.Axes()
	if y >= len(ranges) {
		return nil, fmt.Errorf("celestial axis %d has no pixels (NAXIS) to take the section [%s] of", y+1, o.Section)
	}
	axes := section.Axes(ranges)
	return o.moved(whole, section.Move(h, axes), [2]section.Axis{axes[x], axes[y]})
}

var errUnmoved = errors.New("its WCS cannot be written exactly for these pixels; take a section without steps, or reproject it")

// moved reads a header that was rewritten for other pixels, and holds it to the WCS that it came from.
func (o Options) moved(old *WCS, h *fits.Header, axes [2]section.Axis) (*WCS, error) {
	r := newReader(h, nil, o.key())
	r.tables = &distort.Tables{}
	for _, kind := range tableKinds {
		for i, table := range kind.of(&old.keywords.tables) {
			kind.of(r.tables)[i] = moveTable(table, axes, i)
		}
	}
	w, err := o.readWith(r)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errUnmoved, err)
	}
	w.warnings = old.warnings
	for k := range 9 {
		x, y := 1+float64(k%3*(axes[0].Length-1))/2, 1+float64(k/3*(axes[1].Length-1))/2
		got, onSky := model.Of(w).PixelToVector(x-1, y-1)
		want, wasOnSky := model.Of(old).PixelToVector(axes[0].Scale*x+axes[0].Shift-1, axes[1].Scale*y+axes[1].Shift-1)
		if onSky && wasOnSky && frame.Separation(got, want) > 1e-5*math.Min(old.scale[0], old.scale[1])+1e-12 {
			return nil, errUnmoved
		}
	}
	return w, nil
}

// moveTable returns a table of shifts along one axis, for the new pixels.
func moveTable(old *model.Table, axes [2]section.Axis, along int) *model.Table {
	if old == nil {
		return nil
	}
	t := *old
	for i, a := range axes {
		t.CRVAL[i], t.CDELT[i] = a.New(t.CRVAL[i]), t.CDELT[i]/a.Scale
	}
	if scale := axes[along].Scale; scale != 1 {
		t.Values = slices.Clone(t.Values)
		for i, v := range t.Values {
			t.Values[i] = float32(float64(v) / scale)
		}
	}
	return &t
}
