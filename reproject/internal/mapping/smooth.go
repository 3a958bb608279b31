package mapping

import "math"

// followCorners extends the outline along a side of the pixel by a curve through the five nearest corners in its line.
// That is far cheaper than to map points of it. It reports false if those corners do not fix the curve.
func (t *Tracer) followCorners(side int, from, to node) bool {
	f, column, row := t.field, t.pixel%Tile, t.pixel/Tile
	switch side {
	case 1:
		column++
	case 2:
		row++
	}
	step, place, edges := 1, column, f.tile.Dx()
	if side%2 == 1 {
		step, place, edges = f.Stride, row, f.tile.Dy()
	}
	if edges < 4 || f.m.tables != nil || f.m.In.Creased || f.m.Out.Creased {
		return false
	}
	before := place - max(0, min(place-2, edges-4))
	first := row*f.Stride + column - before*step
	var x, y differences
	x.take(f.X[first:], step)
	y.take(f.Y[first:], step)
	dx, dy := to.x-from.x, to.y-from.y
	length := math.Sqrt(dx*dx + dy*dy)
	allowed := t.m.allowedBend(length, 1) + t.noise
	// The last term bounds the error. A seam or a limb among the corners makes it large or NaN.
	if !(math.Abs(x[4])+math.Abs(y[4]) < min(length/50, 8*allowed) && math.Abs(x[3])+math.Abs(y[3]) < length/8) {
		return false
	}
	start, way := float64(before), 1.0
	if side >= 2 {
		start, way = start+1, -1
	}
	// A parabola leaves its chord by an eighth of its second difference, and an S by 1/125 of its third.
	middle := float64(before) + 0.5
	bend := math.Abs(x.second(middle)*dy-y.second(middle)*dx)/8 + math.Abs(x[3]*dy-y[3]*dx)/125
	pieces := math.Ceil(math.Sqrt(bend / (length * allowed)))
	if !(pieces < 64) {
		return false
	}
	for n := 1.0; n < pieces; n++ {
		share := n / pieces
		s := start + way*share
		t.extend(node{u: from.u + share*(to.u-from.u), v: from.v + share*(to.v-from.v), x: x.at(s), y: y.at(s)}, true)
	}
	t.extend(to, true)
	return true
}

// differences are Newton's forward differences of five values, from the zeroth to the fourth.
type differences [5]float64

func (d *differences) take(values []float64, step int) {
	p, q, r, s, t := values[0], values[step], values[2*step], values[3*step], values[4*step]
	d[0], d[1], d[2], d[3], d[4] = p, q-p, r-2*q+p, s-p+3*(q-r), t+p-4*(q+s)+6*r
}

// at interpolates at a place from 0 to 4.
func (d *differences) at(s float64) float64 {
	return d[0] + s*(d[1]+(s-1)*0.5*(d[2]+(s-2)*(1.0/3)*(d[3]+(s-3)*0.25*d[4])))
}

// second is about the second derivative at a place.
func (d *differences) second(s float64) float64 { return d[2] + (s-1)*d[3] }
