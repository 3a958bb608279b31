package engine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

func (j *Job) warnOfAliasing(sources []*source.Source) {
	for _, s := range sources {
		if shrink := j.Geometry.Scale / s.Scale; shrink > 2.001*float64(max(1, s.Oversample)) && resample.IsPoint(j.Method) {
			better := "exact or `Options.Method` adaptive"
			if s.HEALPix {
				better = resample.Exact
			}
			j.Warn(fmt.Sprintf("%s shrinks %.3g times, so %s skips most of its pixels; use `Options.Method` %s", s.Name, shrink, j.Method, better))
			return
		}
	}
}

// checkOverlap fails early if every input is far from the grid.
func (j *Job) checkOverlap() error {
	grid, _, _ := j.Geometry.Bounds()
	if slices.ContainsFunc(j.Inputs, func(in Input) bool { return in.Ball.Meets(grid) }) {
		return nil
	}
	return j.noOverlap()
}

func (j *Job) place(b sphere.Ball) string {
	lon, lat := frame.LonLat(b.Centre)
	return fmt.Sprintf("within %.3g° of %.5f %+.5f", b.Degrees(), lon, lat)
}

// mostListed keeps a message about many inputs to one screen.
const mostListed = 20

func (j *Job) listPlaces(inputs []Input) string {
	var text strings.Builder
	for _, in := range inputs[:min(len(inputs), mostListed)] {
		fmt.Fprintf(&text, "\n  %s lies %s", in.Name, j.place(in.Ball))
	}
	if len(inputs) > mostListed {
		fmt.Fprintf(&text, "\n  and %d more; `Input.Grid` gives their places", len(inputs)-mostListed)
	}
	return text.String()
}

func (j *Job) noOverlap() error {
	mend := "choose another grid, move `GridSpec.Center`, or let the grid be fitted"
	if slices.ContainsFunc(j.Inputs, func(in Input) bool { return in.Ball.Degrees() < j.Geometry.Scale }) && j.Method != resample.Exact && !j.drizzles() {
		mend = "an input that is smaller than a pixel needs `Options.Method` exact"
	}
	if j.sun.Moved && !j.sun.Shows {
		return fmt.Errorf("%w: %s shows no part of the Sun that the grid's observer or map would", ErrNoOverlap, j.Inputs[0].Name)
	}
	if j.WCS == nil {
		return fmt.Errorf("%w; %s%s", ErrNoOverlap, mend, j.listPlaces(j.Inputs))
	}
	_, grid, _ := j.Geometry.Bounds()
	return fmt.Errorf("%w, which lies %s (%s); %s%s", ErrNoOverlap, j.place(grid), j.Geometry.Frame, mend, j.listPlaces(j.Inputs))
}

// Judge fails a finished run that no input reached, and warns of those that did not.
func (j *Job) Judge(o *Outcome) error {
	var missed []Input
	for i, in := range j.Inputs {
		if !o.Reached[i].Load() && !in.HEALPix {
			missed = append(missed, in)
		}
	}
	switch {
	case len(missed) == len(j.Inputs):
		return j.noOverlap()
	case len(missed) > 0:
		j.Warn(fmt.Sprintf("%d of %d inputs miss the grid:%s", len(missed), len(j.Inputs), j.listPlaces(missed)))
	}
	j.warnOfOverclipping(o)
	holes := o.Holes.Add(Holes{})
	if j.warnOfHoles(holes); !o.Valid.Load() && holes == (Holes{}) {
		j.Warn("every pixel of the output is blank, as the inputs are where they meet the grid")
	}
	return nil
}
