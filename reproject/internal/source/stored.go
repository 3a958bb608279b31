package source

import (
	"errors"
	"math"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// asinh is the stretch in which Pan-STARRS stores its pixels.
type asinh struct{ soften, offset float64 }

// asinhOf returns nil for an image that is linear.
func asinhOf(h *fits.Header) (*asinh, error) {
	if !h.Has("BSOFTEN") {
		return nil, nil
	}
	soften, softenErr := number(h, "BSOFTEN")
	offset, offsetErr := number(h, "BOFFSET")
	if err := errors.Join(softenErr, offsetErr); err != nil || soften <= 0 {
		return nil, errors.New("BSOFTEN marks pixels in an asinh stretch, so it must be above 0 and have a BOFFSET; remove it if they are linear")
	}
	return &asinh{soften, offset}, nil
}

func makeLinear[T element](a *asinh, values []T) {
	for i, v := range values {
		values[i] = T(a.offset + 2*a.soften*math.Sinh(0.4*math.Ln10*float64(v)))
	}
}

// blankRanges returns the stored values that the user declared blank.
func (o *Options) blankRanges() (ranges [][2]float64) {
	if o.Blank != nil {
		ranges = append(ranges, [2]float64{*o.Blank, *o.Blank})
	}
	if r := o.BlankRange; r != nil {
		ranges = append(ranges, *r)
	}
	return ranges
}

// markBlanks makes NaN of the values that the user declared blank. Unless the file holds more
// than float32, they are compared as float32, since -99.9 is stored so rounded.
func markBlanks[T kernel.Float](d *Data, values []T) {
	round := func(v float64) float64 {
		if d.wide {
			return float64(T(v))
		}
		return float64(float32(v))
	}
	for _, r := range d.options.blankRanges() {
		low, high := round(r[0]), round(r[1])
		// A plan cannot store an infinity, so the largest number stands for it.
		if low == -math.MaxFloat64 {
			low = math.Inf(-1)
		}
		if high == math.MaxFloat64 {
			high = math.Inf(1)
		}
		for i, v := range values {
			if v := round(float64(v)); v >= low && v <= high {
				values[i] = T(math.NaN())
			}
		}
	}
}
