package footprint

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Options is coverage.Options, field for field.
type Options struct {
	ValidPixels bool
	ExposureKey string
	Threads     int
	Progress    func(done, total int)
}

// Survey is the footprints of some inputs, in the frame of the first. It is immutable.
type Survey struct {
	Options
	Frame      frame.Frame
	Footprints []*Footprint
	index      *sphere.Index
}

const (
	readingMemory = 64 << 20
	// The masks of a survey share so many ledges, within these bounds for each.
	allLedges, fewestLedges, mostLedges = 2_000_000, 500, 100_000
	// finestMap is the largest NSIDE that is read pixel by pixel.
	finestMap = 1 << 14
)

// NewSurvey finds the sources' footprints.
func NewSurvey(ctx context.Context, sources []*source.Source, o Options) (*Survey, error) {
	if len(sources) == 0 {
		return nil, errors.New("there is no input")
	}
	o.ExposureKey = strings.ToUpper(o.ExposureKey)
	s := &Survey{Options: o, Frame: sources[0].Frame, Footprints: make([]*Footprint, len(sources))}
	pool := source.NewPool(readingMemory)
	defer pool.Close()
	var mu sync.Mutex
	done, balls := 0, make([]sphere.Ball, len(sources))
	err := parallel.Each(ctx, len(sources), o.Threads, func(_, i int) error {
		f, err := s.footprintOf(ctx, pool, sources[i])
		if err != nil {
			return err
		}
		s.Footprints[i], balls[i] = f, f.Ball
		mu.Lock()
		defer mu.Unlock()
		if done++; o.Progress != nil {
			o.Progress(done, len(sources))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.index = sphere.NewIndex(balls)
	return s, nil
}

func (s *Survey) footprintOf(ctx context.Context, pool *source.Pool, src *source.Source) (*Footprint, error) {
	g, err := pool.Geometry(src)
	if err != nil {
		return nil, err
	}
	f, err := OfGrid(g, s.Frame)
	if err == nil && s.ExposureKey != "" {
		var d *source.Description
		if d, err = pool.Describe(src); err != nil {
			return nil, err
		}
		f.Depth, err = exposure(d, s.ExposureKey)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", src.Name, err)
	}
	f.Source, f.Shape = src, src.Described(&source.Description{Geometry: g})
	switch {
	case src.IsHiPS():
		return nil, fmt.Errorf("%s: a HiPS has no outlines to measure; its Moc.fits holds what it covers", src.Name)
	case src.HEALPix && src.Width > finestMap:
		return nil, fmt.Errorf("%s: NSIDE = %d is too fine to read pixel by pixel; reproject it onto a coarser HEALPix grid", src.Name, src.Width)
	case src.HEALPix: // its header does not say what it covers
		f.Ball, f.Outline, f.sides = sphere.Everywhere, nil, nil
		return f, s.readPixels(ctx, pool, f, src.Faces())
	case s.ValidPixels:
		err = s.readPixels(ctx, pool, f, []*source.Source{src})
	}
	return f, err
}

func exposure(d *source.Description, key string) (float64, error) {
	card, found := d.Header.Get(key)
	if !found {
		return 0, fmt.Errorf("no keyword %s; add it, or name the one that holds the exposure time", key)
	}
	value, ok := wcskeys.Number(card.Value)
	if !ok || !(value >= 0 && value < 1e30) {
		return 0, fmt.Errorf("%s = %v: an exposure time must be a number, and not negative", key, card.Value)
	}
	return value, nil
}

// readPixels replaces a footprint's rings with those of its valid pixels.
func (s *Survey) readPixels(ctx context.Context, pool *source.Pool, f *Footprint, sources []*source.Source) error {
	toSurvey, err := frame.NewTransform(f.Source.Frame, s.Frame)
	if err != nil {
		return err
	}
	f.parts, f.Rings = nil, nil
	for _, src := range sources {
		err := pool.Use(src, func(d *source.Data) error {
			valid, err := readMask(ctx, d, src.Planes())
			if err != nil {
				return err
			}
			p := part{Geometry: d.Geometry, valid: valid}
			loops := valid.loops(max(fewestLedges, min(allLedges/len(s.Footprints), mostLedges)))
			f.parts, f.Rings = append(f.parts, p), append(f.Rings, trace(p, toSurvey, loops).rings...)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Covering returns the numbers of the footprints that contain a direction, in rising order.
func (s *Survey) Covering(v r3.Vec) []int {
	return slices.DeleteFunc(s.index.Meeting(nil, sphere.Ball{Centre: v}), func(i int) bool { return !s.Footprints[i].Contains(v) })
}

// Sources returns the inputs.
func (s *Survey) Sources() []*source.Source {
	sources := make([]*source.Source, len(s.Footprints))
	for i, f := range s.Footprints {
		sources[i] = f.Source
	}
	return sources
}

// Handle lets a public type carry a Survey that only this module can reach.
type Handle struct{ s *Survey }

// NewHandle wraps a survey.
func NewHandle(s *Survey) Handle { return Handle{s} }

func (h Handle) survey() *Survey { return h.s }

// Of unwraps a coverage map.
func Of(m interface{ survey() *Survey }) *Survey { return m.survey() }
