package hips

import (
	"slices"

	"github.com/skywarp/skywarp/internal/sky/bayer"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// bandsOf returns the inputs as one band or, if all are Bayer frames, as their three colours.
func bandsOf(inputs []*reproject.Input) (bands [][]*reproject.Input) {
	sources := source.Of(inputs...)
	if len(inputs) == 0 || slices.ContainsFunc(sources, func(s *source.Source) bool { return !s.Options.Debayer || s.Planes() != bayer.Colors }) {
		return [][]*reproject.Input{inputs}
	}
	bands = make([][]*reproject.Input, bayer.Colors)
	for color := range bands {
		for _, s := range sources {
			bands[color] = append(bands[color], source.Wrap[reproject.Input](s.Plane(color)))
		}
	}
	return bands
}
