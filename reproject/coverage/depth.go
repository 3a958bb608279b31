package coverage

import (
	"context"
	"fmt"
	"image"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/version"
	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/outputs"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/footprint"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/wcs/frame"
)

// mapSide is the longer side, in pixels, of a grid whose scale is left open.
const mapSide = 2000

// Grid fits a grid to the inputs, as [reproject.GridSpec.Fit] does. But if spec has neither a
// scale nor a size, the grid is about 2000 pixels across, and has a margin.
func (m *Map) Grid(ctx context.Context, spec reproject.GridSpec) (reproject.Grid, error) {
	if spec.Frame != nil { // a fit would go on to relate solar frames, which a coverage does not
		if _, err := frame.NewTransform(footprint.Of(m).Frame, *spec.Frame); err != nil {
			return reproject.Grid{}, fmt.Errorf("%s: %w", m.inputs[0], err)
		}
	}
	var inputs []*reproject.Input
	for _, f := range footprint.Of(m).Footprints {
		inputs = append(inputs, source.Wrap[reproject.Input](f.Shape))
	}
	if spec.Scale != 0 || spec.Width != 0 || spec.Height != 0 {
		return spec.Fit(ctx, inputs...)
	}
	if side := max(spec.Extent[0], spec.Extent[1]); side > 0 {
		spec.Scale = side / mapSide
		return spec.Fit(ctx, inputs...)
	}
	// Fine enough to measure the field by, and too coarse for the whole sky to overflow.
	spec.Scale = math.Inf(1)
	for _, f := range footprint.Of(m).Footprints {
		spec.Scale = min(spec.Scale, max(f.Size()*180/math.Pi/mapSide, 1e-5))
	}
	if warn := spec.Warn; warn != nil { // this grid is only measured, so its size is of no concern
		spec.Warn = func(message string) {
			if !strings.Contains(message, "times as many as the inputs") {
				warn(message)
			}
		}
	}
	measured, err := spec.Fit(ctx, inputs...)
	if err != nil {
		return measured, err
	}
	width, height := float64(measured.Width)*spec.Scale, float64(measured.Height)*spec.Scale
	if spec.Projection == "" && spec.Center == nil && measured.WCS.Projection() == "MOL" {
		spec.AllSky = true
	}
	spec.Projection, spec.Warn = measured.WCS.Projection(), nil
	if spec.AllSky {
		spec.Scale = 0.18
		return spec.Fit(ctx, inputs...)
	}
	// A field that spans a whole turn has no room for a margin.
	margin := 0.08 * max(width, height)
	if max(width, height) > 300 {
		margin = 0
	}
	spec.Scale = (max(width, height) + margin) / mapSide
	spec.Width, spec.Height = int(math.Ceil((width+margin)/spec.Scale-1e-6)), int(math.Ceil((height+margin)/spec.Scale-1e-6))
	return spec.Fit(ctx, inputs...)
}

// WriteDepth writes the depth at the centre of each pixel of a grid as a FITS image, which is NaN
// off the sky. If it fails or is cancelled, it leaves no file changed.
func (m *Map) WriteDepth(ctx context.Context, path string, grid reproject.Grid, overwrite bool) error {
	s := footprint.Of(m)
	g, err := engine.Grid(grid).Geometry()
	if err != nil {
		return err
	}
	if pixels := float64(g.Width) * float64(g.Height); pixels > engine.DefaultMaxPixels {
		return fmt.Errorf("%w: %d×%d pixels; use a coarser `GridSpec.Scale`", reproject.ErrTooLarge, g.Width, g.Height)
	}
	if len(model.Of(grid.WCS).Extensions()) > 0 {
		return fmt.Errorf("%s: a depth map cannot have the grid's lookup tables; use `Options.NoDistortion`, or a grid that has none", path)
	}
	var inputs []string
	for _, src := range s.Sources() {
		for _, file := range src.Files {
			inputs = append(inputs, file.Path)
		}
	}
	if err := outputs.Check([]string{path}, inputs, overwrite); err != nil {
		return err
	}
	w, err := fits.Create(path, fits.WriteOptions{Overwrite: overwrite})
	if err != nil {
		return err
	}
	defer w.Abort()
	im, err := w.AddImage(depthHeader(grid, s), -32, g.Width, g.Height)
	if err != nil {
		return err
	}
	raster := footprint.Raster{Size: g.Rect().Max, Frame: g.Frame, Direction: func(x, y int) (r3.Vec, bool) {
		return g.PixelToVector(float64(x), float64(y))
	}}
	err = s.Depth(ctx, raster, func(r image.Rectangle, depths []float64) error {
		return fits.WriteWindow(im, depths, fits.Window{X: r.Min.X, Y: r.Min.Y, Width: r.Dx(), Height: r.Dy()})
	})
	if err != nil {
		return err
	}
	return fits.Commit(ctx, w)
}

func depthHeader(grid reproject.Grid, s *footprint.Survey) *fits.Header {
	h, meaning := grid.WCS.Header(), "number of frames"
	if s.ExposureKey != "" {
		meaning = "sum of " + s.ExposureKey
		h.Set("BUNIT", "s", "")
	}
	h.Set("EXTNAME", "DEPTH", meaning)
	h.AddHistory("skywarp " + version.String())
	h.AddHistory(fmt.Sprintf("skywarp: coverage of %d inputs, as the %s", len(s.Footprints), meaning))
	return h
}
