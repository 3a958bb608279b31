package render

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/scene"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/pyramid"
	"github.com/skywarp/skywarp/wcs/frame"
)

// skyScene is the mean of some inputs, which the engine resamples for each view.
type skyScene struct {
	first   *reproject.Input
	parts   []scenePart
	summary scene.Summary
	options engine.Options
	cache   *sliceCache
	// finestBin is that of the finest copies that fit in memory, or 0 if none do. The copies of a slice take copyBytes.
	finestBin int
	copyBytes int64
}

// scenePart is one input of a scene.
type scenePart struct {
	*source.Source
	// geometry is nil for an input that has no rows and columns, such as a HEALPix map.
	geometry *sphere.Geometry
	// toScene and fromScene relate its frame to the scene's. The ball is its Bounds in the scene's.
	toScene, fromScene frame.Transform
	ball               sphere.Ball
}

func openSkyScene(ctx context.Context, inputs []fmt.Stringer, o engine.Options, cache *sliceCache, share int64, warn func(string)) (*skyScene, error) {
	if len(inputs) == 0 {
		return nil, errors.New("there is no input")
	}
	s := &skyScene{first: inputs[0].(*reproject.Input), parts: make([]scenePart, len(inputs)), options: o, cache: cache}
	sources := make([]*source.Source, len(inputs))
	for i, in := range inputs {
		sources[i] = source.Of(in.(*reproject.Input))[0]
	}
	first := sources[0]
	s.summary = scene.Summary{Frame: first.Frame, Slices: first.Planes(), Scale: first.Scale}
	for _, other := range sources { // the engine can relate solar frames, which a scene cannot
		if _, err := frame.NewTransform(other.Frame, first.Frame); err != nil {
			return nil, fmt.Errorf("%s: %w", other.Name, err)
		}
	}
	// The engine refuses what cannot be mosaicked, such as cubes whose further axes differ.
	c, err := s.pixelAt(first.Frame, first.Bounds.Centre)
	if err != nil {
		return nil, err
	}
	if _, err := engine.Begin(ctx, sources, c.grid, o); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(sources, func(other *source.Source) bool { return other.Unit != first.Unit }); i >= 0 && warn != nil {
		warn(fmt.Sprintf("%s is in %q and %s in %q, yet their values are averaged as they stand; name each by itself to see them apart",
			first.Name, first.Unit, sources[i].Name, sources[i].Unit))
	}
	if err := source.DescribeEach(ctx, sources, o.Threads, func(i int, d *source.Description) error {
		p := &s.parts[i]
		if p.Source = sources[i]; d.WCS != nil && !p.HEALPix {
			p.geometry = d.Geometry
		}
		// The frames are known to be related.
		p.toScene, _ = frame.NewTransform(p.Frame, first.Frame)
		p.fromScene, _ = frame.NewTransform(first.Frame, p.Frame)
		p.ball = p.Bounds.In(p.toScene)
		return nil
	}); err != nil {
		return nil, err
	}
	for _, p := range s.parts {
		if s.summary.Scale = min(s.summary.Scale, p.Scale); p.geometry != nil {
			s.summary.Images++
		}
	}
	s.planCopies(share)
	return s, nil
}

// planCopies finds the finest copies that fit in so many bytes.
func (s *skyScene) planCopies(share int64) {
	const coarsest = 1 << 12
	for bin := 1; bin <= coarsest; bin *= 2 {
		bytes := int64(0)
		for _, p := range s.parts {
			if p.geometry != nil {
				bytes += pyramid.Bytes(p.Source, bin)
			}
		}
		if bytes+sliceBytes <= share {
			s.finestBin, s.copyBytes = bin, bytes
			return
		}
	}
}

func (s *skyScene) Summary() scene.Summary { return s.summary }

// pixelAt returns a view of one pixel, as fine as the scene's.
func (s *skyScene) pixelAt(f frame.Frame, direction r3.Vec) (camera, error) {
	lon, lat := frame.LonLat(direction)
	return newCamera(scene.View{Projection: "TAN", Frame: f, Lon: lon, Lat: lat, Scale: s.summary.Scale, Width: 1, Height: 1})
}

func (s *skyScene) Home(width, height int) scene.View {
	const widest, margin = 75, 1.06 // degrees from the middle; and room around the inputs
	balls := make([]sphere.Ball, len(s.parts))
	for i, p := range s.parts {
		balls[i] = p.Extent.In(p.toScene)
	}
	all := sphere.Enclosing(balls)
	v := scene.View{Frame: s.summary.Frame, Width: width, Height: height}
	if all.Degrees() > widest {
		// The whole sky is about 324° by 162° in AIT and in MOL.
		v.Scale = margin * 324 / float64(min(width, 2*height))
		return v
	}
	v.Lon, v.Lat = frame.LonLat(all.Centre)
	v.Scale = 2 * all.Degrees() / float64(min(width, height))
	trial := v
	trial.Projection = "ARC"
	// The corners of the images give a closer fit than a ball does.
	if c, err := newCamera(trial); err == nil && s.summary.Images == len(s.parts) {
		if reach := s.reachIn(c); reach > 0 {
			v.Scale *= reach
		}
	}
	v.Scale *= margin
	return v
}

// reachIn returns how far the images reach from the middle of a view, as a share of the way to its edges.
func (s *skyScene) reachIn(c camera) (reach float64) {
	w, h := float64(c.view.Width), float64(c.view.Height)
	for _, p := range s.parts {
		for k := range 9 {
			v, onSky := p.geometry.PixelToVector(float64(k%3*p.Width)/2-0.5, float64(k/3*p.Height)/2-0.5)
			x, y, shown := c.geometry.VectorToPixel(p.toScene.Apply(v))
			if !onSky || !shown {
				return 1
			}
			reach = max(reach, math.Abs(2*x+1-w)/w, math.Abs(2*y+1-h)/h)
		}
	}
	return reach
}

func (s *skyScene) checkSlice(slice int) error {
	if slice < 0 || slice >= s.summary.Slices {
		return fmt.Errorf("%s has %d slices, and none is number %d; choose one of them", s.first, s.summary.Slices, slice+1)
	}
	return nil
}

// Probe reads the pixels as they are stored, never a binned copy.
func (s *skyScene) Probe(ctx context.Context, direction r3.Vec, slice int) (scene.Reading, error) {
	r := scene.Reading{Bits: 32}
	if err := s.checkSlice(slice); err != nil {
		return r, err
	}
	var sources []*source.Source
	held := s.cache.peek(s, slice)
	for i, p := range s.parts {
		if !p.ball.Meets(sphere.Ball{Centre: direction}) {
			continue
		}
		if p.geometry != nil {
			x, y, ok := p.geometry.VectorToPixel(p.fromScene.Apply(direction))
			if !ok || !(x >= -0.5 && y >= -0.5 && x < float64(p.Width)-0.5 && y < float64(p.Height)-0.5) {
				continue
			}
			r.Images, r.Name, r.Pixel = r.Images+1, p.Name, [2]float64{x + 1, y + 1}
		}
		if held != nil && len(held.levels[i]) > 0 && s.finestBin == 1 {
			sources = append(sources, held.levels[i][0].Source) // an exact copy, which spares opening the file
		} else {
			sources = append(sources, p.Plane(slice))
		}
		if p.Float64 {
			r.Bits = 64
		}
	}
	if len(sources) == 0 {
		return r, nil
	}
	c, err := s.pixelAt(s.summary.Frame, direction)
	if err != nil {
		return r, err
	}
	r.Values, err = s.nearestValues(ctx, sources, c.grid, reproject.EachPixel)
	return r, err
}

// nearestValues resamples some sources onto a small grid. It returns no values if they all miss it.
func (s *skyScene) nearestValues(ctx context.Context, sources []*source.Source, grid engine.Grid, tolerance float64) ([]float64, error) {
	o := s.options
	o.Method, o.Tolerance = reproject.Nearest, tolerance
	job, err := engine.Begin(ctx, sources, grid, o)
	var block *engine.Block[float64]
	if err == nil {
		block, err = engine.Compute[float64](ctx, job, engine.Wanted{})
	}
	if errors.Is(err, engine.ErrNoOverlap) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return block.Values, nil
}
