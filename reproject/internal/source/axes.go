package source

import (
	"fmt"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/section"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/internal/sky/spectral"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs"
)

// Exists reports whether a name is that of a file.
func Exists(name string) bool { return exists(section.Path(name)) }

// AxesOf returns the cards of [wcskeys.OtherAxes], and the lengths of those axes.
func AxesOf(h *fits.Header, x, y int) (cards []fits.Card, lengths []int, err error) {
	for axis, length := range skyhdu.Shape(h) {
		if axis != x && axis != y {
			lengths = append(lengths, length)
		}
	}
	cards, err = wcskeys.OtherAxes(h, x, y, "")
	return cards, lengths, err
}

// warnOfOtherChannels tells of a companion whose slices are paired with those of other frequencies.
func (d *Data) warnOfOtherChannels(of, hdu *fits.HDU, what string) {
	if d.options.PixelForPixel || (&Summary{OtherAxes: d.otherAxes}).Planes() == 1 {
		return
	}
	x, y := d.WCS.Axes()
	var axes []*spectral.Described
	for _, h := range []*fits.Header{of.Header(), hdu.Header()} {
		cards, lengths, _ := AxesOf(h, x, y) // without cards there is no axis
		axis, err := spectral.Read(cards, lengths, func(string, int, string) ([]float64, string) { return nil, "" })
		if err != nil || axis.Count == 1 {
			return
		}
		axes = append(axes, axis)
	}
	image, own := axes[0], axes[1]
	if related := image.IsVelocity() == own.IsVelocity() || image.Rest+own.Rest > 0; related && !image.Matches(&own.Axis) {
		d.warn("its %s has other channels (%s), and is taken slice for slice; reproject it with `Options.Channels` first if they matter", what, own)
	}
}

// OpenAxes reads the other axes of a cube, or of a header alone, with their tables.
func OpenAxes(name string) (cards []fits.Card, lengths []int, tables []Table, err error) {
	w, err := wcs.Options{NoDistortion: true}.Open(name)
	if err != nil {
		return nil, nil, nil, err
	}
	h := model.CardsOf(w)
	x, y := w.Axes()
	if cards, lengths, err = AxesOf(h, x, y); err != nil || len(wcskeys.AxisTables(h)) == 0 {
		return cards, lengths, nil, err
	}
	f, err := fits.Open(section.Path(remote.Name(name)))
	if err != nil {
		return nil, nil, nil, err
	}
	defer func() { _ = f.Close() }() // only read from
	for _, selector := range wcskeys.AxisTables(h) {
		var t Table
		hdu, err := f.Find(selector)
		if err == nil {
			t, err = copyTable(hdu)
		}
		if err != nil {
			return nil, nil, nil, fmt.Errorf("the table of its further axes: %w", err)
		}
		tables = append(tables, t)
	}
	return cards, lengths, tables, nil
}
