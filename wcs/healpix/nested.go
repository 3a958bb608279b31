package healpix

import (
	"fmt"
	"math/bits"
)

// A NESTED index is the face, followed by the bits of Y and X in turn.

func (g Grid) level() int { return bits.TrailingZeros(uint(g.nside)) }

func (g Grid) nestedOfCell(c Cell) int {
	return c.Face<<(2*g.level()) | spreadBits(c.Y)<<1 | spreadBits(c.X)
}

func (g Grid) cellOfNested(index int) Cell {
	onFace := index & (g.nside*g.nside - 1)
	return Cell{Face: index >> (2 * g.level()), X: evenBits(onFace), Y: evenBits(onFace >> 1)}
}

// spreadBits moves bit i to bit 2i.
func spreadBits(x int) int {
	x = (x | x<<16) & 0x0000ffff0000ffff
	x = (x | x<<8) & 0x00ff00ff00ff00ff
	x = (x | x<<4) & 0x0f0f0f0f0f0f0f0f
	x = (x | x<<2) & 0x3333333333333333
	return (x | x<<1) & 0x5555555555555555
}

// evenBits moves bit 2i to bit i, and drops the others.
func evenBits(x int) int {
	x &= 0x5555555555555555
	x = (x | x>>1) & 0x3333333333333333
	x = (x | x>>2) & 0x0f0f0f0f0f0f0f0f
	x = (x | x>>4) & 0x00ff00ff00ff00ff
	x = (x | x>>8) & 0x0000ffff0000ffff
	return (x | x>>16) & 0x00000000ffffffff
}

// Uniq returns a pixel's NUNIQ number, 4·nside² + its NESTED index, which multi-order maps use.
// It returns -1 if there is no such pixel, or if nside is not a power of two.
func (g Grid) Uniq(index int) int {
	c := g.Cell(index)
	if c.Face < 0 || g.nside&(g.nside-1) != 0 {
		return -1
	}
	return 4*g.nside*g.nside + g.nestedOfCell(c)
}

// FromUniq returns the NESTED grid and the pixel that a NUNIQ number names.
func FromUniq(uniq int) (Grid, int, error) {
	if uniq < 4 || uniq >= 16*MaxNside*MaxNside {
		return Grid{}, -1, fmt.Errorf("%w: UNIQ = %d is not from 4 to 2^62 - 1", ErrInvalid, uniq)
	}
	nside := 1 << ((bits.Len(uint(uniq)) - 3) / 2)
	return Grid{nside: nside, order: Nested}, uniq - 4*nside*nside, nil
}
