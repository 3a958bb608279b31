package render

import (
	"strings"

	"github.com/skywarp/skywarp/internal/sky/bayer"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// channels returns what is drawn: the inputs themselves, or the three slices of a cube whose CTYPE3 says that they are colours.
func (o *PreviewOptions) channels(inputs []*reproject.Input) ([]*reproject.Input, error) {
	src := source.Of(inputs[0])[0]
	wantsOne := o.OneSlice || o.Plane != 0 || o.Collapse != (Collapse{}) || o.ColorMap != "" || o.BarLabel != nil
	if len(inputs) > 1 || src.Planes() != bayer.Colors || src.HEALPix || wantsOne {
		return inputs, nil
	}
	grid, err := inputs[0].Grid()
	if err != nil {
		return nil, err
	}
	name, _ := grid.Header.Text("EXTNAME")
	if kind, _ := grid.Header.Text("CTYPE3"); !strings.EqualFold(strings.TrimSpace(kind), bayer.AxisType) || name == "MASK" {
		return inputs, nil
	}
	var slices []*reproject.Input
	for plane, color := range bayer.Names {
		slice := src.Plane(plane)
		slice.Name = color
		slices = append(slices, source.Wrap[reproject.Input](slice))
	}
	return slices, nil
}
