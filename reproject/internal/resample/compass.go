package resample

import (
	"image"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/stokes"
	"github.com/skywarp/skywarp/wcs/frame"
)

// compass holds the turn from an input's basis to the output's north, at each pixel of a tile.
// Inputs of one frame and scale share it.
type compass struct {
	compassKey
	toInput frame.Transform
	// north is the output's pole, in the input's frame. It may be the input's own.
	north     r3.Vec
	sameNorth bool
	// still says that no pixel turns.
	still bool
	// turns are NaN until they are found. The poles say which pixels are read about the input's north (1) or south (−1) pole.
	turns []complex128
	poles []int8

	samples sphere.Samples
	m       mapping.Map
	field   *mapping.Field
}

type compassKey struct {
	grid  *sphere.Geometry
	tile  image.Rectangle
	input frame.Frame
	// polarCap is 0 for an input that is far from its poles.
	polarCap float64
}

// A turn is interpolated within this share of the tolerance of positions: 1e-6 by default.
const turnTolerance = 0.01

func (c *compass) aim(key compassKey, tolerance float64) {
	if c.compassKey == key {
		return
	}
	c.compassKey = key
	c.toInput, _ = frame.NewTransform(key.grid.Frame, key.input) // the sampler has related the frames
	c.north, c.sameNorth = stokes.PoleOf(key.grid.Frame, key.input)
	nearPole := false
	if key.polarCap > 0 {
		ball, onSky := c.samples.Bound(key.grid, key.tile)
		nearPole = !onSky || stokes.NearPoles(ball.In(c.toInput), r3.Vec{Z: 1}, key.polarCap)
	}
	if c.still = c.sameNorth && !nearPole; c.still {
		return
	}
	c.turns, c.poles = tileOf(c.turns, true), tileOf(c.poles, true)
	if clear(c.poles); nearPole || key.grid.BlocksOf > 0 {
		kernel.Fill(c.turns, cmplx.NaN())
		return
	}
	// The turn is as smooth as a projection is, so the lattice that maps a tile serves it too.
	c.m, _ = mapping.New(key.grid, &sphere.Geometry{Surface: c, Frame: key.input, Width: 2 * middle, Height: 2 * middle}, sphere.Everywhere, tolerance*turnTolerance)
	if c.field == nil {
		c.field = mapping.NewCentres(false)
	}
	c.field.Fill(&c.m, key.tile)
	for i, x := range c.field.X {
		c.turns[i] = complex(x-middle, c.field.Y[i]-middle)
	}
}

// middle is where 0 lies in the plane of turns, which the lattice takes for an image.
const middle = 2

// VectorToPixel returns the turn at a direction in the input's frame.
func (c *compass) VectorToPixel(v r3.Vec) (x, y float64, ok bool) {
	turn := stokes.Toward(c.north, v)
	return middle + real(turn), middle + imag(turn), c.hasNorths(v)
}

// PixelToVector is never needed of the plane of turns.
func (*compass) PixelToVector(_, _ float64) (r3.Vec, bool) { return r3.Vec{}, false }

// hasNorths reports whether a direction in the input's frame is on no pole of either frame.
func (c *compass) hasNorths(v r3.Vec) bool {
	return !stokes.OnPole(v, c.grid.Scale) && !stokes.OnPole(r3.Vec{X: r3.Norm(r3.Cross(v, c.north))}, c.grid.Scale)
}

// find works out the turn of one pixel. It stays NaN if the pixel is far off the sky.
func (c *compass) find(i int) {
	var v r3.Vec
	x, y := float64(c.tile.Min.X+i%mapping.Tile), float64(c.tile.Min.Y+i/mapping.Tile)
	if _, ok := stokes.Direction(c.grid, x, y, func(own r3.Vec) bool {
		v = c.toInput.Apply(own)
		return c.hasNorths(v)
	}); !ok {
		return
	}
	pole, turn := math.Copysign(1, v.Z), complex(1, 0)
	inCap := sphere.Chord(v, r3.Vec{Z: pole}) < c.polarCap
	if !c.sameNorth || (inCap && c.input != c.grid.Frame) {
		turn = stokes.Toward(c.north, v)
	}
	if inCap {
		c.poles[i], turn = int8(pole), turn*cmplx.Conj(stokes.AcrossPole(pole, v))
	}
	c.turns[i] = turn
}
