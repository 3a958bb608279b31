package source

import (
	"fmt"
	"image"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/section"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// cut is a section of a plane.
type cut struct {
	whole    *plane
	geometry *sphere.Geometry // of the whole
	ranges   []fits.Range     // x, y and then the others
	lengths  []int            // of the whole's other axes
}

// cutTo narrows an input that was opened whole to the section of its options.
func (d *Data) cutTo(hdu *fits.HDU, shape []int) (err error) {
	if d.WCS, err = d.options.WCS.FromHDU(hdu); err != nil {
		return err
	}
	ranges, err := section.Parse(d.options.WCS.Section, shape)
	if err != nil {
		return fmt.Errorf("%s: %w", hdu, err)
	}
	x, y := d.WCS.Axes()
	c := cut{geometry: d.Geometry, ranges: []fits.Range{ranges[x], ranges[y]}, lengths: d.otherAxes}
	stokes := -1
	d.otherAxes = nil
	for axis, r := range ranges {
		if axis != x && axis != y {
			if kind, _ := d.Header.Text(fmt.Sprint("CTYPE", axis+1)); strings.EqualFold(strings.TrimSpace(kind), "STOKES") {
				stokes = len(d.otherAxes)
			}
			c.ranges, d.otherAxes = append(c.ranges, r), append(d.otherAxes, r.Count)
		}
	}
	for _, p := range []**plane{&d.values, &d.uncertainty, &d.flags, &d.weight, &d.primary} {
		if own := c; *p != nil {
			own.whole = *p
			*p = &plane{cut: &own}
		}
	}
	isBayer := d.Header.Has("BAYERPAT") && !d.options.Debayer
	d.Header, d.Section = section.Move(d.Header, section.Axes(ranges)), ranges
	if isBayer && !d.Header.Has("BAYERPAT") {
		d.warn("the section skips pixels, so it has no BAYERPAT to tell their colours; take every pixel to keep that")
	}
	d.setGeometry(sphere.NewGeometry(d.WCS, ranges[x].Count, ranges[y].Count))
	if slices.Equal(c.ranges[2:], section.Whole(c.lengths)) {
		return nil
	}
	for i := range d.Tables {
		if err := d.Tables[i].cutTo(c.lengths, c.ranges[2:], stokes); err != nil {
			return fmt.Errorf("%s: %w", hdu, err)
		}
	}
	return nil
}

func readCut[T element](c *cut, dst []T, stride int, rect image.Rectangle, r request) error {
	x, y := c.ranges[0], c.ranges[1]
	r.geometry, r.plane = c.geometry, section.Slice(r.plane, c.lengths, c.ranges[2:])
	if x.Step == 1 && y.Step == 1 {
		return readInside(c.whole, dst, stride, rect.Add(image.Pt(x.First, y.First)), r)
	}
	first, last := x.First+rect.Min.X*x.Step, x.First+(rect.Max.X-1)*x.Step
	left := min(first, last)
	row := make([]T, max(first, last)+1-left)
	for k := range rect.Dy() {
		at := y.First + (rect.Min.Y+k)*y.Step
		if err := readInside(c.whole, row, len(row), image.Rect(left, at, left+len(row), at+1), r); err != nil {
			return err
		}
		for i := range rect.Dx() {
			dst[k*stride+i] = row[first+i*x.Step-left]
		}
	}
	return nil
}
