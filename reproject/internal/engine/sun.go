package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/solar"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Where the light of a solar image is taken to come from.
const (
	SolarSky     = "sky"
	SolarSurface = "surface"
	SolarScreen  = "screen"
)

// Sun is the task of laying solar inputs in the frame of a grid.
type Sun struct {
	Frame   frame.Frame
	Mode    string
	Threads int
	// Header is the grid's. Fitted says that there is none yet, and that the grid takes the place of its inputs.
	Header *fits.Header
	Fitted bool

	// These are set by [Sun.Lay]: the grid's completed place, and whether any input is moved, and shows on that side of the Sun.
	Place        solar.Place
	Moved, Shows bool
	places       []solar.Place
}

func (s *Sun) check(sources []*source.Source) error {
	switch {
	case !slices.Contains([]string{"", SolarSky, SolarSurface, SolarScreen}, s.Mode):
		return fmt.Errorf("unknown `Options.Solar` %q; use %s, %s or %s", s.Mode, SolarSky, SolarSurface, SolarScreen)
	case s.Mode != "" && !solar.Has(s.Frame):
		return fmt.Errorf("`Options.Solar` is for images of the Sun, and the grid is in %s; leave it out", s.Frame)
	case s.Mode != SolarSky && s.Mode != SolarScreen:
		return nil
	}
	for _, in := range sources {
		bothImages := in.Frame == s.Frame && s.Frame.Kind() == solar.Helioprojective
		if solar.Has(in.Frame) && !bothImages && (s.Mode == SolarScreen || in.Frame != s.Frame) {
			return fmt.Errorf("%s: `Options.Solar` %s joins only helioprojective images, as a Carrington or Stonyhurst map lies on the surface; leave it out",
				in.Name, s.Mode)
		}
	}
	return nil
}

// moves reports whether an input's angles are other than the grid's. Once any are, the grid's date counts, which moves a Stonyhurst map.
func (s *Sun) moves(in *source.Source) bool {
	switch {
	case !solar.Has(s.Frame) || !solar.Has(in.Frame):
		return false
	case in.Frame != s.Frame:
		return true
	case in.Frame.Kind() == solar.Stonyhurst:
		return s.Mode == SolarSurface || s.Moved
	}
	return in.Frame.Kind() == solar.Helioprojective && (s.Mode == SolarSurface || s.Mode == SolarScreen)
}

// Lay returns the sources, with those that need it seen in the grid's frame. Of the sky it reads nothing.
func (s *Sun) Lay(ctx context.Context, sources []*source.Source) ([]*source.Source, error) {
	if err := s.check(sources); err != nil {
		return nil, err
	}
	if s.Moved = slices.ContainsFunc(sources, s.moves); !s.Moved {
		return sources, nil
	}
	if err := s.readPlaces(ctx, sources); err != nil {
		return nil, err
	}
	links := make([]solar.Link, len(sources))
	for i, in := range sources {
		if !s.moves(in) {
			continue
		}
		var gridErr, inputErr error
		if links[i], gridErr, inputErr = solar.Relate(s.Place, s.places[i], s.Mode == SolarScreen); inputErr != nil || (gridErr != nil && s.Fitted) {
			return nil, fmt.Errorf("%s: %w", in.Name, cmp.Or(inputErr, gridErr))
		} else if gridErr != nil {
			return nil, fmt.Errorf("the output grid: %w", gridErr)
		}
	}
	var mu sync.Mutex
	laid := slices.Clone(sources)
	return laid, source.DescribeEach(ctx, sources, s.Threads, func(i int, d *source.Description) error {
		shows := true
		if s.moves(sources[i]) {
			laid[i], shows = sources[i].SeenIn(s.Frame, links[i], d.Geometry)
		}
		mu.Lock()
		defer mu.Unlock()
		s.Shows = s.Shows || shows
		return nil
	})
}

func (s *Sun) readPlaces(ctx context.Context, sources []*source.Source) error {
	s.places = make([]solar.Place, len(sources))
	err := source.DescribeEach(ctx, sources, s.Threads, func(i int, d *source.Description) error {
		s.places[i] = solar.Read(d.Header, sources[i].Frame)
		return nil
	})
	var faults []error
	for i := 0; err == nil && i < len(sources) && len(faults) < mostListed; i++ {
		if fault := s.places[i].Check(); fault != nil && s.moves(sources[i]) {
			faults = append(faults, fmt.Errorf("%s: %w", sources[i].Name, fault))
		}
	}
	if err = cmp.Or(err, errors.Join(faults...)); err != nil {
		return err
	}
	// An image has an observer, which a map may lack.
	lead := max(0, slices.IndexFunc(s.places, func(p solar.Place) bool { return p.Kind == solar.Helioprojective }))
	if s.Fitted {
		if s.Place, err = s.places[lead].As(s.Frame.Kind()); err != nil {
			return fmt.Errorf("%s: %w, or give the grid of an image that has one", sources[lead].Name, err)
		}
	} else {
		s.Place = solar.Read(s.Header, s.Frame)
		if err := s.Place.Check(); err != nil {
			return fmt.Errorf("the output grid: %w", err)
		}
	}
	s.Place = s.Place.Completed(s.places[lead])
	return nil
}

// warn tells of doubtful cards, and of a turn of the Sun that would show in pixels of this scale.
func (s *Sun) warn(sources []*source.Source, scale float64, warn func(string)) {
	for _, message := range s.Place.Warnings {
		warn("the output grid: " + message)
	}
	said, furthest, most := map[string]bool{}, 0, 0.0
	for i, in := range sources {
		if in.Sun == nil {
			continue
		}
		for _, message := range s.places[i].Warnings {
			if !said[message] && len(said) < mostListed {
				said[message] = true
				warn(in.Name + ": " + message)
			}
		}
		if pixels := solar.Unturned(s.Place, s.places[i]) / scale; pixels > most {
			furthest, most = i, pixels
		}
	}
	if most > 0.5 {
		warn(fmt.Sprintf("%s: the Sun turns by %.3g pixels between its date and the grid's, which is not followed; a Carrington map does follow it",
			sources[furthest].Name, most))
	}
}

// checkSolarFlux refuses to scale amounts by the stretch at a pixel's centre, which at the limb is no measure of the whole pixel's.
func (j *Job) checkSolarFlux() error {
	for _, in := range j.Inputs {
		if in.Sun != nil && in.Sun.IsSingular() && j.ConserveFlux && (resample.IsPoint(j.Method) || j.Method == resample.Adaptive) {
			return fmt.Errorf("%s: %s cannot keep flux at the Sun's limb; with `Options.ConserveFlux` use `Options.Method` exact", in.Name, j.Method)
		}
	}
	return nil
}

// describe gives the output's header the grid's observer.
func (s *Sun) describe(h *fits.Header, inputs []Input) {
	if !s.Moved {
		return
	}
	s.Place.Write(h)
	if slices.ContainsFunc(inputs, func(in Input) bool { return in.Sun != nil && !in.Sun.IsRigid() }) {
		h.Delete("BMAJ", "BMIN", "BPA") // a beam is foreshortened by an amount that varies over the disc
	}
	h.AddHistory("skywarp: solar inputs laid on the " + cmp.Or(s.Mode, SolarSurface))
}

// isStranger reports whether an input is matched by its angles, by default, though its observer's place would show in the output.
// That is compared with the grid's or, if the grid names none, the first input's.
func (j *Job) isStranger(in *source.Source, grid, first, input *fits.Header) bool {
	f := j.Geometry.Frame
	if f.Kind() != solar.Helioprojective || in.Sun != nil || j.Solar != "" {
		return false
	}
	if place := solar.Read(grid, f); !place.SaysWhere() {
		grid = first
	}
	return j.areApart(grid, input)
}

// areApart reports whether the observers of two headers would show a feature at different places on a helioprojective grid.
func (j *Job) areApart(a, b *fits.Header) bool {
	const pixels = 0.1
	f := j.Geometry.Frame
	return f.Kind() == solar.Helioprojective && solar.Parallax(solar.Read(a, f), solar.Read(b, f)) > pixels*j.Geometry.Scale
}

// keepObserver gives a mosaic of images from one place the first one's observer. A spacecraft's cards
// change in their last digits from image to image, and sunpy puts a header that has lost them on the Earth.
func (j *Job) keepObserver(h *fits.Header) {
	f := j.Geometry.Frame
	if f.Kind() != solar.Helioprojective || j.survey.apart || solar.Read(h, f).Check() == nil {
		return
	}
	if first := solar.Read(j.survey.first, f); first.Check() == nil {
		first.Completed(first).Write(h)
	}
}
