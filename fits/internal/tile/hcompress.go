package tile

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
)

// HCOMPRESS stores the coefficients of a two-dimensional Haar transform, divided
// by a scale. The magnitudes of each quadrant go a bit plane at a time, as a
// quadtree or directly. The signs of those that are not zero follow.

// plane is a rectangle within a larger array.
type plane struct {
	values             []int64
	rows, cols, stride int
}

func (p plane) at(row, col int) *int64 {
	return &p.values[row*p.stride+col]
}

// quadrants splits the first rows and cols of p into the sums and the three kinds of difference.
func (p plane) quadrants(rows, cols int) (sums, across, down, cross plane) {
	top, left := halved(rows, 1), halved(cols, 1)
	part := func(row, col, rows, cols int) plane {
		return plane{p.values[min(row*p.stride+col, len(p.values)):], rows, cols, p.stride}
	}
	return part(0, 0, top, left), part(0, left, top, cols-left), part(top, 0, rows-top, left), part(top, left, rows-top, cols-left)
}

// halved returns n after it is halved this many times, rounding up.
func halved(n, times int) int {
	return (n + 1<<times - 1) >> times
}

// levels returns how many halvings bring both sides to 1.
func (p plane) levels() int {
	return bits.Len(uint(max(p.rows, p.cols, 1) - 1))
}

func (c *Coder) decodeHCompress(dst []int32, src []byte, smooth bool) error {
	const headerSize = 25
	if len(src) < headerSize {
		return errShort
	}
	number := func(offset int) int { return int(int32(binary.BigEndian.Uint32(src[offset:]))) }
	rows, cols, scale := number(2), number(6), int64(number(10))
	if string(src[:2]) != "\xdd\x99" || rows <= 0 || cols <= 0 || rows*cols != len(dst) {
		return errors.New("its HCOMPRESS header does not match the tile")
	}
	coefficients := plane{resize(&c.coefficients, len(dst)), rows, cols, cols}
	clear(coefficients.values)

	r := bitReader{data: src[headerSize:]}
	sums, across, down, cross := coefficients.quadrants(rows, cols)
	depths := [4]byte{src[22], src[23], src[23], src[24]}
	for i, quadrant := range [4]plane{sums, across, down, cross} {
		if err := c.readMagnitudes(quadrant, &r, int(depths[i])); err != nil {
			return err
		}
	}
	if r.read(4) != 0 {
		return errBadCode
	}
	r.align()
	for i, v := range coefficients.values {
		if v != 0 && r.read(1) == 1 {
			v = -v
		}
		coefficients.values[i] = v * max(scale, 1)
	}
	if r.overran() {
		return errShort
	}
	coefficients.values[0] = int64(binary.BigEndian.Uint64(src[14:])) * max(scale, 1)

	var slack int64
	if smooth {
		slack = scale / 2
	}
	for i, v := range c.invertHaar(coefficients, slack) {
		dst[i] = int32(clamp(v, math.MinInt32, math.MaxInt32))
	}
	return nil
}

func (c *Coder) readMagnitudes(p plane, r *bitReader, depth int) error {
	const direct, quadtree = 0, 15
	if depth > 63 {
		return errBadCode
	}
	rows, cols := halved(p.rows, 1), halved(p.cols, 1)
	for bit := depth - 1; bit >= 0; bit-- {
		var nodes []byte
		switch r.read(4) {
		case direct:
			nodes = resize(&c.nodes, rows*cols)
			for i := range nodes {
				nodes[i] = byte(r.read(4))
			}
		case quadtree:
			nodes = c.readQuadtree(p, r)
		default:
			return errBadCode
		}
		if r.overran() {
			return errShort
		}
		for row := range p.rows {
			above := nodes[row/2*cols:]
			for col := range p.cols {
				*p.at(row, col) |= int64(childBit(above[col/2], row, col)) << bit
			}
		}
	}
	return nil
}

// readQuadtree returns the lowest nodes. Each node has a bit for each of its four children that is not empty.
func (c *Coder) readQuadtree(p plane, r *bitReader) []byte {
	resize(&c.nodes, 1)[0] = readNode(r)
	for level := p.levels() - 1; level >= 1; level-- {
		rows, cols := halved(p.rows, level), halved(p.cols, level)
		c.nodes, c.parents = c.parents, c.nodes
		nodes := resize(&c.nodes, rows*cols)
		for row := rows - 1; row >= 0; row-- {
			above := c.parents[row/2*halved(cols, 1):]
			for col := cols - 1; col >= 0; col-- {
				var node byte
				if childBit(above[col/2], row, col) == 1 {
					node = readNode(r)
				}
				nodes[row*cols+col] = node
			}
		}
	}
	return c.nodes
}

func childBit(node byte, row, col int) byte {
	return node >> (3 - 2*(row&1) - col&1) & 1
}

// nodeCodes gives a node and the length of its Huffman code, by the next six bits.
var nodeCodes = func() (table [64]struct{ node, length byte }) {
	// The code is canonical, so the nodes of each length, in order, define it.
	next := 0
	for length, nodes := range [][]byte{3: {1, 2, 4, 8}, 4: {3, 5, 10, 12, 15}, 5: {6, 7, 9, 11, 13}, 6: {0, 14}} {
		for _, node := range nodes {
			for range len(table) >> length {
				table[next].node, table[next].length = node, byte(length)
				next++
			}
		}
	}
	return table
}()

func readNode(r *bitReader) byte {
	code := nodeCodes[r.window()>>58]
	r.position += int(code.length)
	return code.node
}
