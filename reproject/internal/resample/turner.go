package resample

import (
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/stokes"
)

// Turner is a sampler that measures Q and U from the output's north. Another sampler resamples them in a
// basis that is smooth on the input, which is its north or, about its poles, that of [source.Polar].
// A group is always sampled whole, so a plane is the same whichever others are asked for.
type Turner[T kernel.Float] struct {
	Sampler[T]
	grid      *sphere.Geometry
	tolerance float64
	averages  bool
	groups    map[int]stokes.Group // by plane

	mirrored bool // the input's convention is not the output's
	compass  compass
	polar    source.Polar
	// The layers of a group, about north and about a pole.
	layers, aboutPole [stokes.MaxGroup]Layer[T]
	// diagonal holds the spreads of [stokes.Diagonal], where a pair is read about a pole.
	diagonal Layer[T]
}

// NewTurner returns one for some groups of planes. Averages says that a pixel is made of all that it covers.
func NewTurner[T kernel.Float](groups [][]int, tolerance float64, averages bool) *Turner[T] {
	t := &Turner[T]{tolerance: tolerance, averages: averages, groups: map[int]stokes.Group{}}
	for _, g := range groups {
		for _, plane := range g {
			t.groups[plane] = g
		}
	}
	return t
}

// Over returns the turner of a sampler onto a grid, for an input and an output of these conventions.
func (t *Turner[T]) Over(s Sampler[T], grid *sphere.Geometry, inputIsCOSMO, outputIsCOSMO bool) Sampler[T] {
	t.Sampler, t.grid, t.polar.COSMO, t.mirrored = s, grid, inputIsCOSMO, inputIsCOSMO != outputIsCOSMO
	return t
}

// Aim aims the sampler, and finds the turns over the tile.
func (t *Turner[T]) Aim(target Target) (bool, error) {
	in, grid := target.Data.Geometry, t.grid
	target.Data = t.polar.Over(target.Data)
	if target.Strays != nil {
		target.Strays = straysOfGroup{target.Strays, &t.polar}
	}
	if hit, err := t.Sampler.Aim(target); !hit {
		return false, err
	}
	key := compassKey{grid: grid, tile: target.Tile, input: in.Frame}
	axis, _ := stokes.PoleOf(in.Frame, grid.Frame)
	if chord := stokes.Cap(in.Scale, grid.Scale, t.averages); stokes.NearPoles(target.Bounds, r3.Unit(axis), chord) {
		key.polarCap = chord
	}
	t.compass.aim(key, t.tolerance)
	return true, nil
}

// straysOfGroup gives each component about a pole the strays of all the planes that it is made of.
type straysOfGroup struct {
	Strays
	polar *source.Polar
}

func (s straysOfGroup) Each(rect image.Rectangle, plane int, visit func(x, y int)) error {
	if !s.polar.IsActive() {
		return s.Strays.Each(rect, plane, visit)
	}
	for _, member := range s.polar.Group {
		if err := s.Strays.Each(rect, member, visit); err != nil {
			return err
		}
	}
	return nil
}

// Sample fills the layers of plain planes in runs, and those of each group at once.
func (t *Turner[T]) Sample(layers []Layer[T], firstPlane int) error {
	var done [MaxPlanes]bool
	for p := range layers {
		if done[p] {
			continue
		}
		end := p
		for ; end < len(layers) && !t.turns(firstPlane+end); end++ {
			done[end] = true
		}
		if end > p {
			if err := t.Sampler.Sample(layers[p:end], firstPlane+p); err != nil {
				return err
			}
			continue
		}
		g := t.groups[firstPlane+p]
		if err := t.sampleGroup(g); err != nil {
			return err
		}
		for k, plane := range g {
			if at := plane - firstPlane; at >= 0 && at < len(layers) {
				layers[at], t.layers[k], done[at] = t.layers[k], layers[at], true
			}
		}
	}
	for p := 0; t.mirrored && p < len(layers); p++ {
		if g := t.groups[firstPlane+p]; g != nil && g[g.Odd()] == firstPlane+p {
			for i, v := range layers[p].Values {
				layers[p].Values[i] = -v
			}
		}
	}
	return nil
}

func (t *Turner[T]) turns(plane int) bool { return !t.compass.still && len(t.groups[plane]) > 1 }

func (t *Turner[T]) sampleGroup(g stokes.Group) error {
	layers := t.layers[:len(g)]
	for k := 0; k < len(g); {
		end := k + 1
		for end < len(g) && g[end] == g[end-1]+1 {
			end++
		}
		if err := t.Sampler.Sample(layers[k:end], g[k]); err != nil {
			return err
		}
		k = end
	}
	c, north, south := &t.compass, false, false
	for k := range layers {
		for i, v := range layers[k].Values {
			if v != v {
				continue
			}
			if math.IsNaN(real(c.turns[i])) {
				c.find(i)
			}
			if pole := c.poles[i]; pole != 0 {
				north, south = north || pole > 0, south || pole < 0
			}
		}
	}
	for k, reached := range [...]bool{south, north} {
		if reached {
			if err := t.sampleAboutPole(g, int8(2*k-1)); err != nil {
				return err
			}
		}
	}
	t.turn(g, layers)
	return nil
}

// sampleAboutPole replaces the group's pixels that lie about one pole.
func (t *Turner[T]) sampleAboutPole(g stokes.Group, pole int8) error {
	wanted, own := tileOf(t.polar.Wanted, true), &t.layers[0]
	for i, at := range t.compass.poles {
		// Which other pixels the compass has found depends on the planes that came before.
		wanted[i] = at == pole && t.hasValue(len(g), i)
	}
	components := len(g)
	if len(own.Variance)+len(own.Noise)+len(own.Weights) > 0 {
		components = stokes.MaxGroup
	}
	t.polar.Wanted = wanted
	t.polar.Present(g, float64(pole))
	defer t.polar.Present(nil, 0)
	if err := t.Sampler.Sample(t.aboutPole[:components], 0); err != nil {
		return err
	}
	for k := range g {
		t.layers[k].take(&t.aboutPole[k], wanted)
	}
	if d := &t.diagonal; components > len(g) {
		d.Variance = tileOf(d.Variance, len(own.Variance) > 0)
		d.Noise, d.Weights = tileOf(d.Noise, len(own.Noise) > 0), tileOf(d.Weights, len(own.Weights) > 0)
		from := &t.aboutPole[stokes.Diagonal]
		copyWanted(d.Variance, from.Variance, wanted)
		copyWanted(d.Noise, from.Noise, wanted)
		copyWanted(d.Weights, from.Weights, wanted)
	}
	return nil
}

func (t *Turner[T]) hasValue(members, i int) bool {
	for k := range members {
		if v := t.layers[k].Values[i]; v == v {
			return true
		}
	}
	return false
}

// take copies some pixels of another layer.
func (l *Layer[T]) take(from *Layer[T], wanted []bool) {
	spellOutCovers(l, from)
	copyWanted(l.Values, from.Values, wanted)
	copyWanted(l.Variance, from.Variance, wanted)
	copyWanted(l.Noise, from.Noise, wanted)
	copyWanted(l.Weights, from.Weights, wanted)
	copyWanted(l.Flags, from.Flags, wanted)
	copyWanted(l.Cover, from.Cover, wanted)
	copyWanted(l.Masks, from.Masks, wanted)
	copyWanted(l.Dropped, from.Dropped, wanted)
	copyWanted(l.DroppedMasks, from.DroppedMasks, wanted)
}

func copyWanted[V any](dst, src []V, wanted []bool) {
	for i := range dst {
		if wanted[i] {
			dst[i] = src[i]
		}
	}
}

// spellOutCovers gives a cover and masks to each of the layers, if one has them.
func spellOutCovers[T kernel.Float](layers ...*Layer[T]) {
	covers, masks := false, false
	for _, l := range layers {
		covers, masks = covers || len(l.Cover) > 0, masks || len(l.Masks) > 0
	}
	for _, l := range layers {
		if covers && len(l.Cover) == 0 {
			l.Cover = tileOf(l.Cover, true)
			kernel.Fill(l.Cover, 1)
		}
		if masks && len(l.Masks) == 0 {
			l.Masks = tileOf(l.Masks, true)
			kernel.Fill(l.Masks, Whole)
		}
	}
}

// TurnerScratch estimates the bytes that a turner keeps beside its sampler's, for windows of so many bytes a pixel.
func TurnerScratch(method string, pixelBytes int) int64 {
	const turnBytes, readers = 16, 2 << 20
	window := maxAreaWindow
	if IsPoint(method) {
		window = maxWindow
	}
	return int64(window*(stokes.MaxGroup*pixelBytes+turnBytes)+mapping.TilePixels*(7*pixelBytes+3*turnBytes)) + readers
}
