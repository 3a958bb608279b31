package engine

import (
	"context"
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/reproject/internal/healmap"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/stokes"
	"github.com/skywarp/skywarp/wcs/frame"
)

// survey is what the inputs' headers have in common.
type survey struct {
	reader *meaning.Reader
	first  *fits.Header
	// cards are the first input's, but for its WCS. Those that another input lacks are in disputed.
	cards    []fits.Card
	disputed map[fits.Card]bool
	// apart says that the inputs are images of the Sun from more than one place.
	apart bool
}

// surveyHeaders reads what each input's header says of its values, and compares the headers.
func (j *Job) surveyHeaders(ctx context.Context, grid Grid) error {
	sources, s, axes := j.sources(), &j.survey, axesCheck{Job: j}
	err := source.DescribeEach(ctx, sources[:1], 1, func(_ int, d *source.Description) error {
		s.first = meaning.WithBeamCards(sources[0].Cards(d))
		return axes.start(d)
	})
	if err != nil {
		return err
	}
	o := sources[0].Options
	s.reader, s.disputed = meaning.NewReader(s.first, o.ZeroPointKey, o.FluxScaleKey), map[fits.Card]bool{}
	s.cards = slices.DeleteFunc(slices.Clone(s.first.Cards()), func(c fits.Card) bool {
		spent := o.ZeroPointKey == "" && c.Key != "" && strings.EqualFold(c.Key, o.FluxScaleKey)
		return wcskeys.IsWCS(c.Key) || healmap.IsKeyword(c.Key) || spent || j.staging.isStale(c.Key) || c.Key == onceKey ||
			slices.ContainsFunc(j.AxisCards, func(axis fits.Card) bool { return axis.Key == c.Key })
	})
	agreed := slices.Clone(s.cards)
	gridOutline := j.Geometry.Outline(j.Geometry.Frame)
	gridBall, _, _ := j.Geometry.Bounds()
	var mu sync.Mutex
	stranger := len(sources)
	err = source.DescribeEach(ctx, sources, j.Threads, func(i int, d *source.Description) error {
		if err := axes.compare(i, d); err != nil {
			return err
		}
		in := &j.Inputs[i]
		cards := meaning.WithBeamCards(in.Cards(d))
		in.surveyed = &surveyed{value: s.reader.Read(cards), outline: d.Geometry.Outline(j.Geometry.Frame)}
		in.onGrid = in.HEALPix || j.WCS == nil || (in.Ball.Meets(gridBall) && in.outline.Meets(&gridOutline))
		if beam, turn := &in.value.Beam, j.turnOfNorth(in); turn != 0 && (turn == turn || beam.Major != beam.Minor) {
			beam.Angle = math.Remainder(beam.Angle+turn, 180)
		}
		if j.Beam != "" {
			in.value.Beam = *j.staging.beam
		}
		held := holds(cards)
		mu.Lock()
		defer mu.Unlock()
		agreed = slices.DeleteFunc(agreed, func(c fits.Card) bool {
			if !held(essence(c)) {
				s.disputed[essence(c)] = true
			}
			return s.disputed[essence(c)]
		})
		s.apart = s.apart || j.areApart(s.first, d.Header)
		if j.isStranger(sources[i], grid.Header, s.first, d.Header) {
			stranger = min(stranger, i)
		}
		return nil
	})
	if err != nil {
		return err
	}
	axes.finish()
	j.warnOfGridChannels(grid)
	s.cards = slices.DeleteFunc(s.cards, func(c fits.Card) bool { return c.Key == "CASAMBM" && !j.hasBeams() })
	if stranger < len(sources) {
		j.Warn(sources[stranger].Name + ": its observer (DSUN_OBS, HGLN_OBS, HGLT_OBS, CRLN_OBS, CRLT_OBS) is not the grid's; " +
			"helioprojective angles are matched as they stand, so features on the Sun will not line up; " +
			"`Options.Solar` surface lines them up, and `Options.Solar` sky is this choice without the warning")
	}
	return nil
}

// sources returns those of the inputs. Of a HEALPix map that is cut into faces, there is one for each face.
func (j *Job) sources() []*source.Source {
	sources := make([]*source.Source, len(j.Inputs))
	for i := range j.Inputs {
		sources[i] = j.Inputs[i].Source
	}
	return sources
}

// turnOfNorth returns the position angle, in degrees, that an input's north has in the output.
// It is NaN for a field that is wide or holds a pole, across which the two norths turn against each other.
func (j *Job) turnOfNorth(in *Input) float64 {
	const widest = 3 // degrees
	if in.Source.Frame == j.Geometry.Frame {
		return 0
	}
	if in.Extent.Degrees() > widest || stokes.NearPoles(in.Extent, r3.Vec{Z: 1}, 0) {
		// Two equatorial frames of one epoch share their north to a few milliarcseconds.
		if _, shared := stokes.PoleOf(in.Source.Frame, j.Geometry.Frame); shared {
			return 0
		}
		return math.NaN()
	}
	t, _ := frame.NewTransform(in.Source.Frame, j.Geometry.Frame) // the job has checked that they are related
	here := t.Apply(in.Extent.Centre)
	oldNorth := r3.Sub(t.Apply(sphere.Between(in.Extent.Centre, r3.Vec{Z: 1}, 1e-5)), here)
	east := r3.Cross(r3.Vec{Z: 1}, here)
	turn := math.Atan2(r3.Dot(oldNorth, east), r3.Dot(oldNorth, r3.Cross(here, east))) * 180 / math.Pi
	return math.Round(turn*1e6) / 1e6
}

// holds returns a test of whether a header has a card of some essence.
func holds(h *fits.Header) func(fits.Card) bool {
	var all map[fits.Card]bool // only a repeated key, such as COMMENT, or a card that differs needs it
	return func(wanted fits.Card) bool {
		if last, ok := h.Get(wanted.Key); ok && essence(last) == wanted {
			return true
		}
		if all == nil {
			all = map[fits.Card]bool{}
			for c := range h.All() {
				all[essence(c)] = true
			}
		}
		return all[wanted]
	}
}

// essence drops what does not count when two cards are compared.
func essence(c fits.Card) fits.Card {
	if whole, ok := c.Value.(int64); ok && int64(float64(whole)) == whole {
		c.Value = float64(whole)
	}
	if c.Value != nil {
		c.Comment = ""
	}
	return fits.Card{Key: c.Key, Value: c.Value, Comment: c.Comment}
}
