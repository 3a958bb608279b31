package distort

import (
	"math"

	"github.com/skywarp/skywarp/internal/sky/model"
)

// shiftTable interpolates a table bilinearly, and holds its edge values beyond it.
type shiftTable struct {
	values        []float32
	width, height int
	scale, origin [2]float64 // from a pixel to an index
}

func newShiftTable(t *model.Table, crpix [2]float64) shiftTable {
	if t == nil {
		return shiftTable{}
	}
	s := shiftTable{values: t.Values, width: t.Width, height: t.Height}
	for k := range crpix {
		// Pixel p, counted from 1, is at the index (p − CRVAL)/CDELT + CRPIX − 1, counted from 0.
		s.scale[k] = 1 / t.CDELT[k]
		s.origin[k] = (crpix[k]-t.CRVAL[k])/t.CDELT[k] + t.CRPIX[k] - 1
	}
	return s
}

func (s *shiftTable) at(x, y float64) float64 {
	if s.values == nil {
		return 0
	}
	left, right, fx := cell(x*s.scale[0]+s.origin[0], s.width)
	low, high, fy := cell(y*s.scale[1]+s.origin[1], s.height)
	low, high = low*s.width, high*s.width
	a, b := float64(s.values[low+left]), float64(s.values[low+right])
	c, d := float64(s.values[high+left]), float64(s.values[high+right])
	a, c = a+fx*(b-a), c+fx*(d-c)
	return a + fy*(c-a)
}

func cell(index float64, length int) (first, second int, fraction float64) {
	switch {
	case index >= float64(length-1):
		return length - 1, length - 1, 0
	case index > 0:
		first = int(index)
		return first, first + 1, index - float64(first)
	}
	return 0, 0, 0 // NaN too
}

// Tables are HST's lookup tables: the shifts in x and in y, nil where there is none.
type Tables struct {
	Detector [2]*model.Table // D2IMDIS, applied first
	Residual [2]*model.Table // CPDIS, added to what SIP gives
}

// All returns the tables that are present.
func (t Tables) All() []model.Table {
	var all []model.Table
	for _, table := range append(t.Detector[:], t.Residual[:]...) {
		if table != nil {
			all = append(all, *table)
		}
	}
	return all
}

// Lookup joins lookup tables to a polynomial. With q = p + detector(p), a pixel p goes to
// sip(q) + residual(q), or with any other polynomial to warp(q + residual(q)).
type Lookup struct {
	tables             Tables
	detector, residual [2]shiftTable
	warp               *Warp   // nil for none
	sip                *Warp   // the same, if it is SIP
	linearWithin       float64 // the square of the shift over which SIP is as good as linear
}

// The accuracies, in pixels, of Inverse and of ApplyTables.
const (
	exactTolerance = 1e-10
	quickTolerance = 3e-7
)

// NewLookup returns the distortion of tables and a warp, which may be nil. crpix counts from 1.
func NewLookup(tables Tables, crpix [2]float64, warp *Warp, isSIP bool, detector Box) *Lookup {
	l := &Lookup{tables: tables, warp: warp}
	for k := range crpix {
		l.detector[k] = newShiftTable(tables.Detector[k], crpix)
		l.residual[k] = newShiftTable(tables.Residual[k], crpix)
	}
	if isSIP {
		l.sip = warp
		l.linearWithin = 2 * quickTolerance / warp.curvature(detector.padded(0.1))
	}
	return l
}

// Forward distorts a pixel.
func (l *Lookup) Forward(x, y float64) (u, v float64, ok bool) {
	dx, dy := shift(&l.detector, x, y)
	x, y = x+dx, y+dy
	dx, dy = shift(&l.residual, x, y)
	switch {
	case l.sip != nil:
		u, v, ok = l.sip.Forward(x, y)
		return u + dx, v + dy, ok
	case l.warp != nil:
		return l.warp.Forward(x+dx, y+dy)
	}
	return x + dx, y + dy, true
}

// Inverse finds the pixel that Forward takes to (u, v).
func (l *Lookup) Inverse(u, v float64) (x, y float64, ok bool) {
	x, y = u, v
	if l.warp != nil {
		if x, y, ok = l.warp.Inverse(u, v); !ok {
			return 0, 0, false
		}
	}
	x, y = l.undo(x, y, exactTolerance, 0)
	return x, y, !math.IsNaN(x)
}

// Smooth returns the polynomial, or nil.
func (l *Lookup) Smooth() model.Distortion {
	if l.warp == nil {
		return nil
	}
	return l.warp
}

// ApplyTables goes from the answer of Smooth's Inverse to that of Inverse, or to NaN.
func (l *Lookup) ApplyTables(x, y float64) (float64, float64) {
	return l.undo(x, y, quickTolerance, l.linearWithin)
}

// Extensions returns the tables.
func (l *Lookup) Extensions() []model.Table {
	return l.tables.All()
}

// undo takes the tables' shifts off a pixel that only the polynomial has been undone for.
func (l *Lookup) undo(x0, y0, tolerance, linearWithin float64) (x, y float64) {
	// Far out, float64 cannot resolve the tolerance.
	tolerance += 4e-15 * (math.Abs(x0) + math.Abs(y0))
	if l.sip == nil {
		x, y = unshift(&l.residual, x0, y0, tolerance)
	} else {
		x, y = l.unshiftBesideSIP(x0, y0, tolerance, linearWithin)
	}
	return unshift(&l.detector, x, y, tolerance)
}

// unshiftBesideSIP solves sip(q) + residual(q) = sip(x0, y0), keeping the Jacobian of the start.
func (l *Lookup) unshiftBesideSIP(x0, y0, tolerance, linearWithin float64) (x, y float64) {
	u0, v0, jacobian := l.sip.field.slope(x0, y0)
	inverse := jacobian.Inverse()
	x, y = x0, y0
	for range maxIterations {
		du, dv := shift(&l.residual, x, y)
		dx, dy := x-x0, y-y0
		if dx*dx+dy*dy <= linearWithin {
			u, v := jacobian.Apply(dx, dy)
			du, dv = du+u, dv+v
		} else {
			u, v := l.sip.field.value(x, y)
			du, dv = du+(u-u0), dv+(v-v0)
		}
		dx, dy = inverse.Apply(du, dv)
		x, y = x-dx, y-dy
		if dx*dx+dy*dy < tolerance*tolerance {
			return x, y
		}
	}
	return math.NaN(), math.NaN()
}

// unshift solves p + shift(p) = (x0, y0). Real tables change by far less than a pixel a pixel, so plain iteration is quick.
func unshift(tables *[2]shiftTable, x0, y0, tolerance float64) (x, y float64) {
	x, y = x0, y0
	for range maxIterations {
		dx, dy := shift(tables, x, y)
		dx, dy = x+dx-x0, y+dy-y0
		x, y = x-dx, y-dy
		if dx*dx+dy*dy < tolerance*tolerance {
			return x, y
		}
	}
	return math.NaN(), math.NaN()
}

func shift(tables *[2]shiftTable, x, y float64) (dx, dy float64) {
	return tables[0].at(x, y), tables[1].at(x, y)
}

// curvature bounds the second derivatives over a region, by how much the Jacobian changes in a pixel.
func (w *Warp) curvature(region Box) float64 {
	var most float64
	for x, y := range region.samples {
		_, _, here := w.slope(x, y)
		_, _, right := w.slope(x+1, y)
		_, _, above := w.slope(x, y+1)
		var sum float64
		for i := range here {
			for j := range here[i] {
				sum += math.Abs(right[i][j]-here[i][j]) + math.Abs(above[i][j]-here[i][j])
			}
		}
		most = max(most, sum)
	}
	return most
}
