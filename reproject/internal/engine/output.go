package engine

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/skywarp/skywarp/internal/sky/outputs"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// Output is reproject.Output, field for field.
type Output struct {
	Path                string
	Mask, Footprint     string
	Uncertainty, Flags  string
	Weight, Count       string
	Bitpix              int
	Fill                *float64
	Overwrite, Checksum bool
	Quantize            float64
}

// Wanted returns the planes that the output names.
func (o *Output) Wanted() Wanted {
	return Wanted{Mask: o.Mask != "", Footprint: o.Footprint != "", Weight: o.Weight != "", Count: o.Count != ""}
}

// Paths returns the places of the names of all files, of which those not wanted are empty.
func (o *Output) Paths() []*string {
	return []*string{&o.Path, &o.Mask, &o.Footprint, &o.Uncertainty, &o.Flags, &o.Weight, &o.Count}
}

// Wide reports whether the job is computed in float64. It may still be written as float32.
func (j *Job) Wide(o *Output) bool { return o.Bitpix == -64 || o.Bitpix >= 32 || j.Float64 }

// CheckOutput refuses an output that could not be written, or that would destroy something.
func (j *Job) CheckOutput(o *Output) error {
	switch {
	case o.Path == "":
		return errors.New("the output has no name")
	case !slices.Contains([]int{0, 8, 16, 32, 64, -32, -64}, o.Bitpix):
		return fmt.Errorf("BITPIX = %d is no type of pixel; use 8, 16, 32, 64, -32 or -64", o.Bitpix)
	case j.Combine.IsBitwise() && !slices.Contains([]int{0, 32, 64, -64}, o.Bitpix):
		return fmt.Errorf("BITPIX = %d cannot hold the 32 bits of %s; leave out `Output.Bitpix`", o.Bitpix, j.Combine.Rule)
	case o.Fill != nil && !(math.Abs(*o.Fill) <= math.MaxFloat32):
		return fmt.Errorf("`Output.Fill` %g must be a finite number that a float32 can hold", *o.Fill)
	case o.Uncertainty != "" && !j.Combine.Variance:
		return fmt.Errorf("%s: there is no uncertainty to write; give `InputOptions.Uncertainty`", o.Uncertainty)
	case o.Flags != "" && !j.Combine.Flags:
		return fmt.Errorf("%s: there are no flags to write; give `InputOptions.Flags`", o.Flags)
	}
	var names []string
	for _, path := range o.Paths() {
		names = append(names, *path)
	}
	return outputs.Check(names, source.Paths(j.sources()), o.Overwrite)
}
