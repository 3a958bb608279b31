package render

import (
	"context"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/solar"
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
		return meaning.Beam{}, fmt.Errorf("%s has beams along two further axes, whose order is not known; take one Stokes parameter by a section, as in [*,*,*,1:1], or leave out `PreviewOptions.ShowBeam`", l.Name)
	}
	rows, err := t.Beams()
	if err == nil && len(rows) != l.cube.Planes() {
		err = fmt.Errorf("its table %s has no row for each slice", t.Name())
	}
	if err != nil {
		return meaning.Beam{}, fmt.Errorf("%s: %w; leave out `PreviewOptions.ShowBeam`", l.Name, err)
	}
	rows = rows[l.first:]
	for i := 1; i < l.count; i++ {
		if !rows[0].Matches(rows[i]) {
			return rows[0], fmt.Errorf("%s: the beams of slices %d and %d differ; collapse fewer slices, or leave out `PreviewOptions.ShowBeam`", l.Name, l.first+1, l.first+i+1)
		}
	}
	return rows[0], nil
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
		if solar.Has(l.Frame) { // its longitudes grow to the west
			b.Angle = -b.Angle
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
