package beam

import (
	"image"
	"math"
	"sync"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// A kernel is cut off at this many σ, which changes its width by under 1e-5.
const cutOff = 5

// IsKernel reports whether a shape in pixels can be convolved with. One wider than about 330 pixels would take too much memory.
func (s Shape) IsKernel() bool {
	const widest = 140 // σ
	return min(s.XX, s.YY) > -1e-9 && max(s.XX, s.YY) <= widest*widest && s.XY*s.XY <= (1+1e-9)*s.XX*s.YY+1e-18
}

// Reach returns the most pixels that the filter of a shape reaches along x and y.
func (s Shape) Reach() image.Point {
	const spare = 2*halfNodes + 2
	return image.Pt(int(cutOff*math.Sqrt2*math.Sqrt(max(s.XX, 0)))+spare, int(cutOff*math.Sqrt2*math.Sqrt(max(s.YY, 0)))+spare)
}

// line holds weights for the pixels from first on.
type line struct {
	first   int
	weights []float64
}

// Below this variance a sampled Gaussian has neither the mean nor the width that it should.
const sampledAbove = 0.7

const halfNodes = 4

// gaussian returns weights that add up to 1, and take the mean of a smooth function under a Gaussian. The variance may be 0.
func gaussian(mean, variance float64) line {
	centre, total := int(math.Round(mean)), 0.0
	if variance >= sampledAbove {
		reach := int(math.Ceil(cutOff * math.Sqrt(variance)))
		l := line{centre - reach, make([]float64, 2*reach+1)}
		for i := range l.weights {
			d := float64(l.first+i) - mean
			l.weights[i] = math.Exp(-d * d / (2 * variance))
			total += l.weights[i]
		}
		for i := range l.weights {
			l.weights[i] /= total
		}
		return l
	}
	// The polynomial through nine pixels is averaged by Gauss–Hermite quadrature, which gives the first eight moments exactly.
	l := line{centre - halfNodes, make([]float64, 2*halfNodes+1)}
	root := math.Sqrt(10)
	near, far := math.Sqrt(5-root), math.Sqrt(5+root)
	for _, point := range [][2]float64{{0, 8.0 / 15}, {near, (7 + 2*root) / 60}, {-near, (7 + 2*root) / 60}, {far, (7 - 2*root) / 60}, {-far, (7 - 2*root) / 60}} {
		x := mean + point[0]*math.Sqrt(max(variance, 0)) - float64(l.first)
		for i := range l.weights {
			weight := point[1]
			for k := range l.weights {
				if k != i {
					weight *= (x - float64(k)) / float64(i-k)
				}
			}
			l.weights[i] += weight
		}
	}
	return l.trimmed(1e-9)
}

func (l line) trimmed(faint float64) line {
	for len(l.weights) > 1 && math.Abs(l.weights[0]) <= faint {
		l = line{l.first + 1, l.weights[1:]}
	}
	for len(l.weights) > 1 && math.Abs(l.weights[len(l.weights)-1]) <= faint {
		l.weights = l.weights[:len(l.weights)-1]
	}
	return l
}

// weights returns the kernel as rows, with its middle at reach.
func (s Shape) weights() (rows [][]float64, reach image.Point) {
	reach = s.Reach()
	rows = make([][]float64, 2*reach.Y+1)
	for y := range rows {
		rows[y] = make([]float64, 2*reach.X+1)
	}
	// Along the wider axis it is a Gaussian. Across each of those pixels lies another, whose mean follows the ellipse's tilt.
	along, across, tilt := max(s.XX, s.YY), min(s.XX, s.YY), 0.0
	if along > 0 {
		tilt = s.XY / along
	}
	outer := gaussian(0, along)
	for i, weight := range outer.weights {
		at := outer.first + i
		inner := gaussian(tilt*float64(at), across-tilt*s.XY)
		for k, w := range inner.weights {
			if x, y := inner.first+k, at; s.YY >= s.XX {
				rows[reach.Y+y][reach.X+x] = weight * w
			} else {
				rows[reach.Y+x][reach.X+y] = weight * w
			}
		}
	}
	return rows, reach
}

// term is a filter along the rows, followed by one along the columns.
type term struct{ row, column line }

// Filter is a kernel as a sum of separable terms, perhaps after a filter along a diagonal.
type Filter struct {
	terms []term
	// The diagonal goes slant pixels along x for each one along y. Slant is 0 if there is none.
	diagonal line
	slant    int
	// Reach is how far it reads to each side.
	Reach image.Point
}

// separate takes terms off a kernel until almost nothing is left, each through the greatest weight that remains.
func separate(rows [][]float64, middle image.Point) *Filter {
	const left = 1e-6 // of the sum
	f, whole := &Filter{}, 0.0
	for range len(rows) {
		var at image.Point
		remains, pivot := 0.0, 0.0
		for y, row := range rows {
			for x, w := range row {
				if remains += math.Abs(w); math.Abs(w) > math.Abs(pivot) {
					at, pivot = image.Pt(x, y), w
				}
			}
		}
		if whole = max(whole, remains); remains <= left*whole {
			break
		}
		t := term{line{-middle.X, append([]float64(nil), rows[at.Y]...)}, line{-middle.Y, make([]float64, len(rows))}}
		for y, row := range rows {
			t.column.weights[y] = row[at.X] / pivot
			for x, w := range t.row.weights {
				row[x] -= t.column.weights[y] * w
			}
		}
		t.row, t.column = t.row.trimmed(1e-10*whole), t.column.trimmed(1e-10*whole/math.Abs(pivot))
		f.terms = append(f.terms, t)
		f.Reach.X = max(f.Reach.X, -t.row.first, t.row.first+len(t.row.weights)-1)
		f.Reach.Y = max(f.Reach.Y, -t.column.first, t.column.first+len(t.column.weights)-1)
	}
	return f
}

// Filters are the two that convolve with one shape.
type Filters struct {
	// Values has weights that add up to 1, and Variances has their squares.
	Values, Variances *Filter
	// Reach is the greater of theirs.
	Reach image.Point
}

var made struct {
	sync.Mutex
	filters map[Shape]func() *Filters
	taps    int
}

// FiltersOf keeps a few megabytes of those that it has made, as every tile needs them again.
func FiltersOf(s Shape) *Filters {
	const mostTaps = 1 << 17
	made.Lock()
	get := made.filters[s]
	if get == nil {
		if made.taps += 2 * (s.Reach().X + s.Reach().Y); made.filters == nil || made.taps > mostTaps {
			made.filters, made.taps = map[Shape]func() *Filters{}, 0
		}
		get = sync.OnceValue(s.filters)
		made.filters[s] = get
	}
	made.Unlock()
	return get()
}

// inThreePasses returns a wide Gaussian as one along a diagonal, one along x and one along y. It returns nil if
// the last two would be too narrow to fill the gaps of the first. The weights add up to total.
func (s Shape) inThreePasses(total float64) *Filter {
	const fills = 1.2
	along := math.Abs(s.XY)
	if min(s.XX, s.YY)-along < fills {
		return nil
	}
	f := &Filter{terms: []term{{gaussian(0, s.XX-along), gaussian(0, s.YY-along)}}, diagonal: gaussian(0, along)}
	if f.diagonal.first < 0 {
		f.slant = int(math.Copysign(1, s.XY))
	}
	row := f.terms[0].row
	for i := range row.weights {
		row.weights[i] *= total
	}
	f.Reach = image.Pt(-row.first-f.diagonal.first, -f.terms[0].column.first-f.diagonal.first)
	return f
}

func (s Shape) filters() *Filters {
	// The square of a Gaussian is one of half the variance.
	f := &Filters{Values: s.inThreePasses(1), Variances: Shape{}.Plus(0.5, s).inThreePasses(1 / (4 * math.Pi * math.Sqrt(s.Det())))}
	if f.Values == nil {
		f.Values = separate(s.weights())
	}
	if f.Variances == nil {
		rows, middle := s.weights()
		for _, row := range rows {
			for x := range row {
				row[x] *= row[x]
			}
		}
		f.Variances = separate(rows, middle)
	}
	f.Reach = image.Pt(max(f.Values.Reach.X, f.Variances.Reach.X), max(f.Values.Reach.Y, f.Variances.Reach.Y))
	return f
}

// Convolver holds the buffers of one goroutine.
type Convolver[T kernel.Float] struct {
	slanted, rows []T
	taps          kernel.Taps[T]
}

// Stride returns the length of the rows that [Convolver.Apply] writes for some width.
func Stride(width int) int { return (width + kernel.Run - 1) / kernel.Run * kernel.Run }

// Apply returns the convolution over a rectangle of src, which has rows of stride, in dst's room.
// The filter's reach around the rectangle must lie within src, which must be finite and have [kernel.Run] spare elements.
func (c *Convolver[T]) Apply(f *Filter, dst, src []T, stride int, rect image.Rectangle) []T {
	width := Stride(rect.Dx())
	dst = kernel.Resize(dst, width*rect.Dy())
	clear(dst)
	if f.slant != 0 {
		// The rows follow each other, so a diagonal is a fixed step. What it wraps around is not read again.
		step, half := stride+f.slant, -f.diagonal.first
		first, n := half*step, len(src)-kernel.Run-2*half*step
		c.slanted = kernel.Resize(c.slanted, len(src)+kernel.Run)
		clear(c.slanted)
		c.taps.Set(f.diagonal.weights, step)
		c.taps.Add(c.slanted[first:][:Stride(n)], src)
		src = c.slanted
	}
	for _, t := range f.terms {
		c.rows = kernel.Resize(c.rows, width*(rect.Dy()+len(t.column.weights)-1))
		clear(c.rows)
		c.taps.Set(t.row.weights, 1)
		for y := range len(c.rows) / width {
			c.taps.Add(c.rows[y*width:][:width], src[(rect.Min.Y+t.column.first+y)*stride+rect.Min.X+t.row.first:])
		}
		c.taps.Set(t.column.weights, width)
		c.taps.Add(dst, c.rows)
	}
	return dst
}
