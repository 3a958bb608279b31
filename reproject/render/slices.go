package render

import (
	"fmt"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/render/internal/caption"
	"github.com/skywarp/skywarp/reproject/render/internal/thumb"
)

// Collapse joins slices of a cube into one image, pixel by pixel. Blanks are left out.
type Collapse struct {
	// Rule is "sum", "mean", "max", or "integral", which multiplies each slice by its width: in km/s
	// if the header gives a velocity or a rest frequency. With no rule, the cube is not collapsed.
	Rule string
	// First is the first slice, from 0, and Count the number of slices. A Count of 0 takes all the rest.
	First, Count int
}

var collapseNames = map[string]string{thumb.Sum: "Sum", thumb.Mean: "Mean", thumb.Max: "Maximum", "integral": "Integral"}

// layer is one image that is taken from an input: the input itself, a slice of it, or some slices collapsed.
type layer struct {
	*source.Source // starts at the first slice
	grid           reproject.Grid
	first, count   int
	cube           *source.Source
	collapse       *thumb.Collapse
	// unit is typeset. caption says which part of a cube this is, and is empty for a plain image.
	unit, caption string
}

// sliceOptions are the names, for messages, of the options that choose a layer.
type sliceOptions struct{ plane, rule, span string }

var (
	previewSlices = sliceOptions{"`PreviewOptions.Plane`", "`Collapse.Rule`", "`Collapse.Count`"}
	contourSlices = sliceOptions{"`Contours.Plane`", "`Contours.Collapse`", "`Contours.Collapse = {First, Count}`"}
)

func newLayer(in *reproject.Input, plane int, c Collapse, names sliceOptions) (*layer, error) {
	src := source.Of(in)[0]
	l := &layer{first: plane, count: 1, cube: src, unit: caption.Unit(src.Unit)}
	if c != (Collapse{}) {
		if l.first, l.count = c.First, c.Count; c.Count == 0 {
			l.count = src.Planes() - c.First
		}
		if err := l.checkCollapse(plane, c.Rule, names); err != nil {
			return nil, err
		}
	} else if plane != 0 && src.HEALPix && src.Planes() == 1 {
		return nil, fmt.Errorf("%s is a HEALPix map, which has columns and no planes; choose one with `InputOptions.Column`, not with %s", src.Name, names.plane)
	} else if plane < 0 || plane >= src.Planes() {
		return nil, fmt.Errorf("%s has %d planes; choose one of them with %s", src.Name, src.Planes(), names.plane)
	}
	var err error
	if l.grid, err = in.Grid(); err != nil {
		return nil, err
	}
	l.Source = src.Plane(l.first)
	if src.Planes() == 1 {
		return l, nil
	}
	return l, l.describe(c.Rule, names)
}

func (l *layer) checkCollapse(plane int, rule string, names sliceOptions) error {
	switch src := l.cube; {
	case collapseNames[rule] == "":
		return fmt.Errorf("%q is no way to collapse a cube; set %s to sum, mean, max or integral", rule, names.rule)
	case plane != 0:
		return fmt.Errorf("%s chooses one slice, and %s joins many; give only one of them", names.plane, names.rule)
	case src.Planes() == 1:
		return fmt.Errorf("%s is not a cube; leave out %s", src.Name, names.rule)
	case l.first < 0 || l.count < 1 || l.count > src.Planes()-l.first:
		return fmt.Errorf("%s has %d planes; choose some of them with %s", src.Name, src.Planes(), names.span)
	}
	return nil
}

// describe names the layer's part of a cube, and says how to collapse it.
func (l *layer) describe(rule string, names sliceOptions) error {
	cube := l.cube
	axes := caption.Axes(nil, cube.OtherAxes)
	if w := l.grid.WCS; w != nil {
		x, y := w.Axes()
		// An axis that is tied to the sky has no one value, so its slices are only counted.
		if cards, err := wcskeys.OtherAxes(l.grid.Header, x, y, cube.Options.WCS.Key); err == nil {
			axes = caption.Axes(cards, cube.OtherAxes)
		}
	}
	head := fmt.Sprintf("Slice %d of %d", l.first+1, cube.Planes())
	if rule != "" {
		head = fmt.Sprintf("%s of slices %d to %d", collapseNames[rule], l.first+1, l.first+l.count)
		l.collapse = &thumb.Collapse{Rule: rule, Factors: slices.Repeat([]float64{1}, l.count)}
	}
	var places []string
	first, last, isLeading := l.first, l.first+l.count-1, true
	for _, axis := range axes {
		from, to := first%axis.Length, last%axis.Length
		if first, last = first/axis.Length, last/axis.Length; axis.Length > 1 && isLeading {
			if isLeading = false; first != last {
				return fmt.Errorf("beside the sky, %s has axes of lengths %v, and only the first can be collapsed; choose slices within one run of %d with %s",
					cube.Name, cube.OtherAxes, axis.Length, names.span)
			}
			if rule == "integral" && !l.integrate(&axis, from) {
				return fmt.Errorf("%s: the header gives no width for its slices; set %s to sum", cube.Name, names.rule)
			}
		}
		if place := axis.Describe(from, to); place != "" {
			places = append(places, place)
		}
	}
	if l.caption = head; len(places) > 0 {
		l.caption += ": " + strings.Join(places, ", ")
	}
	return nil
}

// integrate weighs each slice by its width, and reports whether the axis gives one.
func (l *layer) integrate(axis *caption.Axis, from int) bool {
	widths, unit := axis.Widths(from, l.count)
	l.collapse = &thumb.Collapse{Rule: thumb.Sum, Factors: widths}
	if l.unit == "" && unit != "" {
		l.unit = "value ×"
	}
	l.unit = strings.TrimSpace(l.unit + " " + unit)
	return widths != nil
}
