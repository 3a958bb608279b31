package fits

// tiling is the division of an image into tiles, which are numbered with the first axis fastest.
type tiling struct {
	shape, tileShape []int
}

// across returns the number of tiles along an axis.
func (t tiling) across(axis int) int {
	return (t.shape[axis] + t.tileShape[axis] - 1) / t.tileShape[axis]
}

func (t tiling) count() int {
	n := 1
	for axis := range t.shape {
		n *= t.across(axis)
	}
	return n
}

// extent returns the place in the image of a tile's first pixel, and its number of pixels.
func (t tiling) extent(index int) (first, pixels int) {
	pixels, step := 1, 1
	for axis, length := range t.shape {
		start := index % t.across(axis) * t.tileShape[axis]
		index /= t.across(axis)
		first += start * step
		pixels *= min(t.tileShape[axis], length-start)
		step *= length
	}
	return first, pixels
}

// length returns the side of a whole tile along any axis, also one that the image lacks.
func (t tiling) length(axis int) int {
	if axis >= len(t.tileShape) {
		return 1
	}
	return t.tileShape[axis]
}

// tilePlace is where a pixel lies among the tiles.
type tilePlace struct {
	index        int // of the tile
	offset       int // pixels from its start
	xStep, yStep int // pixels between neighbours in that tile, along two chosen axes
}

func (t tiling) locate(pixel, xAxis, yAxis int) (p tilePlace) {
	step, tilesBefore := 1, 1
	for axis, length := range t.shape {
		position, side := pixel%length, t.tileShape[axis]
		pixel /= length
		p.index += position / side * tilesBefore
		p.offset += position % side * step
		switch axis {
		case xAxis:
			p.xStep = step
		case yAxis:
			p.yStep = step
		}
		step *= min(side, length-position/side*side)
		tilesBefore *= t.across(axis)
	}
	return p
}
