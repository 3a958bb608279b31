package render

import (
	"context"
	"errors"
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/scene"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/pyramid"
	"github.com/skywarp/skywarp/wcs/frame"
)

// skyCamera draws one view of a skyScene.
type skyCamera struct {
	camera
	scene  *skyScene
	toView frame.Transform
}

func (s *skyScene) Camera(v scene.View) (scene.Camera, error) {
	toView, err := frame.NewTransform(s.summary.Frame, v.Frame)
	if err != nil {
		return nil, err
	}
	c, err := newCamera(v)
	return skyCamera{c, s, toView}, err
}

// visible returns the numbers of the parts that may be in the view.
func (c skyCamera) visible() (parts []int) {
	bounds, _, _ := c.geometry.Bounds()
	for i, p := range c.scene.parts {
		if p.ball.In(c.toView).Meets(bounds) {
			parts = append(parts, i)
		}
	}
	return parts
}

func (c skyCamera) Outlines() (lines [][]scene.Point) {
	for _, i := range c.visible() {
		p := &c.scene.parts[i]
		// The border of a map of the whole sky is only a seam.
		if p.geometry == nil || p.Extent.Degrees() > 170 {
			continue
		}
		corners := [...][2]float64{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}, {0, 0}}
		border := func(t float64) r3.Vec {
			side, part := math.Modf(4 * t)
			from, to := corners[int(side)], corners[int(side)+1]
			x, y := from[0]+part*(to[0]-from[0]), from[1]+part*(to[1]-from[1])
			v, onSky := p.geometry.PixelToVector(x*float64(p.Width)-0.5, y*float64(p.Height)-0.5)
			if !onSky {
				return r3.Vec{X: math.NaN(), Y: math.NaN(), Z: math.NaN()}
			}
			return c.toView.Apply(p.toScene.Apply(v))
		}
		lines = append(lines, c.Trace(border, 4*(1+int(p.Extent.Degrees()/2)))...)
	}
	return lines
}

func (c skyCamera) Draw(ctx context.Context, dst *image.RGBA, look scene.Look) (scene.Legend, error) {
	s := c.scene
	if err := s.checkSlice(look.Slice); err != nil {
		return scene.Legend{}, err
	}
	held, err := s.cache.get(ctx, s, look.Slice, nil)
	if err != nil {
		return scene.Legend{}, err
	}
	painter, legend, err := held.painterFor(Tone(look.Tone))
	if err != nil {
		return legend, err
	}
	job, rough, err := c.plan(ctx, held, look)
	legend.Rough = rough
	switch {
	case errors.Is(err, engine.ErrNoOverlap):
		clear(dst.Pix)
		return legend, nil
	case err != nil:
		return legend, err
	case job.Float64:
		return legend, paintJob[float64](ctx, dst, job, painter)
	}
	return legend, paintJob[float32](ctx, dst, job, painter)
}

// plan chooses what to resample, and how. Rough says that a draft has cut a corner.
func (c skyCamera) plan(ctx context.Context, held *heldSlice, look scene.Look) (job *engine.Job, rough bool, err error) {
	const (
		// Pixels that are magnified so many times are drawn as squares.
		squares = 3
		// Bilinear interpolation skips pixels that shrink more than this.
		mostShrink = 2.01
		// More of a HEALPix map's pixels than this take seconds to average.
		mostAveraged = 1 << 24
	)
	o := c.scene.options
	o.Method = reproject.Nearest
	var sources []*source.Source
	for _, i := range c.visible() {
		p := c.scene.parts[i]
		shrink := c.view.Scale / p.Scale
		level := levelFor(held.levels[i], shrink, look.Draft)
		if level.Source == nil {
			level = pyramid.Level{Source: p.Plane(look.Slice), Bin: 1}
		}
		if sources = append(sources, level.Source); shrink > 1.0/squares {
			o.Method, o.Tolerance = reproject.Bilinear, 0.01 // no screen shows less
		}
		rough = rough || (level.Bin > 1 && float64(level.Bin) > blur*shrink)
	}
	if len(sources) == 0 {
		return nil, false, engine.ErrNoOverlap
	}
	if job, err = engine.Begin(ctx, sources, c.grid, o); err != nil {
		return nil, false, err
	}
	// Only the job knows the scale of an input that has several, such as a HiPS.
	skips, skipsInMap, canAverage := false, false, true
	for _, in := range job.Inputs {
		shrink := c.view.Scale / in.Scale
		// A copy in memory shrinks so much only when it is a speck.
		skips = skips || (shrink > mostShrink && (in.HEALPix || len(in.Files) > 0))
		if in.HEALPix {
			inView := min(shrink*shrink*float64(c.view.Width*c.view.Height), sphere.Faces*float64(in.Width)*float64(in.Width))
			canAverage = canAverage && len(sources) == 1 && in.Width <= 1<<16 && inView <= mostAveraged
			skipsInMap = skipsInMap || shrink > mostShrink
		}
	}
	switch {
	case skips && canAverage && !look.Draft:
		o.Method = reproject.Exact
	case skipsInMap:
		o.Method = reproject.Nearest // it looks no worse than bilinear there, and reads far less
	default:
		return job, rough || (skips && canAverage), nil
	}
	job, err = engine.Begin(ctx, sources, c.grid, o)
	return job, rough || (look.Draft && canAverage), err
}

// blur is how much larger than the view's a copy's pixels may be.
const blur = 1.25

// levelFor returns the coarsest copy that looks sharp, or none if the original must be read. A draft may look blurred.
func levelFor(levels []pyramid.Level, shrink float64, draft bool) (best pyramid.Level) {
	const draftBlur = 4
	for _, l := range levels {
		if l.Bin == 1 || float64(l.Bin) <= blur*shrink {
			best = l
		}
	}
	if best.Source == nil && draft && len(levels) > 0 && shrink > 2 && float64(levels[0].Bin) <= draftBlur*shrink {
		return levels[0]
	}
	return best
}
