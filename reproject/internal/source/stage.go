package source

import (
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/skywarp/skywarp/internal/sky/spectral"
	"github.com/skywarp/skywarp/reproject/internal/beam"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Stages says what is done to an input's pixels before they are resampled. They are convolved to
// another beam, then divided by the primary beam that the options name, and then put on other channels.
type Stages struct {
	// Smoothings has one for all the stored planes or one for each, or is empty.
	Smoothings []Smoothing
	// Channels is nil if they are left alone.
	Channels *Channels
}

// Smoothing takes one plane to another beam. Its shapes are in pixels.
type Smoothing struct {
	Kernel beam.Shape
	// Gain multiplies the values. It is 0 for a plane that has no beam, which becomes blank.
	Gain float64
	// Noise is the shape of the correlation of the stored noise; 0 if the pixels are independent.
	Noise beam.Shape
}

// Channels takes a cube from one spectral axis to another.
type Channels struct {
	From, To *spectral.Axis
	// Between is the number of planes from one channel to the next.
	Between int
}

// Shares appends the stored planes that make a plane. It appends none if they cover too little of it.
func (c *Channels) Shares(shares []spectral.Share, plane int) []spectral.Share {
	inner, channel, outer := plane%c.Between, plane/c.Between%c.To.Count, plane/c.Between/c.To.Count
	if shares = c.To.Shares(shares[:0], channel, c.From); spectral.Total(shares) < spectral.Covered {
		return shares[:0]
	}
	for i := range shares {
		shares[i].Channel = (outer*c.From.Count+shares[i].Channel)*c.Between + inner
	}
	return shares
}

// Reach returns how far beyond a window the stages read.
func (s *Stages) Reach() (reach int) {
	for i := 0; s != nil && i < len(s.Smoothings); i++ {
		if k := s.Smoothings[i].Kernel; k != (beam.Shape{}) {
			reach = max(reach, k.Reach().X, k.Reach().Y)
		}
	}
	return reach
}

type stageKind int

const (
	smoothing stageKind = iota
	correcting
	rechannelling
)

// stage makes the pixels of a [Data] from those of another.
type stage struct {
	kind stageKind
	*Stages
	below *Data
}

func (s *Stages) smoothingOf(plane int) *Smoothing {
	return &s.Smoothings[min(plane, len(s.Smoothings)-1)]
}

// through returns the data as the stages present it, which may be nil.
func (d *Data) through(s *Stages) (*Data, error) {
	if d.colors != nil {
		return nil, errors.New("a colour camera's frame has no beam or channels; leave out those options, or `InputOptions.Debayer`")
	}
	if s == nil {
		s = &Stages{}
	}
	planes := (&Summary{OtherAxes: d.otherAxes}).Planes()
	if n, c := len(s.Smoothings), s.Channels; d.values == nil || (n > 1 && n != planes) || (c != nil && planes%(c.Between*c.From.Count) != 0) {
		return nil, fmt.Errorf("its slices are not those that were planned for: %w", ErrChanged) // a stored plan may say anything
	}
	for kind, wanted := range [...]bool{len(s.Smoothings) > 0, d.primary != nil, s.Channels != nil} {
		if wanted {
			above := *d
			above.stage, d = &stage{stageKind(kind), s, d}, &above
		}
	}
	return d, nil
}

// Likeness returns the correlation of the noise between two pixels of a row, as far as the stages know it.
func (s *Stages) Likeness(apart int) float64 {
	if s == nil || len(s.Smoothings) == 0 {
		return 0
	}
	middle := s.Smoothings[len(s.Smoothings)/2]
	return middle.Noise.Plus(2, middle.Kernel).Likeness(float64(apart), 0)
}

// CorrelationWidth returns the greatest FWHM, in pixels, of the correlation of the noise after the stages.
func (s *Stages) CorrelationWidth() (widest float64) {
	for i := 0; s != nil && i < len(s.Smoothings); i++ {
		width, _, _ := s.Smoothings[i].Noise.Plus(2, s.Smoothings[i].Kernel).Widths()
		widest = max(widest, width)
	}
	return widest
}

// staging holds a window's buffers for a stage.
type staging[T kernel.Float] struct {
	// lower holds the last two planes that were read from below, since neighbouring channels share them.
	lower [2]lowerWindow[T]
	older int
	// noise is the inverse of the weight map, where there is one.
	noise []T

	shares                  []spectral.Share
	convolver               beam.Convolver[T]
	clean, mask, sum, total []T
	coveredMask             []T
	covers                  coverKey
	flagRows                []int64
	// correlated is the area of the last correlation that was needed.
	correlation beam.Shape
	correlated  float64
}

type lowerWindow[T kernel.Float] struct {
	Window[T]
	holds lowerKey
}

type lowerKey struct {
	values    *plane
	stages    *Stages
	rect      image.Rectangle
	plane     int
	wrap      bool
	knownOnly bool
}

// below returns a window of what a stage is made from. It is good until the next call but one.
func (s *staging[T]) below(d *Data, rect image.Rectangle, plane int, wrap bool, how *Reading) (*Window[T], error) {
	key := lowerKey{d.values, d.stage.Stages, rect, plane, wrap, how.Adjust.KnownOnly}
	for i := range s.lower {
		if s.lower[i].holds == key {
			s.older = 1 - i
			return &s.lower[i].Window, nil
		}
	}
	w := &s.lower[s.older]
	s.older, w.holds = 1-s.older, lowerKey{}
	err := w.Load(d.stage.below, rect, plane, &Reading{Context: how.Context, Wrap: wrap, Adjust: Adjust{ByNoise: d.weight != nil, KnownOnly: key.knownOnly}})
	if err == nil {
		w.holds = key
	}
	return &w.Window, err
}

// readStaged is [Window.readStored] for the data of a stage. It fills the stage's noise too.
func (w *Window[T]) readStaged(d *Data, r request, how *Reading) error {
	if w.staging == nil {
		w.staging = &staging[T]{}
	}
	w.staging.noise = sized(w.staging.noise, r.rect.Dx()*r.rect.Dy(), d.weight != nil)
	if d.stage.kind != smoothing {
		w.staging.covers = coverKey{} // its totals are overwritten
	}
	switch d.stage.kind {
	case smoothing:
		return w.readSmoothed(d, r, how)
	case correcting:
		return w.readCorrected(d, r, how)
	}
	return w.readChannel(d, r, how)
}

// copyFrom takes the pixels of a window of the same rectangle.
func (w *Window[T]) copyFrom(lower *Window[T]) {
	copy(w.Values, lower.Values)
	copy(w.Variance, lower.Variance)
	copy(w.Flags, lower.Flags)
	copy(w.staging.noise, lower.Noise)
	w.Correlated = lower.Correlated
}

func (w *Window[T]) blankAll() {
	for _, plane := range [...][]T{w.Values, w.Variance, w.staging.noise} {
		kernel.Fill(plane, T(math.NaN()))
	}
	clear(w.Flags)
}

// readWeightsOf reads the weight map, after any stages.
func (w *Window[T]) readWeightsOf(d *Data, weights []T, r request) error {
	if d.stage == nil {
		return readWeights(d, weights, r)
	}
	for i, noise := range w.staging.noise[:len(weights)] {
		weights[i] = 1 / noise
	}
	return nil
}

// Batch lets inputs that are resampled one after another share a common beam, or the union of their channels.
type Batch struct {
	Sources []*Source
	// Settled holds what the engine has found of all of them, for each frame of their grids.
	Settled map[frame.Frame]any
}

// InBatch returns copies of the sources that know of each other.
func InBatch(sources []*Source) (members []*Source) {
	batch := &Batch{sources, map[frame.Frame]any{}}
	for _, s := range sources {
		own := *s
		own.Batch, members = batch, append(members, &own)
	}
	return members
}
