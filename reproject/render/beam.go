package render

import (
	"cmp"
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
	"github.com/skywarp/skywarp/reproject/internal/polyline"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/render/internal/caption"
	"github.com/skywarp/skywarp/reproject/render/internal/chart"
	"github.com/skywarp/skywarp/wcs/frame"
)

// beam returns the layer's beam from its table of beams, or else from its header. Major is NaN if there is none.
func (l *layer) beam(ctx context.Context) (b meaning.Beam, err error) {
	err = source.DescribeEach(ctx, []*source.Source{l.Source}, 1, func(_ int, d *source.Description) error {
		for _, t := range d.Tables {
			if t.Name() == source.BeamsTable {
				b, err = l.beamInTable(&t)
				return err
			}
		}
		b = meaning.NewReader(d.Header, "", "").Read(d.Header).Beam
		return nil
	})
	if b.Major == b.Minor {
		b.Angle = 0
	}
	if err == nil && !math.IsNaN(b.Major) && !(b.Major > 0 && b.Minor > 0 && math.Abs(b.Angle) <= 720) {
		err = fmt.Errorf("%s: BMAJ = %g, BMIN = %g and BPA = %g are no beam; mend them, or leave out `PreviewOptions.ShowBeam`", l.Name, b.Major, b.Minor, b.Angle)
	}
	return b, err
}

// beamInTable returns the beam that the layer's slices share.
func (l *layer) beamInTable(t *source.Table) (meaning.Beam, error) {
	if len(l.cube.OtherAxes) > 0 && slices.Max(l.cube.OtherAxes) != l.cube.Planes() {
		return meaning.Beam{}, fmt.Errorf("%s has beams along two further axes, whose order is not known; leave out `PreviewOptions.ShowBeam`", l.Name)
	}
	var columns [3][]float64
	for i, name := range []string{"BMAJ", "BMIN", "BPA"} {
		values, unit := t.Column(name)
		// CASA's units are the default.
		degrees, err := angle.ParseSize("1" + cmp.Or(strings.TrimSpace(unit), [...]string{"arcsec", "arcsec", "deg"}[i]))
		if err != nil || len(values) != l.cube.Planes() {
			return meaning.Beam{}, fmt.Errorf("%s: its table %s has no %s in a known unit for each slice; leave out `PreviewOptions.ShowBeam`", l.Name, t.Name(), name)
		}
		for _, v := range values[l.first:][:l.count] {
			columns[i] = append(columns[i], v*degrees)
		}
	}
	row := func(i int) meaning.Beam {
		return meaning.Beam{Major: columns[0][i], Minor: columns[1][i], Angle: columns[2][i]}
	}
	for i := 1; i < l.count; i++ {
		if !row(0).Matches(row(i)) {
			return row(0), fmt.Errorf("%s: the beams of slices %d and %d differ; collapse fewer slices, or leave out `PreviewOptions.ShowBeam`", l.Name, l.first+1, l.first+i+1)
		}
	}
	return row(0), nil
}

// drawBeams draws the beam of each layer that has one, in that layer's colour. A beam that several share is drawn once, in grey.
func drawBeams(ctx context.Context, c *chart.Chart, layers []*layer, colors []color.NRGBA, warn func(string)) error {
	var beams []chart.Beam
	var names []string
	for i, l := range layers {
		b, err := l.beam(ctx)
		if err != nil {
			return err
		}
		toMap, _ := frame.NewTransform(l.Frame, c.Frame()) // the layer is on the map, so they are related
		beam := chart.Beam{Major: b.Major, Minor: b.Minor, Angle: b.Angle, Pole: toMap.Apply(r3.Vec{Z: 1}), Color: colors[i]}
		same := slices.IndexFunc(beams, func(other chart.Beam) bool {
			other.Color = beam.Color
			return other == beam
		})
		if same >= 0 {
			beams[same].Color = color.NRGBA{}
		} else if !math.IsNaN(b.Major) {
			beams, names = append(beams, beam), append(names, l.Name)
		}
	}
	if len(beams) == 0 {
		return fmt.Errorf("%s has no beam; add BMAJ, BMIN and BPA to its header, or leave out `PreviewOptions.ShowBeam`", layers[0].Name)
	}
	for i, b := range beams {
		outline := c.Outline(b)
		if outline == nil || !c.Beam(b, outline) {
			return fmt.Errorf("%s: its beam of %s cannot be drawn on this map; leave out `PreviewOptions.ShowBeam`", names[i], caption.Angle(b.Major))
		}
		if size := polyline.Bounds(outline).Size(); max(size.X, size.Y) < 1 {
			warn(fmt.Sprintf("%s: its beam of %s is too small to be seen; show a smaller part of the image", names[i], caption.Angle(b.Major)))
		}
	}
	return nil
}
