package engine

import (
	"slices"

	"github.com/skywarp/skywarp/internal/base/machine"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// atSuitedOrders returns the sources with each HiPS at the order that suits output pixels of a scale, in degrees.
func atSuitedOrders(sources []*source.Source, scale float64, o Options) []*source.Source {
	var surveys []int
	for i, s := range sources {
		if s.IsHiPS() {
			surveys = append(surveys, i)
		}
	}
	if len(surveys) == 0 {
		return sources
	}
	switch {
	case o.ConserveFlux: // only the deepest order holds the sums, as a lower one fills in its blanks
		scale = 0
	case o.Method == resample.Exact: // an average needs several pixels in each of the output's
		scale /= 2
	}
	sources = slices.Clone(sources)
	for _, i := range surveys {
		var warning string
		sources[i], warning = sources[i].AtScale(scale, machine.Budget(o.Memory)/5/int64(len(surveys)))
		if warning != "" && o.Warn != nil {
			o.Warn(warning)
		}
	}
	return sources
}

// tooFineToSum reports whether a HEALPix map has too many pixels to be resampled exactly.
// Of a HiPS, only those under the output are read.
func (j *Job) tooFineToSum(s *source.Source) bool {
	const finest, mostAcross = 1 << 16, 1024
	return s.Width > finest && !(s.IsHiPS() && j.Geometry.Scale < mostAcross*s.Scale)
}
