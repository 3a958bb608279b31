package coverage

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/coverage/internal/area"
	"github.com/skywarp/skywarp/reproject/internal/footprint"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Options says what counts as covered. The zero value counts frames, from their headers alone.
type Options struct {
	// ValidPixels reads the pixels, and leaves out those that are blank in every plane.
	// A HEALPix map is always read.
	ValidPixels bool
	// ExposureKey is a keyword such as EXPTIME. If it is set, depth is the sum of its values.
	ExposureKey string
	// Threads and Progress are as in [reproject.Options].
	Threads  int
	Progress func(done, total int)
}

type handle = footprint.Handle

// Map is the coverage of some inputs. It is immutable, and safe to share.
type Map struct {
	handle
	inputs []*reproject.Input
}

// New finds the coverage of one input or more.
func New(ctx context.Context, inputs []*reproject.Input, o Options) (*Map, error) {
	s, err := footprint.NewSurvey(ctx, source.Of(inputs...), footprint.Options(o))
	if err != nil {
		return nil, err
	}
	return &Map{handle: footprint.NewHandle(s), inputs: slices.Clone(inputs)}, nil
}

// At returns the inputs that cover a position, which is in degrees in the frame f.
func (m *Map) At(f frame.Frame, lon, lat float64) ([]*reproject.Input, error) {
	s := footprint.Of(m)
	t, err := frame.NewTransform(f, s.Frame)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", m.inputs[0], err)
	}
	var found []*reproject.Input
	for _, i := range s.Covering(t.Apply(frame.Vector(lon, lat))) {
		found = append(found, m.inputs[i])
	}
	return found, nil
}

// Level is the sky that has one depth.
type Level struct {
	// Depth is a number of frames, or a sum of exposures to six digits.
	Depth float64
	// Area has exactly this depth, and AtLeast has this or more. Both are in square degrees.
	Area, AtLeast float64
}

// Levels returns the depths above 0 that occur, in rising order. The first one's AtLeast is all that is covered.
func (m *Map) Levels(ctx context.Context) ([]Level, error) {
	s := footprint.Of(m)
	deepest, smallest := 0.0, math.Inf(1)
	for _, f := range s.Footprints {
		deepest, smallest = max(deepest, f.Depth), min(smallest, f.Size())
	}
	// Whole numbers add up the same in any order.
	perUnit := math.Pow(10, 8-math.Floor(math.Log10(max(deepest, 1e-30))))
	regions := make([]area.Region, len(s.Footprints))
	for i, f := range s.Footprints {
		regions[i] = area.Region{Rings: f.Rings, Depth: int64(math.Round(f.Depth * perUnit)), Size: f.Size()}
	}
	sums, err := area.ByDepth(ctx, regions, s.Threads)
	if err != nil {
		return nil, err
	}
	// Frames that share an edge overlap by the rounding of their headers.
	sliver := 1e-7 * smallest * smallest
	const squareDegrees = 180 / math.Pi * 180 / math.Pi
	var levels []Level
	atLeast := 0.0
	for _, depth := range slices.Backward(slices.Sorted(maps.Keys(sums))) {
		if sums[depth] > sliver {
			atLeast += sums[depth] * squareDegrees
			levels = append(levels, Level{Depth: float64(depth) / perUnit, Area: sums[depth] * squareDegrees, AtLeast: atLeast})
		}
	}
	slices.Reverse(levels)
	return levels, nil
}
