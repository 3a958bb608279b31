package inspect

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/internal/sky/section"
	"github.com/skywarp/skywarp/internal/sky/spectral"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs"
)

// describeAxes names each axis beside the sky. Of a spectral one it gives the middles of the first and the last channel.
func describeAxes(h *fits.Header, w *wcs.WCS, o wcs.Options, shape []int) (axes []string) {
	x, y := w.Axes()
	if len(shape) < 3 || y >= len(shape) {
		return nil
	}
	if ranges, err := section.Parse(o.Section, shape); err == nil && o.Section != "" {
		h, shape = section.Move(h, section.Axes(ranges)), slices.Clone(shape)
		for axis, part := range ranges {
			shape[axis] = part.Count
		}
	}
	var lengths []int
	for axis, length := range shape {
		if axis != x && axis != y {
			lengths = append(lengths, length)
		}
	}
	cards, _ := wcskeys.OtherAxes(h, x, y, o.Key) // an axis that cannot be read is only counted
	other := &fits.Header{}
	other.Append(cards...)
	spectrum, err := spectral.Read(cards, lengths, func(string, int, string) ([]float64, string) { return nil, "" })
	for i, length := range lengths {
		words := fmt.Sprintf("%s (%d)", cmp.Or(text(other, fmt.Sprint("CTYPE", i+3)), "unnamed"), length)
		if err == nil && spectrum.Number == i+3 {
			words += fmt.Sprintf(" from %s to %s", spectrum.Format(spectrum.At(0)), spectrum.Format(spectrum.At(float64(length-1))))
			if spectrum.System != "" {
				words += ", " + shown(spectrum.System)
			}
		}
		axes = append(axes, words)
	}
	return axes
}

// describeBeam returns the beam of a header's cards, or "".
func describeBeam(h *fits.Header) string {
	major, _ := h.Float("BMAJ")
	minor, _ := h.Float("BMIN")
	turn, _ := h.Float("BPA")
	if !(major > 0 && minor > 0) {
		return ""
	}
	return fmt.Sprintf("%s,%s,%.6g", angle.FormatSize(major), angle.FormatSize(minor), turn)
}
