package render

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/thumb"
)

// subject is what a picture shows: one plane of one input, or of three, on one grid.
type subject struct {
	layers []*layer
	grid   reproject.Grid
	// resampled is set if the grid is not the inputs' own.
	resampled bool
	// maskMeanings has the meaning of each value, if this is a mask.
	maskMeanings []string
}

// newSubject takes the inputs' own grid if they share one, and else fits one of at most so many pixels a side.
func newSubject(ctx context.Context, inputs []*reproject.Input, plane int, c Collapse, longestSide int) (*subject, error) {
	s := &subject{}
	for i, in := range inputs {
		l, err := newLayer(in, plane, c, previewSlices)
		if err != nil {
			return nil, err
		}
		if s.layers = append(s.layers, l); i == 0 {
			s.grid = l.grid
		}
		s.resampled = s.resampled || l.grid.WCS == nil || l.grid.String() != s.grid.String()
	}
	for len(inputs) == 1 {
		meaning, ok := s.grid.Header.Text("MASK" + strconv.Itoa(len(s.maskMeanings)))
		if !ok || len(s.maskMeanings) == len(maskColors) {
			break
		}
		s.maskMeanings = append(s.maskMeanings, meaning)
	}
	if name, _ := s.grid.Header.Text("EXTNAME"); name != "MASK" {
		s.maskMeanings = nil
	}
	if s.maskMeanings != nil && c.Rule != "" {
		return nil, fmt.Errorf("%s is a mask, whose values cannot be joined; leave out `Collapse.Rule`", inputs[0])
	}
	if !s.resampled {
		return s, nil
	}
	var spec reproject.GridSpec
	var err error
	if slices.ContainsFunc(s.layers, func(l *layer) bool { return l.HEALPix && !(l.IsHiPS() && l.Extent.Degrees() < 45) }) {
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

func (s *subject) names() string {
	var names []string
	for _, l := range s.layers {
		names = append(names, l.Name)
	}
	return strings.Join(names, ", ")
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
	thumbs := make([]*thumb.Thumb, len(s.layers))
	for i, l := range s.layers {
		src, method := l.Source, reproject.Bilinear
		if scale, _ := s.grid.WCS.Scale(); l.HEALPix {
			method = reproject.Nearest
		} else if l.Scale < scale/1.5 {
			method = reproject.Exact
		}
		var err error
		if s.resampled {
			src, err = resample(ctx, l, s.grid, method, threads, progress)
		}
		if errors.Is(err, engine.ErrNoOverlap) {
			return nil, fmt.Errorf("%s is too small to be seen on a grid that holds %s; give images of one field", l.Name, s.names())
		} else if err != nil {
			return nil, err
		}
		o := thumb.Options{Pick: s.maskMeanings != nil, Collapse: l.collapse, Threads: threads, Progress: progress}
		if thumbs[i], err = thumb.Shrink(ctx, src, size, o); err != nil {
			return nil, err
		}
	}
	return thumbs, nil
}

// resample returns a layer on another grid, in memory.
func resample(ctx context.Context, l *layer, grid reproject.Grid, method string, threads int, progress func(done, total int)) (*source.Source, error) {
	src := l.Source
	if l.collapse != nil {
		return nil, fmt.Errorf("%s must be resampled to be drawn, and so cannot be collapsed; reproject the cubes onto one grid first", src.Name)
	}
	o := engine.Options{Method: method, Threads: threads, Progress: progress, Memory: 2 * thumb.Memory * int64(parallel.Threads(threads))}
	job, err := engine.Prepare(ctx, src, engine.Grid(grid), o)
	if err != nil {
		return nil, err
	}
	block, err := engine.Compute[float64](ctx, job, engine.Wanted{})
	if err != nil {
		return nil, err
	}
	return source.InMemory(grid.WCS, grid.Width, grid.Height, nil, source.Arrays[float64]{Values: block.Values})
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
