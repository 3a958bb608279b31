package source

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/solar"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// SeenIn returns a copy of a solar source that lies in another solar frame, and whether any of it shows there.
func (s *Source) SeenIn(f frame.Frame, link solar.Link, own *sphere.Geometry) (_ *Source, shows bool) {
	moved := *s
	moved.Sun, moved.Frame, moved.Horizon = link.Transform(), f, r3.Vec{}
	moved.Scale, moved.Side = s.Scale*link.Magnification(), s.Side*link.Magnification()
	moved.Bounds, moved.Extent, shows = moved.seen(own).SeenBounds()
	return &moved, shows
}

// seen returns the source's own geometry as it lies in the source's frame.
func (s *Source) seen(own *sphere.Geometry) *sphere.Geometry {
	if s.Sun == nil {
		return own
	}
	return own.SeenIn(s.Frame, s.Sun)
}

// seenDescription is [Source.seen] for a whole description.
func (s *Source) seenDescription(d *Description) *Description {
	if s.Sun == nil {
		return d
	}
	moved := *d
	moved.Geometry = s.seen(d.Geometry)
	return &moved
}
