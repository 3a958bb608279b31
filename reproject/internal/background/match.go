package background

import (
	"context"
	"slices"
	"sync"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// Frame is an input whose background is to be matched.
type Frame struct {
	*source.Source
	Ball   sphere.Ball // in a frame that all share
	Adjust source.Adjust
	// Gain takes the adjusted value of its middle pixel to the output's units.
	Gain float64
	// Amounts says that each pixel holds as much of the sky as its area, so is compared as a brightness.
	Amounts bool
}

// terms are the functions that a correction is made of, each about 1 across the frame.
func (f *Frame) terms(x, y float64) [3]float64 {
	return [3]float64{1, (2*x + 1 - float64(f.Width)) / float64(f.Width), (2*y + 1 - float64(f.Height)) / float64(f.Height)}
}

// tilt returns a correction as source.Adjust takes it: in the input's own units and pixels.
func (f *Frame) tilt(c []float64) [3]float64 {
	unit := 1 / (f.Gain * f.Adjust.Factor())
	origin := f.terms(0, 0)
	return [3]float64{
		unit * (c[0] + c[1]*origin[1] + c[2]*origin[2]), unit * c[1] * 2 / float64(f.Width), unit * c[2] * 2 / float64(f.Height),
	}
}

// Matching is the task of levelling some frames.
type Matching struct {
	Frames []Frame
	Index  *sphere.Index // of their balls
	// Tilted fits planes, not offsets.
	Tilted bool
	// Reference is left as it is; −1 is none. A group without one changes as little as it can.
	Reference int
	// Sparing compares a frame with only some of those that it meets, so that the time does not go by the square of a stack's depth.
	Sparing  bool
	Pool     *source.Pool
	Threads  int
	Progress func(done, total int)

	// Thin is set if slopes were left at zero along an axis on which the overlaps could not fix them.
	Thin bool

	placings []placing
}

// Match returns what to take off one plane of each frame, and the number of the group
// of overlapping frames that each is in.
func (m *Matching) Match(ctx context.Context, plane int) (tilts [][3]float64, groups []int, err error) {
	s := newSystem(len(m.Frames), m.Tilted)
	m.placings = make([]placing, len(m.Frames))
	comparers := make([]comparer, parallel.Threads(m.Threads))
	var mu sync.Mutex
	done := 0
	// Overlaps are added in order, so that the sums do not depend on the threads.
	const batch = 128
	for first := 0; first < len(m.Frames); first += batch {
		found := make([][]overlap, min(batch, len(m.Frames)-first))
		err := parallel.Each(ctx, len(found), m.Threads, func(worker, n int) (err error) {
			found[n], err = m.overlapsOf(ctx, &comparers[worker], worker, first+n, plane)
			mu.Lock()
			defer mu.Unlock()
			done++
			m.Progress(done, len(m.Frames))
			return err
		})
		if err != nil {
			return nil, nil, err
		}
		for n, overlaps := range found {
			for i := range overlaps {
				s.add(first+n, &overlaps[i])
			}
		}
	}
	groups = s.groups()
	spread := spreadOfSlopes(s.evidence, !slices.ContainsFunc(s.links, func(l link) bool { return !m.placings[l.i].isAlignedWith(&m.placings[l.j]) }))
	for axis, size := range spread {
		m.Thin = m.Thin || (size == 0 && isThin(s.evidence, axis))
	}
	corrections, err := s.solve(ctx, spread)
	if err != nil {
		return nil, nil, err
	}
	members := make([][]int, slices.Max(groups)+1)
	for i, g := range groups {
		members[g] = append(members[g], i)
	}
	for g, group := range members {
		chosen := group
		if m.Reference >= 0 && groups[m.Reference] == g {
			chosen = []int{m.Reference}
		}
		removeCommon(corrections, m.placings, s.terms, group, chosen)
	}
	for i := range m.Frames {
		tilts = append(tilts, m.Frames[i].tilt(corrections[3*i:]))
	}
	return tilts, groups, nil
}

// overlapsOf compares a frame with each later one that it may touch.
func (m *Matching) overlapsOf(ctx context.Context, c *comparer, worker, i, plane int) (overlaps []overlap, err error) {
	neighbours := m.Index.Meeting(nil, m.Frames[i].Ball)
	// A deep stack has overlaps enough that each may be small.
	most := budget{tiles: max(6, min(32, 200/len(neighbours))), rows: mapping.Tile}
	if len(neighbours) > 12 {
		most.rows /= 8
	}
	later := slices.DeleteFunc(neighbours, func(j int) bool { return j <= i })
	const few = 12 // the next ones, and as many from among the rest
	if m.Sparing && len(later) > 2*few {
		for k := range few {
			later[few+k] = later[few+(k+1)*(len(later)-few)/few-1]
		}
		later = later[:2*few]
	}
	err = m.Pool.Use(m.Frames[i].Source, func(first *source.Data) error {
		m.placings[i] = placingOf(first.Geometry, m.Frames[0].Frame)
		for n := range later {
			// Goroutines that began with the same frame would wait for each other to measure its sky.
			j := later[(n+worker*len(later)/parallel.Threads(m.Threads))%len(later)]
			if err := ctx.Err(); err != nil {
				return err
			}
			err := m.Pool.Use(m.Frames[j].Source, func(second *source.Data) error {
				o, ok, err := c.compare([2]*Frame{&m.Frames[i], &m.Frames[j]}, [2]*source.Data{first, second}, plane, most)
				if o.other = j; ok {
					overlaps = append(overlaps, o)
				}
				return err
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
	slices.SortFunc(overlaps, func(a, b overlap) int { return a.other - b.other })
	return overlaps, err
}
