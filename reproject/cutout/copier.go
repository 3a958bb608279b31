package cutout

import (
	"context"
	"fmt"
	"image"
	"path/filepath"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/base/version"
	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/section"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// copier writes cutouts of one open input.
type copier struct {
	name    string
	data    *source.Data
	shape   []int        // of the HDU
	base    []fits.Range // the part of it that the input is
	primary *fits.Header // nil if the image comes first
	header  *fits.Header
	others  []companion
	left    []string // HDUs of the file that are not copied
}

type companion struct {
	hdu    *fits.HDU
	header *fits.Header // without a WCS
	hadWCS bool
	// axes gives the image's axis that each of its own runs along, or −1.
	axes []int
}

// tableKey matches the cards that refer to lookup tables, which are numbered anew in a cutout.
var tableKey = lazy.Compile(`^((CPDIS|DP|D2IMDIS|D2IM)\d[A-Z]?|AXISCORR)$`)

func newCopier(s *source.Source, d *source.Data) (*copier, error) {
	c := &copier{name: d.HDU.String(), data: d, shape: skyhdu.Shape(d.HDU.Header()), base: d.Section, header: d.Header}
	if c.base == nil {
		c.base = section.Whole(c.shape)
	}
	if len(model.Of(d.WCS).Extensions()) > 0 {
		if _, y := d.WCS.Axes(); y != 1 {
			return nil, fmt.Errorf("%s: lookup tables can be kept only for the first two axes; reproject it", s.Name)
		}
		c.header = filtered(d.Header, func(key string) bool { return !tableKey.MatchString(key) })
		c.header.Append(filtered(d.WCS.Header(), tableKey.MatchString).Cards()...)
	}
	var kept []*fits.HDU
	for _, named := range d.Companions() {
		if named.Regridded || !c.add(named.HDU, extensionNames[named.What+" "+named.Kind]) {
			return nil, fmt.Errorf("%s: its %s (%s) lies on other pixels; cut that by itself, or reproject them", s.Name, named.What, named.HDU)
		}
		kept = append(kept, named.HDU)
	}
	for _, hdu := range skyhdu.Belonging(d.HDU) {
		if !slices.Contains(kept, hdu) && c.add(hdu, "") {
			kept = append(kept, hdu)
		}
	}
	c.left = skyhdu.LeftBehind(d.HDU, func(hdu *fits.HDU) bool { return slices.Contains(kept, hdu) || d.Reads(hdu) })
	if len(c.others) > 0 && d.HDU.Index() > 0 {
		c.primary = filtered(d.HDU.File().HDUs()[0].Header(), func(key string) bool {
			return !wcskeys.IsWCS(key) && !slices.Contains([]string{"NEXTEND", "EXTNAME", "EXTVER", "DATAMIN", "DATAMAX"}, key)
		})
	}
	return c, nil
}

// extensionNames are for the companions that come from files of their own.
var extensionNames = map[string]string{
	"uncertainty sigma": "ERR", "uncertainty variance": "VAR", "uncertainty ivar": "IVAR", "flags ": "DQ",
	"weight map ivar": "WHT", "weight map sigma": "RMS", "weight map variance": "VARIANCE",
}

func filtered(h *fits.Header, keep func(key string) bool) *fits.Header {
	kept := &fits.Header{}
	for card := range h.All() {
		if keep(card.Key) {
			kept.Append(card)
		}
	}
	return kept
}

// add takes a companion, if its pixels are the image's.
func (c *copier) add(hdu *fits.HDU, name string) bool {
	x, y := c.data.WCS.Axes()
	own := skyhdu.Shape(hdu.Header())
	if !hdu.IsImage() { // HST stores a plane of one value as a header alone
		width, _ := hdu.Header().Int("NPIX1")
		height, _ := hdu.Header().Int("NPIX2")
		own = []int{width, height}
	}
	axes := matchAxes(own, c.shape, func(int) bool { return true })
	if axes == nil {
		axes = matchAxes(own, c.shape, func(axis int) bool { return axis == x || axis == y })
	}
	if axes == nil {
		return false
	}
	h := filtered(hdu.Header(), func(key string) bool { return !wcskeys.IsWCS(key) && key != "DATAMIN" && key != "DATAMAX" })
	if hdu.File() != c.data.HDU.File() {
		h.Set("EXTNAME", name, "")
		h.Delete("EXTVER")
	}
	c.others = append(c.others, companion{hdu: hdu, header: h, hadWCS: wcskeys.HasSky(hdu.Header(), "") && slices.Equal(own, c.shape), axes: axes})
	return true
}

// matchAxes lays a companion's axes, in order, along some of an image's. Axes of length 1 do not count.
func matchAxes(own, image []int, wanted func(axis int) bool) []int {
	axes, next := slices.Repeat([]int{-1}, len(own)), 0
	for axis, length := range image {
		if length == 1 || !wanted(axis) {
			continue
		}
		for next < len(own) && own[next] == 1 {
			next++
		}
		if next == len(own) || own[next] != length {
			return nil
		}
		axes[next], next = axis, next+1
	}
	return axes
}

func (c *copier) warn(warn func(string)) {
	if len(c.left) > 0 {
		warn(fmt.Sprintf("%s: its cutouts leave out %s", c.name, strings.Join(c.left, ", ")))
	}
}

// write copies a rectangle of the input's pixels. The check, if any, has the last word before the file appears.
func (c *copier) write(ctx context.Context, rect image.Rectangle, path string, o *Options, check func() error) error {
	x, y := c.data.WCS.Axes()
	ranges, within := slices.Clone(c.base), make([]section.Axis, len(c.base))
	for axis, r := range ranges {
		first := 0
		switch axis {
		case x:
			first, r.Count = rect.Min.X, rect.Dx()
		case y:
			first, r.Count = rect.Min.Y, rect.Dy()
		}
		r.First += first * r.Step
		ranges[axis], within[axis] = r, section.Axis{Scale: 1, Shift: float64(first), Length: r.Count}
	}
	h := section.Move(c.header, within)
	h.Delete("NEXTEND")
	h.AddHistory("skywarp " + version.String())
	h.AddHistory(fmt.Sprintf("skywarp: cut from %s[%s]", filepath.Base(c.name), section.Text(ranges)))

	w, err := fits.Create(path, fits.WriteOptions{Overwrite: o.Overwrite, Checksum: o.Checksum})
	if err != nil {
		return err
	}
	defer w.Abort()
	if err := c.addImages(w, h, ranges); err != nil {
		return err
	}
	for _, t := range c.data.Tables {
		if err := w.AddTableData(t.Header, t.Data); err != nil {
			return err
		}
	}
	for _, t := range model.Of(c.data.WCS).Extensions() {
		t.CRVAL = [2]float64{within[x].New(t.CRVAL[0]), within[y].New(t.CRVAL[1])}
		if err := engine.AddLookupTable(w, t); err != nil {
			return err
		}
	}
	if check != nil {
		if err := check(); err != nil {
			return err
		}
	}
	return fits.Commit(ctx, w)
}

func (c *copier) addImages(w *fits.Writer, h *fits.Header, ranges []fits.Range) error {
	if c.primary != nil {
		if _, err := w.AddImage(c.primary, 8); err != nil {
			return err
		}
	}
	if err := copyHDU(w, h, c.data.HDU, ranges); err != nil {
		return err
	}
	for _, other := range c.others {
		own, shape := other.header.Clone(), skyhdu.Shape(other.hdu.Header())
		if other.hadWCS {
			own.Append(filtered(h, wcskeys.IsWCS).Cards()...)
		}
		parts := section.Whole(append(shape, 1, 1)[:len(other.axes)])
		for i, axis := range other.axes {
			if axis >= 0 {
				parts[i] = ranges[axis]
			}
		}
		if err := copyHDU(w, own, other.hdu, parts); err != nil {
			return err
		}
	}
	return nil
}

func copyHDU(w *fits.Writer, h *fits.Header, hdu *fits.HDU, ranges []fits.Range) error {
	if !hdu.IsImage() {
		h.Set("NPIX1", ranges[0].Count, "")
		h.Set("NPIX2", ranges[1].Count, "")
		bitpix, _ := h.Int("BITPIX")
		_, err := w.AddImage(h, bitpix)
		return err
	}
	im, err := hdu.Image()
	if err != nil {
		return err
	}
	return w.CopyImage(h, im, ranges...)
}
