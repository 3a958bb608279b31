package render

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/thumb"
)

// subject is what a picture shows: one plane of one input, or of three, on one grid.
type subject struct {
	sources []*source.Source
	grid    reproject.Grid
	// resampled is set if the grid is not the inputs' own.
	resampled bool
	// legend has the meaning of each value, if this is a mask.
	legend []string
}

// newSubject takes the inputs' own grid if they share one, and else fits one of at most so many pixels a side.
func newSubject(ctx context.Context, inputs []*reproject.Input, plane, longestSide int) (*subject, error) {
	s := &subject{}
	for i, in := range inputs {
		src := source.Of(in)[0]
		if plane < 0 || plane >= src.Planes() {
			return nil, fmt.Errorf("%s has %d planes; choose one of them with `PreviewOptions.Plane`", src.Name, src.Planes())
		}
		s.sources = append(s.sources, src.Plane(plane))
		grid, err := in.Grid()
		if err != nil {
			return nil, err
		}
		if i == 0 {
			s.grid = grid
		}
		s.resampled = s.resampled || grid.WCS == nil || grid.String() != s.grid.String()
	}
	for len(inputs) == 1 {
		meaning, ok := s.grid.Header.Text("MASK" + strconv.Itoa(len(s.legend)))
		if !ok || len(s.legend) == len(maskColors) {
			break
		}
		s.legend = append(s.legend, meaning)
	}
	if name, _ := s.grid.Header.Text("EXTNAME"); name != "MASK" {
		s.legend = nil
	}
	if !s.resampled {
		return s, nil
	}
	var spec reproject.GridSpec
	var err error
	if slices.ContainsFunc(s.sources, func(s *source.Source) bool { return s.HEALPix }) {
		spec = reproject.GridSpec{AllSky: true, Width: max(longestSide, 2), Height: max(longestSide/2, 1)}
	}
	if s.grid, err = spec.Fit(ctx, inputs...); err != nil {
		return nil, err
	}
	if size := within(s.size(), longestSide); size != s.size() {
		spec.Width, spec.Height = size.X, size.Y
		s.grid, err = spec.Fit(ctx, inputs...)
	}
	return s, err
}

func (s *subject) size() image.Point { return image.Pt(s.grid.Width, s.grid.Height) }

// within shrinks a size until neither side is longer than longest.
func within(size image.Point, longest int) image.Point {
	factor := min(1, float64(longest)/float64(max(size.X, size.Y)))
	side := func(pixels int) int { return max(1, int(math.Round(float64(pixels)*factor))) }
	return image.Pt(side(size.X), side(size.Y))
}

// read returns each input at a size that is at most the grid's.
func (s *subject) read(ctx context.Context, size image.Point, threads int, progress func(done, total int)) ([]*thumb.Thumb, error) {
	thumbs := make([]*thumb.Thumb, len(s.sources))
	for i, src := range s.sources {
		var err error
		if s.resampled {
			if src, err = s.resample(ctx, src, threads, progress); err != nil {
				return nil, err
			}
		}
		if thumbs[i], err = thumb.Shrink(ctx, src, size, thumb.Options{Pick: s.legend != nil, Threads: threads, Progress: progress}); err != nil {
			return nil, err
		}
	}
	return thumbs, nil
}

func (s *subject) resample(ctx context.Context, src *source.Source, threads int, progress func(done, total int)) (*source.Source, error) {
	o := engine.Options{Method: reproject.Bilinear, Threads: threads, Progress: progress, Memory: 2 * thumb.Memory * int64(parallel.Threads(threads))}
	if scale, _ := s.grid.WCS.Scale(); src.HEALPix {
		o.Method = reproject.Nearest
	} else if src.Scale < scale/1.5 {
		o.Method = reproject.Exact
	}
	job, err := engine.Prepare(ctx, src, engine.Grid(s.grid), o)
	if err != nil {
		return nil, err
	}
	block, err := engine.Compute[float64](ctx, job, engine.Wanted{})
	if errors.Is(err, engine.ErrNoOverlap) {
		return nil, fmt.Errorf("%s is too small to be seen beside the other images; give images of one field", src.Name)
	} else if err != nil {
		return nil, err
	}
	return source.InMemory(s.grid.WCS, s.grid.Width, s.grid.Height, nil, source.Arrays[float64]{Values: block.Values})
}

// blankOffSky blanks the cells that show no sky, whatever the file holds there.
func blankOffSky(g *sphere.Geometry, thumbs []*thumb.Thumb) {
	if _, _, whole := g.Bounds(); whole {
		return
	}
	size := thumbs[0].Size
	dx, dy := float64(g.Width)/float64(size.X), float64(g.Height)/float64(size.Y)
	for i := range thumbs[0].Values {
		x, y := float64(i%size.X), float64(i/size.X)
		onSky := false
		for _, part := range [...][2]float64{{0.5, 0.5}, {0, 0}, {1, 0}, {0, 1}, {1, 1}} {
			if _, onSky = g.PixelToVector((x+part[0])*dx-0.5, (y+part[1])*dy-0.5); onSky {
				break
			}
		}
		for _, t := range thumbs {
			if !onSky {
				t.Values[i] = math.NaN()
			}
		}
	}
}
