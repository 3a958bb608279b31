package background

import (
	"image"
	"math"
	"slices"
	"sync"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/robust"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// Smooth returns a source.Adjust.Smooth for one input, which measures each plane when first asked.
// With byArea it measures the sky as a brightness.
func Smooth(cell int, byArea bool) func(*source.Data, int) (source.Background, error) {
	var mu sync.Mutex
	var meshes []*mesh
	return func(d *source.Data, plane int) (_ source.Background, err error) {
		mu.Lock()
		defer mu.Unlock()
		for len(meshes) <= plane {
			meshes = append(meshes, nil)
		}
		if meshes[plane] == nil {
			measure := measureMesh[float32]
			if d.IsWide() {
				measure = measureMesh[float64]
			}
			meshes[plane], err = measure(d, plane, cell, &source.Reading{Adjust: source.Adjust{KnownOnly: true}, AsBrightness: byArea})
		}
		return meshes[plane], err
	}
}

// mesh is the sky's level in equal cells, with a cubic through them.
type mesh struct {
	nx, ny     int
	perX, perY float64 // cells in a pixel
	levels     []float64
}

// A cell is judged by about this many pixels at most.
const cellSamples = 1 << 16

type cellReader[T kernel.Float] struct {
	window source.Window[T]
	sample []T
}

// read returns the pixels of a cell or, of a large one, a sample that is spread all over it.
func (c *cellReader[T]) read(d *source.Data, box image.Rectangle, plane int, how *source.Reading) ([]T, error) {
	if box.Dx()*box.Dy() <= cellSamples {
		err := c.window.Load(d, box, plane, how)
		return c.window.Values[:box.Dx()*box.Dy()], err
	}
	step := box.Dx()*box.Dy()/cellSamples | 1
	c.sample = c.sample[:0]
	for band := box; band.Min.Y < box.Max.Y; band.Min.Y = band.Max.Y {
		band.Max.Y = min(box.Max.Y, band.Min.Y+1+2*cellSamples/box.Dx())
		if err := c.window.Load(d, band, plane, how); err != nil {
			return nil, err
		}
		for i := 0; i < band.Dx()*band.Dy(); i += step {
			c.sample = append(c.sample, c.window.Values[i])
		}
	}
	return c.sample, nil
}

func measureMesh[T kernel.Float](d *source.Data, plane, cell int, how *source.Reading) (*mesh, error) {
	g := d.Geometry
	m := &mesh{nx: max(1, (g.Width+cell/2)/cell), ny: max(1, (g.Height+cell/2)/cell)}
	m.perX, m.perY, m.levels = float64(m.nx)/float64(g.Width), float64(m.ny)/float64(g.Height), make([]float64, m.nx*m.ny)
	var cells cellReader[T]
	boxes, err := findBoxes(d, plane, 1)
	if err != nil {
		return nil, err
	}
	photon, shares := photonOf(boxes), make([]float64, len(m.levels))
	for k := range m.levels {
		i, j := k%m.nx, k/m.nx
		box := image.Rect(i*g.Width/m.nx, j*g.Height/m.ny, (i+1)*g.Width/m.nx, (j+1)*g.Height/m.ny)
		values, err := cells.read(d, box, plane, how)
		if err != nil {
			return nil, err
		}
		level, _, valid := clipped(values, photon)
		m.levels[k], shares[k] = level, float64(valid)/float64(len(values))
	}
	// A cell needs a tenth of the valid pixels that the fullest has.
	least := slices.Max(shares) / 10
	for k, share := range shares {
		if share <= least {
			m.levels[k] = math.NaN()
		}
	}
	m.fillBlanks()
	m.filter()
	return m, nil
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

// filter takes the median of each 3×3 cells, to drop those that a bright source fills.
func (m *mesh) filter() {
	filtered := make([]float64, len(m.levels))
	for k := range filtered {
		var around [9]float64
		for n := range around {
			around[n] = m.at(k%m.nx+n%3-1, k/m.nx+n/3-1)
		}
		filtered[k] = robust.Median(around[:])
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

func (m *mesh) Row(dst []float64, x, y int) {
	row, down := math.Modf(max(0, (float64(y)+0.5)*m.perY+0.5))
	var columns [4]float64
	held := -1.0
	for n := range dst {
		column, along := math.Modf(max(0, (float64(x+n)+0.5)*m.perX+0.5))
		if column != held {
			held = column
			for k := range columns {
				i, j := int(column)+k-2, int(row)
				columns[k] = cubic([4]float64{m.at(i, j-2), m.at(i, j-1), m.at(i, j), m.at(i, j+1)}, down)
			}
		}
		dst[n] = cubic(columns, along)
	}
}

// cubic is Catmull and Rom's spline, between the middle two points.
func cubic(p [4]float64, t float64) float64 {
	return p[1] + t*(p[2]-p[0]+t*(2*p[0]-5*p[1]+4*p[2]-p[3]+t*(3*(p[1]-p[2])+p[3]-p[0])))/2
}
