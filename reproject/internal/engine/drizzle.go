package engine

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/resample"
)

// MinPixFrac keeps the overlaps of a drop well above their rounding.
const MinPixFrac = 0.01

func (o *Options) drizzles() bool { return o.Method == resample.Drizzle }

func (o *Options) completeDrizzle() error {
	if !o.drizzles() {
		if o.PixFrac != 0 {
			return fmt.Errorf("`Options.PixFrac` is the size of drizzle's drops, and %s has none; leave it out, or use `Options.Method` drizzle", o.Method)
		}
		return nil
	}
	if o.PixFrac = cmp.Or(o.PixFrac, 1); !(o.PixFrac >= MinPixFrac && o.PixFrac <= 1) {
		return fmt.Errorf("`Options.PixFrac` %g must be from %g to 1", o.PixFrac, MinPixFrac)
	}
	return nil
}

// CheckDrizzle refuses what cannot be made of drops.
func CheckDrizzle(method, rule string, oversample int) error {
	switch s := (combine.Settings{Rule: rule}); {
	case method != resample.Drizzle:
	case oversample > 1:
		return errors.New("`Options.Oversample` averages points, and drizzle has none; leave it out")
	case rule == combine.Sum:
		return errors.New("a sum would lack each input whose drops miss a pixel; with drizzle use the mean, or for a sum use `Options.Method` exact")
	case s.IsOfWeights():
		return fmt.Errorf("%s cannot tell how drizzle weighs its drops; drizzle the images with their `InputOptions.WeightMap`, and write `Output.Weight`", rule)
	}
	return nil
}

// drizzling returns how the inputs are dropped.
func (r *run) drizzling() resample.Drizzling {
	// A lone image of whole drops keeps its total, as under exact. Otherwise a pixel is scaled up from the part that drops cover.
	partial := r.PixFrac == 1 && len(r.Inputs) == 1 && !r.Inputs[0].isSparse()
	return resample.Drizzling{
		PixFrac: r.PixFrac, Unweighted: r.Combine.Rule == combine.Average, Partial: partial,
		Footprints: r.wanted.Footprint, Noises: r.combine.Tallies || r.combine.IsChi(),
	}
}

// isSparse reports whether each plane has only the sites of one colour, and blanks between them.
func (in *Input) isSparse() bool { return in.Sparse }

// blankBytes is what a worker keeps for the holes and the footprint of one plane.
const blankBytes = 48 * mapping.TilePixels

// dropBytes is what a worker's drizzle needs beyond exact: the weights of its windows' pixels.
func (j *Job) dropBytes(valueBytes int) int64 {
	return resample.Scratch(j.Method, j.Planes(), valueBytes) - resample.Scratch(j.Method, j.Planes(), 0) + blankBytes
}
