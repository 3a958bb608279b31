package background

import (
	"math"
	"slices"
	"sync"

	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// Smooth returns a source.Adjust.Smooth for one input, which measures each plane when first asked.
// With byArea it measures the sky as a brightness.
func (c Cells) Smooth(byArea bool) func(*source.Data, int) (source.Background, error) {
	var mu sync.Mutex
	var surveys []*survey
	return func(d *source.Data, plane int) (source.Background, error) {
		mu.Lock()
		for len(surveys) <= plane {
			surveys = append(surveys, nil)
		}
		if surveys[plane] == nil {
			surveys[plane] = newSurvey(d, c, byArea)
		}
		s := surveys[plane]
		mu.Unlock()
		if d.IsWide() {
			join(s, d, plane, &wideReaders)
		} else {
			join(s, d, plane, &narrowReaders)
		}
		return s, s.err
	}
}

// mesh is the sky's level in equal cells, with a cubic through them.
type mesh struct {
	nx, ny     int
	perX, perY float64 // cells in a pixel
	levels     []float64
}

// fillBlanks gives each cell that has too few pixels the mean of its neighbours.
func (m *mesh) fillBlanks() {
	if !slices.ContainsFunc(m.levels, func(v float64) bool { return v == v }) {
		clear(m.levels)
	}
	for slices.ContainsFunc(m.levels, math.IsNaN) {
		known := slices.Clone(m.levels)
		for k, level := range known {
			sum, n := 0.0, 0.0
			for j := max(k/m.nx-1, 0); level != level && j <= min(k/m.nx+1, m.ny-1); j++ {
				for _, v := range known[j*m.nx+max(k%m.nx-1, 0) : j*m.nx+min(k%m.nx+2, m.nx)] {
					if v == v {
						sum, n = sum+v, n+1
					}
				}
			}
			if n > 0 {
				m.levels[k] = sum / n
			}
		}
	}
}

// filter takes the median of the square around each cell, to drop those that a bright source fills.
func (m *mesh) filter(side int) {
	filtered, around := make([]float64, len(m.levels)), make([]float64, side*side)
	for k := range filtered {
		for n := range around {
			around[n] = m.at(k%m.nx+n%side-side/2, k/m.nx+n/side-side/2)
		}
		filtered[k] = robust.Median(around)
	}
	m.levels = filtered
}

// at goes on in a straight line past the edges, so that a gradient is followed to the corners.
func (m *mesh) at(i, j int) float64 {
	if edge := max(0, min(i, m.nx-1)); edge != i {
		return 2*m.at(edge, j) - m.at(max(0, min(2*edge-i, m.nx-1)), j)
	}
	if edge := max(0, min(j, m.ny-1)); edge != j {
		return 2*m.at(i, edge) - m.at(i, max(0, min(2*edge-j, m.ny-1)))
	}
	return m.levels[j*m.nx+i]
}

func (m *mesh) Blend(y int) (first int, weights [4]float64) {
	row, t := math.Modf(max(0, (float64(y)+0.5)*m.perY+0.5))
	return int(row) - 2, cubic(t)
}

func (m *mesh) Row(dst []float64, x, row int) {
	for n := 0; n < len(dst); {
		column, t := math.Modf((float64(x+n)+0.5)*m.perX + 0.5)
		if t < 0 || column < 0 { // a window may start before the image
			column, t = 0, t+column
		}
		a, b, c, d := m.at(int(column)-2, row), m.at(int(column)-1, row), m.at(int(column), row), m.at(int(column)+1, row)
		linear, square, cube := (c-a)/2, (2*a-5*b+4*c-d)/2, (3*(b-c)+d-a)/2
		for ; n < len(dst) && t < 1; n, t = n+1, t+m.perX {
			dst[n] = b + t*(linear+t*(square+t*cube))
		}
	}
}

// cubic gives the weights of Catmull and Rom's spline, between the middle two of four points.
func cubic(t float64) [4]float64 {
	return [4]float64{t * ((2-t)*t - 1) / 2, (t*t*(3*t-5) + 2) / 2, t * ((4-3*t)*t + 1) / 2, t * t * (t - 1) / 2}
}
