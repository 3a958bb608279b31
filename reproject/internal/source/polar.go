package source

import (
	"image"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/healmap"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/stokes"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// Polar presents Q and U about a pole of the input's frame, where north spins from pixel to pixel, in a basis that does not.
// While it has a group, the planes that are read are the components of that. It serves one goroutine.
type Polar struct {
	Group stokes.Group
	// Pole is 1 for the north and −1 for the south.
	Pole  float64
	COSMO bool
	// Wanted marks the pixels of the tile that will be used. A sampler may skip the others.
	Wanted []bool

	own            *Data
	members        any // a *[stokes.MaxGroup]Window, which holds the group as it stands in the loaded rectangle
	loaded, turned image.Rectangle
	turns          []complex128 // of the turned rectangle's pixels, and 0 until they are needed
}

// Over returns the data as a sampler is to see it.
func (p *Polar) Over(d *Data) *Data {
	presented := *d
	presented.Polar, p.own, p.Group, p.turned = p, d, nil, image.Rectangle{}
	return &presented
}

// Present starts to present a group or, if that is nil, the input's own planes.
func (p *Polar) Present(g stokes.Group, pole float64) {
	if p.Group, p.loaded = g, (image.Rectangle{}); g != nil && pole != p.Pole {
		p.Pole, p.turned = pole, image.Rectangle{}
	}
}

// IsActive reports whether a group is presented. The receiver may be nil.
func (p *Polar) IsActive() bool { return p != nil && p.Group != nil }

// TurnAt returns the turn from north to the smooth basis, at a direction in the input's frame.
func (p *Polar) TurnAt(v r3.Vec) complex128 {
	if p.COSMO {
		return stokes.AcrossPole(-p.Pole, v)
	}
	return stokes.AcrossPole(p.Pole, v)
}

// turnOfPixel is NaN for a pixel that is far off the sky.
func (p *Polar) turnOfPixel(x, y int, reader *healmap.Reader) complex128 {
	g := p.own.Geometry
	if reader != nil {
		face := p.own.values
		return p.TurnAt(reader.Centre(face.faces.Grid.CellIndex(healpix.Cell{Face: face.face, X: x, Y: y})))
	}
	// A window goes on across the seam and the poles of a cylinder.
	if c := g.Cylinder; c != nil && c.Turn > 0 {
		if mirrored, beyond := c.Mirror(y); beyond {
			x, y = x+c.Turn/2, mirrored
		}
		if x < 0 || x >= g.Width {
			x = (x%c.Turn + c.Turn) % c.Turn
		}
	}
	v, ok := stokes.Direction(g, float64(x), float64(y), func(v r3.Vec) bool { return !stokes.OnPole(v, g.Scale) })
	if !ok {
		return cmplx.NaN()
	}
	return p.TurnAt(v)
}

// loadMembers reads the group as it stands, and finds the turn of each pixel that has a value.
func loadMembers[T kernel.Float](p *Polar, rect image.Rectangle, how *Reading) ([]Window[T], error) {
	if p.members == nil {
		p.members = new([stokes.MaxGroup]Window[T])
	}
	members := p.members.(*[stokes.MaxGroup]Window[T])[:len(p.Group)]
	if p.loaded == rect {
		return members, nil
	}
	// Values are carried past a limb only once they are in the smooth basis.
	plain := *how
	plain.PastLimb = false
	for k, plane := range p.Group {
		if err := members[k].Load(p.own, rect, plane, &plain); err != nil {
			return nil, err
		}
	}
	if p.loaded = rect; p.turned != rect {
		p.turned, p.turns = rect, kernel.Resize(p.turns, rect.Dx()*rect.Dy())
		clear(p.turns)
	}
	var reader *healmap.Reader
	if m := p.own.values.faces; m != nil {
		reader = faceReaders.Get().(*healmap.Reader)
		defer faceReaders.Put(reader)
		reader.Use(m)
	}
	for i, turn := range p.turns {
		if v := members[0].Values[i]; turn == 0 && v == v {
			p.turns[i] = p.turnOfPixel(rect.Min.X+i%rect.Dx(), rect.Min.Y+i/rect.Dx(), reader)
		}
	}
	return members, nil
}

// loadPolar is [Window.Load] for one component of the group that is presented.
func (w *Window[T]) loadPolar(p *Polar, rect image.Rectangle, component int, how *Reading) error {
	w.Rect = p.own.Padded(rect, how)
	members, err := loadMembers[T](p, w.Rect, how)
	if err != nil {
		return err
	}
	first, n := &members[0], len(p.turns)
	w.Values, w.Variance = sized(w.Values, n, true), sized(w.Variance, n, len(first.Variance) > 0)
	w.Weights, w.Noise = sized(w.Weights, n, len(first.Weights) > 0), sized(w.Noise, n, len(first.Noise) > 0)
	w.Flags, w.NoiseRange = sized(w.Flags, n, len(first.Flags) > 0), first.NoiseRange
	w.Correlated = first.Correlated
	clear(w.Noise)
	for k := range members {
		w.NoiseRange = [2]T{min(w.NoiseRange[0], members[k].NoiseRange[0]), max(w.NoiseRange[1], members[k].NoiseRange[1])}
	}
	hasCompanions := len(w.Variance)+len(w.Weights)+len(w.Noise)+len(w.Flags) > 0
	for i, turn := range p.turns {
		shares, value := p.Group.Shares(component, turn), 0.0
		for k := range members {
			value += shares[k] * float64(members[k].Values[i])
		}
		if w.Values[i] = T(value); hasCompanions {
			w.mixCompanions(i, members, &shares)
		}
	}
	if w.Rect != rect {
		w.extendPastLimb(p.own, rect)
	}
	return nil
}

func (w *Window[T]) mixCompanions(i int, members []Window[T], shares *[stokes.MaxGroup]float64) {
	var variance, noise, inverseWeight float64
	var flags int64
	for k := range members {
		m, square := &members[k], shares[k]*shares[k]
		if len(m.Flags) > 0 {
			flags |= m.Flags[i]
		}
		if square == 0 {
			continue
		}
		if len(m.Variance) > 0 {
			variance += square * float64(m.Variance[i])
		}
		if len(m.Noise) > 0 {
			noise += square * float64(m.Noise[i])
		}
		if len(m.Weights) > 0 {
			inverseWeight += square / float64(m.Weights[i])
		}
	}
	if v := w.Values[i]; v != v {
		noise, inverseWeight = 0, math.NaN()
	}
	if len(w.Variance) > 0 {
		w.Variance[i] = T(variance)
	}
	if len(w.Noise) > 0 {
		w.Noise[i] = T(noise)
	}
	if len(w.Weights) > 0 {
		w.Weights[i] = T(1 / inverseWeight)
	}
	if len(w.Flags) > 0 {
		w.Flags[i] = flags
	}
}
