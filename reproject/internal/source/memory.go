package source

import (
	"cmp"
	"fmt"
	"math"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs"
)

// Arrays is an image in memory. Only Values is needed.
type Arrays[T kernel.Float] struct {
	Values, Variance, Weights []T
	Flags                     []int64
}

// InMemory makes a source of arrays, which it does not copy. The header may be nil.
func InMemory[T kernel.Float](w *wcs.WCS, width, height int, header *fits.Header, a Arrays[T]) (*Source, error) {
	size := width * height
	if len(a.Values) == 0 || len(a.Values)%size != 0 {
		return nil, fmt.Errorf("%d pixels do not make whole planes of %d×%d", len(a.Values), width, height)
	}
	d := &Data{options: &Options{UncertaintyKind: Variance}, values: &plane{memory: a.Values}, flagBits: math.MaxUint64}
	d.wideFlags = len(a.Flags) > 0
	d.Description = Description{WCS: w, Header: cmp.Or(header, &fits.Header{})}
	d.setGeometry(sphere.NewGeometry(w, width, height))
	_, d.wide = any(a.Values).([]float64)
	if len(a.Values) > size {
		d.otherAxes = []int{len(a.Values) / size}
	}
	for _, c := range []struct {
		plane  **plane
		what   string
		memory any
		length int
	}{
		{&d.uncertainty, "variances", a.Variance, len(a.Variance)},
		{&d.weight, "weights", a.Weights, len(a.Weights)},
		{&d.flags, "flags", a.Flags, len(a.Flags)},
	} {
		if c.length != 0 && c.length != len(a.Values) {
			return nil, fmt.Errorf("%d %s do not match %d pixels", c.length, c.what, len(a.Values))
		}
		if c.length != 0 {
			*c.plane = &plane{memory: c.memory}
		}
	}
	s := &Source{Name: "image in memory", Options: d.options, resident: d}
	return s, s.summarise(d)
}
