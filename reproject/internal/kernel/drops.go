package kernel

import "math"

// DropRow is the number of quadrilaterals that [Drops] takes at once.
const DropRow = 128

// Drops holds the share of each drop that falls in each of a row of quadrilaterals. A drop is a
// square in the middle of a pixel. Each quadrilateral meets a block of drops, from the first that it can reach.
type Drops struct {
	// Side is that of a drop, in pixels.
	Side float64
	// NX and NY are the most drops that a quadrilateral may span.
	NX, NY int
	// Owner holds the first pixels of the blocks that this window is to serve.
	Owner Region
	// The window starts at pixel OriginX, OriginY.
	OriginX, OriginY, Stride int

	// Oversize lists the quadrilaterals that span more.
	Oversize []int
	// Offsets holds where in the window each block starts, and Cells where each of its pixels lies from there.
	Offsets [DropRow]int32
	Cells   []int

	shares []float64 // by cell, then by quadrilateral
	// The lowest corner of each block's first drop, the area of the quadrilateral, and the least overlap that counts.
	left, bottom, areas, least [DropRow]float64
}

// Negligible returns the overlap below which a polygon of some area only grazes a drop. Where their edges
// coincide, the rounding of the transform leaves such slivers. The edges of whole pixels are snapped instead.
func (d *Drops) Negligible(area float64) float64 {
	return roundingArea + d.grazing()*min(area, d.Side*d.Side)
}

const roundingArea = 0x1p-46

func (d *Drops) grazing() float64 {
	if d.Side == 1 {
		return 0
	}
	return 1e-8
}

// Block returns the side of the square of pixels that is read for each quadrilateral.
func (d *Drops) Block() int {
	n := max(d.NX, d.NY)
	if n > 3 {
		return n + n%2
	}
	return n
}

// Shares returns those of one cell's drops.
func (d *Drops) Shares(cell int) []float64 { return d.shares[cell*DropRow:][:DropRow] }

// Measure finds the shares of [DropRow] quadrilaterals.
func (d *Drops) Measure(q Quads) { d.measure(q, useVectors) }

func (d *Drops) measure(q Quads, vectors bool) {
	corners := [5]int{0, 1, q.Stride + 1, q.Stride, 0}
	q.X, q.Y = q.X[:q.Stride+DropRow+1], q.Y[:q.Stride+DropRow+1]
	d.findBlocks(q, vectors)

	// The vector code takes a block in squares of 1, 2 or 3 drops.
	block, part, addEdge := d.Block(), 2, dropEdges2Vector
	switch block {
	case 1:
		part, addEdge = 1, dropEdges1Vector
	case 3:
		part, addEdge = 3, dropEdges3Vector
	}
	d.Cells, d.shares = d.Cells[:0], Resize(d.shares, block*block*DropRow)
	clear(d.shares)
	for x := 0; x < block; x += part {
		for y := 0; y < block; y += part {
			overlaps := d.shares[len(d.Cells)*DropRow:][:part*part*DropRow]
			for k := range part * part {
				d.Cells = append(d.Cells, (y+k%part)*d.Stride+x+k/part)
			}
			for side := range 4 {
				a, b := corners[side], corners[side+1]
				if vectors {
					addEdge(overlaps, q.X[a:], q.Y[a:], q.X[b:], q.Y[b:], d.left[:], d.bottom[:], float64(x), float64(y), d.Side)
				} else {
					d.addEdgesGo(overlaps, q.X[a:], q.Y[a:], q.X[b:], q.Y[b:], x, y, part)
				}
			}
		}
	}
	perDrop := 1 / (d.Side * d.Side)
	for cell := range d.Cells {
		shares := d.Shares(cell)
		if vectors {
			dropSharesVector(shares, d.least[:], perDrop)
			continue
		}
		for i, area := range shares {
			if shares[i] = 0; math.Abs(area) > d.least[i] {
				shares[i] = math.Abs(area) * perDrop
			}
		}
	}
}

// findBlocks leaves an infinite least overlap, and the offset 0, to each quadrilateral that is not taken.
func (d *Drops) findBlocks(q Quads, vectors bool) {
	gap := (1 - d.Side) / 2
	if vectors {
		dropBlocksVector(d.left[:], d.bottom[:], d.areas[:], d.least[:], d.Offsets[:], q.X, q.Y, q.X[q.Stride:], q.Y[q.Stride:],
			gap, float64(d.NX), float64(d.NY), d.Owner.MinX, d.Owner.MaxX, d.Owner.MinY, d.Owner.MaxY,
			float64(d.OriginX), float64(d.OriginY), float64(d.Stride), d.grazing(), d.Side*d.Side, roundingArea)
	} else {
		d.findBlocksGo(q, gap)
	}
	d.Oversize = d.Oversize[:0]
	areas := q.Areas[:DropRow]
	for i, use := range q.Use[:DropRow] {
		if use != 0 && d.Offsets[i] >= 0 {
			areas[i] = d.areas[i]
			continue
		}
		if d.Offsets[i], d.least[i] = 0, math.Inf(1); use != 0 {
			d.Oversize = append(d.Oversize, i)
		}
	}
}

// findBlocksGo gives the offset −1 to a quadrilateral that spans too many drops.
func (d *Drops) findBlocksGo(q Quads, gap float64) {
	for i := range DropRow {
		j := i + q.Stride
		c := [4]Vertex{{q.X[i], q.Y[i]}, {q.X[i+1], q.Y[i+1]}, {q.X[j+1], q.Y[j+1]}, {q.X[j], q.Y[j]}}
		box := Extent(c[:])
		x, y := math.Floor(box.MinX+gap), math.Floor(box.MinY+gap)
		d.left[i], d.bottom[i], d.areas[i] = x+gap, y+gap, math.Abs(SignedArea(c[:]))
		switch d.Offsets[i], d.least[i] = 0, math.Inf(1); {
		case !(box.MaxX-d.left[i] <= float64(d.NX) && box.MaxY-d.bottom[i] <= float64(d.NY)):
			d.Offsets[i] = -1
		case d.Owner.Contains(x, y):
			d.Offsets[i], d.least[i] = int32((int(y)-d.OriginY)*d.Stride+int(x)-d.OriginX), d.Negligible(d.areas[i])
		}
	}
}

// addEdgesGo adds what one edge of each quadrilateral gives its overlaps with a square of drops. By Green's
// theorem that is ∫ x dy along the part of the edge that is level with a drop, with x held within the drop.
func (d *Drops) addEdgesGo(overlaps, x0, y0, x1, y1 []float64, column, row, part int) {
	// within returns from where to where, of 0 to 1, an edge lies between 0 and a drop's side.
	within := func(start, step float64) (from, to float64) {
		per := 1 / (step + 1e-200)
		a, b := max(0, min(-start*per, 1)), max(0, min((d.Side-start)*per, 1))
		return min(a, b), max(a, b)
	}
	for i, least := range &d.least {
		x, y, dx, dy := x0[i], y0[i], x1[i]-x0[i], y1[i]-y0[i]
		rise := dy
		if dx < 0 {
			x, y, dx, dy = x1[i], y1[i], -dx, -dy
		}
		for k := 0; k < part*part && !math.IsInf(least, 1); k++ {
			lead := x - d.left[i] - float64(column+k/part)
			enter, leave := within(lead, dx)
			low, high := within(y-d.bottom[i]-float64(row+k%part), dy)
			enter, leave = max(low, min(enter, high)), max(low, min(leave, high))
			overlaps[k*DropRow+i] += rise * ((leave-enter)*(lead+dx*(enter+leave)/2) + (high-leave)*d.Side)
		}
	}
}

// Fetch copies one cell of each block out of a window.
func Fetch[V any](dst *[DropRow]V, d *Drops, cell int, window []V) {
	window = window[d.Cells[cell]:]
	for i := 0; i < DropRow; i += 4 {
		to, from := (*[4]V)(dst[i:]), (*[4]int32)(d.Offsets[i:])
		to[0], to[1], to[2], to[3] = window[from[0]], window[from[1]], window[from[2]], window[from[3]]
	}
}

// DropSums are sums over the drops that are not blank.
type DropSums struct {
	// Of share×weight×value, of share×weight, and of share.
	Values, Weights, Shares []float64
}

// AddDrops adds one drop to each of [DropRow] sums, from the first on. Parts receives its share×weight, or 0 for a blank.
func AddDrops[T Float](s *DropSums, first int, parts *[DropRow]float64, shares []float64, values, weights *[DropRow]T) {
	sums, totals, valid := s.Values[first:][:DropRow], s.Weights[first:][:DropRow], s.Shares[first:][:DropRow]
	if shares = shares[:DropRow]; vectorPart(values[:]) > 0 {
		addDropsVector(sums, totals, valid, parts[:], shares, singles(values[:], DropRow), singles(weights[:], DropRow))
		return
	}
	for i, share := range shares {
		if v := values[i]; share > 0 && v == v {
			parts[i] = share * float64(weights[i])
			sums[i], totals[i], valid[i] = sums[i]+parts[i]*float64(v), totals[i]+parts[i], valid[i]+share
		} else {
			parts[i] = 0
		}
	}
}

// AddDropSquares adds part²×variance to each sum whose part is not 0.
func AddDropSquares[T Float](sums []float64, parts *[DropRow]float64, variances *[DropRow]T) {
	if sums = sums[:DropRow]; vectorPart(variances[:]) > 0 {
		addDropSquaresVector(sums, parts[:], singles(variances[:], DropRow))
		return
	}
	for i, part := range parts {
		if part > 0 {
			sums[i] += part * part * float64(variances[i])
		}
	}
}
