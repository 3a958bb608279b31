package render

import (
	"context"
	"errors"
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// SkyViewOptions says how a sky image is seen.
type SkyViewOptions struct {
	// Tone's limits are found once, from the whole image, so that all frames agree.
	Tone
	// Plane chooses the image of a cube, from 0.
	Plane int
	// Method, Threads and Warn are as in [reproject.Options].
	Method  string
	Threads int
	Warn    func(message string)
}

// skyViewer resamples each frame from the input, which so need not fit in memory.
type skyViewer struct {
	source  *source.Source
	painter *painter
	options engine.Options
}

// NewSkyViewer reads a sky image or a HEALPix map once, for its limits. It is seen with north up
// and east to the left, or for the Sun and the planets with longitude rising to the right.
func NewSkyViewer(ctx context.Context, in *reproject.Input, o SkyViewOptions) (*Viewer, error) {
	p, err := o.palette()
	if err != nil {
		return nil, err
	}
	const sampleSide = 1024
	s, err := newSubject(ctx, []*reproject.Input{in}, o.Plane, Collapse{}, sampleSide)
	if err != nil {
		return nil, err
	}
	v := &skyViewer{source: s.layers[0].Source, options: engine.Options{Method: o.Method, Threads: o.Threads, Warn: o.Warn}}
	v.source.Unit = "" // a picture has no flux to conserve, nor to warn of
	if s.maskMeanings != nil {
		v.options.Method = reproject.Nearest
	}
	if err := v.options.Complete(); err != nil {
		return nil, err
	}
	thumbs, err := s.read(ctx, within(s.size(), sampleSide), o.Threads, nil)
	if err != nil {
		return nil, err
	}
	g := sphere.NewGeometry(s.grid.WCS, s.grid.Width, s.grid.Height)
	blankOffSky(g, thumbs)
	v.painter = newPainter([]palette{p}, s, thumbs)
	return &Viewer{render: v.render, home: homeOf(g)}, nil
}

func homeOf(g *sphere.Geometry) func(size image.Point) View {
	_, extent, _ := g.Bounds()
	var home View
	if middle, ok := g.PixelToVector(float64(g.Width-1)/2, float64(g.Height-1)/2); ok {
		extent.Centre = middle
	}
	home.Yaw, home.Pitch = frame.LonLat(extent.Centre)
	return func(size image.Point) View {
		view := home
		half := math.Tan(min(extent.Degrees(), 45)*math.Pi/180) * max(1, float64(size.X)/float64(max(size.Y, 1)))
		view.FOV = min(2*math.Atan(half)*180/math.Pi, 90)
		return view
	}
}

func (v *skyViewer) render(ctx context.Context, dst *image.RGBA, view View) error {
	// At the north pole itself, the standard turns a grid by half a turn.
	pitch, size := min(view.Pitch, 90-1e-11), dst.Rect.Size()
	spec := reproject.GridSpec{
		Projection: "TAN", Frame: &v.source.Frame, Center: &[2]float64{math.Mod(view.Yaw, 360), pitch}, Rotation: view.Roll,
		Width: size.X, Height: size.Y, Scale: math.Tan(view.FOV*math.Pi/360) / float64(size.X) * 360 / math.Pi,
	}
	if v.source.Frame.System() == frame.SystemOther {
		spec.Rotation = -view.Roll // its grids are mirrored
	}
	grid, err := spec.Fit(ctx)
	if err != nil {
		return err
	}
	job, err := engine.Prepare(ctx, v.source, engine.Grid(grid), v.options)
	switch {
	case errors.Is(err, engine.ErrNoOverlap):
		for y := range size.Y {
			clear(dst.Pix[y*dst.Stride:][:4*size.X])
		}
		return nil
	case err != nil:
		return err
	case v.source.Float64:
		return paintJob[float64](ctx, dst, job, v.painter)
	}
	return paintJob[float32](ctx, dst, job, v.painter)
}

func paintJob[T float32 | float64](ctx context.Context, dst *image.RGBA, job *engine.Job, p *painter) error {
	return engine.Run(ctx, job, job.AllTiles(), engine.Wanted{}, job.NewOutcome(), func(b *engine.Block[T]) error {
		for y := range b.Rect.Dy() {
			row := dst.Pix[(dst.Rect.Dy()-1-b.Rect.Min.Y-y)*dst.Stride+4*b.Rect.Min.X:]
			paintRow(p, row, b.Values[y*b.Rect.Dx():][:b.Rect.Dx()])
		}
		return nil
	})
}
