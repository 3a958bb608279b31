package kernel

import "math"

// MaxCells is the most pixels that a quadrilateral may span on either axis in [Overlaps].
const MaxCells = 8

const group = 4 // float64 lanes

// Quads is a row of quadrilaterals, in a plane whose pixels' edges are whole numbers.
type Quads struct {
	// Quadrilateral i has corners i and i+1, and those Stride further on.
	X, Y   []float64
	Stride int
	// Use is 0xff for each one to be measured, else 0. Its length is a multiple of 4.
	Use []uint8
	// Areas receives the area of each that is taken.
	Areas []float64
}

// Overlaps holds the area that each of a row of quadrilaterals shares with each pixel of a
// block of NX×NY. The block starts at the pixel that holds the lowest x and y.
type Overlaps struct {
	NX, NY int
	// Owner holds the first pixels of the blocks that this window is to serve.
	Owner Region
	// The window starts at pixel OriginX, OriginY.
	OriginX, OriginY, Stride int

	// Oversize has a byte for each four quadrilaterals, with a bit for each that does not fit its block.
	Oversize []uint8
	taken    []uint8   // likewise, for each that was measured. A group that has none has no weights either
	offsets  []int32   // in the window, of each block
	cells    []int     // in the window, of each pixel from its block's first; y runs fastest
	weights  []float64 // by group, cell and lane
}

// Measure finds the overlaps of q.
func (o *Overlaps) Measure(q Quads) {
	o.prepare(len(q.Use))
	end := q.Stride + len(q.Use) + 1
	q.X, q.Y, q.Areas = q.X[:end], q.Y[:end], q.Areas[:len(q.Use)]
	if !useAVX2 {
		o.measureGo(q)
		return
	}
	frame := [7]float64{
		o.Owner.MinX, o.Owner.MaxX, o.Owner.MinY, o.Owner.MaxY,
		float64(o.OriginX), float64(o.OriginY), float64(o.Stride),
	}
	overlapsAVX2(o.weights, q.Areas, o.offsets, o.Oversize, o.taken, q.X, q.Y, q.Use, q.Stride, o.NX, o.NY, &frame)
}

func (o *Overlaps) prepare(n int) {
	o.Oversize, o.offsets, o.weights = Resize(o.Oversize, n/group), Resize(o.offsets, n), Resize(o.weights, n*o.NX*o.NY)
	o.taken, o.cells = Resize(o.taken, n/group), o.cells[:0]
	for x := range o.NX {
		for y := range o.NY {
			o.cells = append(o.cells, y*o.Stride+x)
		}
	}
}

// weightsOf returns quadrilateral i's weights, which lie a group apart.
func (o *Overlaps) weightsOf(i int) []float64 {
	return o.weights[i/group*group*len(o.cells)+i%group:]
}

func (o *Overlaps) measureGo(q Quads) {
	clear(o.Oversize)
	clear(o.taken)
	clear(o.offsets)
	clear(o.weights)
	var raster Raster
	for i, use := range q.Use {
		if use == 0 {
			continue
		}
		j := i + q.Stride
		c := [4]Vertex{{q.X[i], q.Y[i]}, {q.X[i+1], q.Y[i+1]}, {q.X[j+1], q.Y[j+1]}, {q.X[j], q.Y[j]}}
		box := Extent(c[:])
		x, y := math.Floor(box.MinX), math.Floor(box.MinY)
		if !(box.MaxX-x <= float64(o.NX) && box.MaxY-y <= float64(o.NY)) {
			o.Oversize[i/group] |= 1 << (i % group)
			continue
		}
		if !o.Owner.Contains(x, y) {
			continue
		}
		o.taken[i/group] |= 1 << (i % group)
		o.offsets[i] = int32((int(y)-o.OriginY)*o.Stride + int(x) - o.OriginX)
		raster.Reset(int(x), int(y), o.NX, o.NY)
		q.Areas[i] = raster.Add(c[:])
		weights := o.weightsOf(i)
		for row := range o.NY {
			for column, w := range raster.Row(row) {
				weights[(column*o.NY+row)*group] = w
			}
		}
	}
}

// Each visits the pixels that quadrilateral i overlaps, by their index in the window.
func (o *Overlaps) Each(i int, visit func(pixel int, area float64)) {
	if o.taken[i/group] == 0 {
		return
	}
	weights := o.weightsOf(i)
	for k, cell := range o.cells {
		if w := weights[k*group]; w != 0 {
			visit(int(o.offsets[i])+cell, w)
		}
	}
}

// Gather adds, for each quadrilateral, area×value to values and area to totals, over the valid pixels it overlaps.
func Gather[T Float](values, totals []float64, o *Overlaps, window []T) {
	values, totals = values[:len(o.offsets)], totals[:len(o.offsets)]
	if single, ok := vectorised(window); ok {
		gatherAVX2(values, totals, o.weights, o.offsets, o.taken, single, o.cells)
		return
	}
	gatherGo(values, totals, o, window)
}

func gatherGo[T Float](values, totals []float64, o *Overlaps, window []T) {
	for i, offset := range o.offsets {
		if o.taken[i/group] == 0 {
			continue
		}
		weights, value, total := o.weightsOf(i), values[i], totals[i]
		for k, cell := range o.cells {
			if w, v := weights[k*group], window[int(offset)+cell]; w != 0 && v == v {
				value += w * float64(v)
				total += w
			}
		}
		values[i], totals[i] = value, total
	}
}

// TimesAngles sets amounts to value×angle, and weights to the angle. Both are blank where the value is.
func TimesAngles[T Float](amounts, weights, values []T, angles []float64) {
	n := 0
	if part := vectorPart(values[:len(angles)]); useAVX2 && part > 0 {
		n = part
		timesAnglesAVX2(singles(amounts, n), singles(weights, n), singles(values, n), angles[:n])
	}
	for i := n; i < len(angles); i++ {
		v, angle := values[i], T(angles[i])
		if amounts[i], weights[i] = v*angle, angle; v != v {
			weights[i] = v
		}
	}
}
