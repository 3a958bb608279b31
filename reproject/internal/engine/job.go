// Package engine drives a reprojection or a mosaic from its output:
// tile, inputs that touch it, map, window, resample, combine, write.
package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/machine"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Options is reproject.Options, field for field.
type Options struct {
	Method         string
	PixFrac        float64
	ConserveFlux   bool
	Solar          string
	Polarisation   string
	Channels, Beam string
	Tolerance      float64
	Threads        int
	Memory         int64
	MaxPixels      float64
	Progress       func(done, total int)
	Warn           func(message string)
}

// The defaults and limits.
const (
	DefaultTolerance = 1e-4
	DefaultMaxPixels = 1e11
	MaxSide          = 1 << 29 // fixed-point positions hold twice this
)

// The errors that package reproject exports.
var (
	ErrNoOverlap = errors.New("no input falls on the output grid")
	ErrTooLarge  = errors.New("the output is too large")
)

// Input is a source with its part in one job.
type Input struct {
	*source.Source
	// Ball and Facing are the source's Bounds and Horizon, in the output's frame.
	Ball   sphere.Ball
	Facing r3.Vec
	Adjust source.Adjust
	Frame  combine.Frame
	// Slices replaces Frame in a cube whose slices differ.
	Slices []combine.Frame
	// Levels, if set, replaces Adjust.Tilts while drizzle judges its pixels. It brings the inputs' skies together.
	Levels [][3]float64
	// Removed is the background that is taken off its middle, in its own units.
	Removed float64
	// COSMO says that its Stokes U has the sign of that convention.
	COSMO bool

	*surveyed
}

// surveyed serves the header. It is let go once that is made, and is not stored in a plan.
type surveyed struct {
	value   meaning.Value
	outline sphere.Outline
	onGrid  bool
	matched *meaning.Matched
}

func (in *Input) frameOf(plane int) combine.Frame {
	if in.Slices != nil {
		return in.withGain(in.Slices[plane], plane)
	}
	return in.withGain(in.Frame, plane)
}

// Job is all that decides the output's pixels.
type Job struct {
	Options
	Geometry  *sphere.Geometry
	WCS       *wcs.WCS // nil for a HEALPix output
	Inputs    []Input
	OtherAxes []int
	Combine   combine.Settings
	Float64   bool // an input holds more than float32 can
	// WholeKernel is as in [resample.Settings].
	WholeKernel bool
	// PixelSides are those of the finest and the coarsest input, in degrees, if drizzle is to clip them.
	PixelSides []float64
	// FlagsBitpix is 32, or 64 if an input's flags need it.
	FlagsBitpix int
	// Header has the cards of the output that are not its celestial WCS, and AxisCards those of its other axes.
	Header    *fits.Header
	AxisCards []fits.Card
	// Tables describe the other axes too.
	Tables []source.Table
	// Turned is nil unless planes hold Stokes Q and U.
	Turned *Polarisation
	// IsMosaic has the header count and name the inputs. Listed holds the names if they are too many for it.
	IsMosaic bool
	Listed   []string

	survey      survey
	stokesCards stokesCards
	sun         Sun
	staging     *staging // nil unless the inputs have stages, and in a plan
}

// Complete fills in the defaults, and refuses options that make no sense.
func (o *Options) Complete() error {
	o.Method, o.Memory = cmp.Or(o.Method, resample.Bilinear), machine.Budget(o.Memory)
	o.Tolerance, o.MaxPixels = cmp.Or(o.Tolerance, DefaultTolerance), cmp.Or(o.MaxPixels, DefaultMaxPixels)
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	if o.Progress == nil {
		o.Progress = func(int, int) {}
	}
	if !(o.Tolerance <= 1) {
		return fmt.Errorf("a tolerance of %g pixels would misplace the image; use 1 at most", o.Tolerance)
	}
	return cmp.Or(resample.CheckMethod(o.Method), o.completeDrizzle())
}

// Planes returns the number of images in the output.
func (j *Job) Planes() int { return (&source.Summary{OtherAxes: j.OtherAxes}).Planes() }

// newJob checks that the sources can go onto a geometry together.
func newJob(sources []*source.Source, g *sphere.Geometry, pixels float64, o Options) (*Job, error) {
	if err := cmp.Or(o.Complete(), (&Sun{Frame: g.Frame, Mode: o.Solar}).check(nil)); err != nil {
		return nil, err
	}
	if len(sources) == 0 {
		return nil, errors.New("there is no input")
	}
	first := sources[0]
	j := &Job{Options: o, Geometry: g, OtherAxes: first.OtherAxes, FlagsBitpix: 32}
	j.Combine = combine.Settings{Rule: combine.Mean, Flux: o.ConserveFlux, Variance: first.HasUncertainty, Flags: first.HasFlags}
	if pixels *= float64(j.Planes()); pixels > o.MaxPixels {
		return nil, fmt.Errorf("%w: %d×%d, %.3g pixels in all, or %.3g GB; use a coarser `GridSpec.Scale`, or raise `Options.MaxPixels` from %.3g",
			ErrTooLarge, g.Width, g.Height, pixels, pixels*4/1e9, o.MaxPixels)
	}
	j.Inputs = make([]Input, 0, len(sources))
	for _, s := range sources {
		if !slices.Equal(trimmed(s.OtherAxes), trimmed(first.OtherAxes)) {
			return nil, fmt.Errorf("beside the sky, %s has axes of lengths %v, and %s of %v; %s", s.Name, s.OtherAxes, first.Name, first.OtherAxes, j.mendOfOtherAxes())
		}
		if s.HasUncertainty != first.HasUncertainty || s.HasFlags != first.HasFlags {
			return nil, fmt.Errorf("%s and %s do not have the same uncertainty and flag planes; give them to all inputs or to none", first.Name, s.Name)
		}
		if err := j.add(s); err != nil {
			return nil, err
		}
	}
	j.weigh()
	return j, nil
}

func trimmed(axes []int) []int {
	for len(axes) > 0 && axes[len(axes)-1] == 1 {
		axes = axes[:len(axes)-1]
	}
	return axes
}

func (j *Job) add(s *source.Source) error {
	t, err := frame.NewTransform(s.Frame, j.Geometry.Frame)
	if err != nil {
		return fmt.Errorf("%s: %w", s.Name, err)
	}
	if j.drizzles() {
		s = s.ForDrops()
	}
	parts := []*source.Source{s}
	switch {
	case !s.HEALPix || j.Method == resample.Nearest || j.Method == resample.Bilinear:
	case j.Method != resample.Exact:
		return fmt.Errorf("%s: a HEALPix map cannot be resampled by %s; use `Options.Method` nearest, bilinear or exact", s.Name, j.Method)
	case j.tooFineToSum(s):
		return fmt.Errorf("%s: NSIDE = %d is too fine to sum pixel by pixel; use `Options.Method` bilinear", s.Name, s.Width)
	default:
		parts = s.Faces()
	}
	j.Float64 = j.Float64 || s.Float64 || !source.FitsFloat32(s.Weight)
	if s.WideFlags {
		j.FlagsBitpix = 64
	}
	for _, part := range parts {
		in := Input{Source: part, Ball: part.Bounds.In(t), Adjust: source.Adjust{Scale: s.FluxScale}}
		if s.Horizon != (r3.Vec{}) {
			in.Facing = t.Apply(s.Horizon)
		}
		j.Inputs = append(j.Inputs, in)
	}
	return nil
}

// Leave takes inputs out of the job.
func (j *Job) Leave(out func(i int) bool) {
	kept := j.Inputs[:0]
	for i, in := range j.Inputs {
		if !out(i) {
			kept = append(kept, in)
		}
	}
	j.Inputs = kept
}

// combining returns the settings of the job's combiners.
func (j *Job) combining(wanted Wanted) combine.Settings {
	s := j.Combine
	s.Tallies = wanted.Footprint || wanted.Weight || wanted.Count
	if s.Drops = j.drizzles(); j.JudgesInputs() {
		s.Rule = combine.Mean
	}
	s.Parts = s.Flux && j.Method == resample.Exact && len(j.Inputs) > 1
	return s
}
