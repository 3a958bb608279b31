package mapping

import (
	"image"
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// A patch interpolates the map over a cell from a lattice of Chebyshev points. The cubic uses
// every second point and is tested at those between; the sextic uses all and is tested at more.
const lattice = 7

var (
	nodes = func() (n [lattice]float64) {
		for i := range n {
			n[i] = -math.Cos(math.Pi * float64(i) / (lattice - 1))
		}
		return n
	}()
	sexticChecks = [...]float64{-0.966, -0.259, 0.707}

	// bases turn values at the nodes into coefficients, by degree.
	bases = sync.OnceValue(func() *[lattice]kernel.Polynomial {
		b := new([lattice]kernel.Polynomial)
		for _, degree := range []int{3, 6} {
			powers := mat.NewDense(degree+1, degree+1, nil)
			powers.Apply(func(i, k int, _ float64) float64 {
				return math.Pow(nodes[i*(lattice-1)/degree], float64(k))
			}, powers)
			var inverse mat.Dense
			_ = inverse.Inverse(powers) // distinct nodes are never singular
			for k := range degree + 1 {
				copy(b[degree][k][:], inverse.RawRowView(k))
			}
		}
		return b
	})
)

// The error between test points can exceed that at them.
const safety = 3

type verdict int

const (
	fitted verdict = iota
	rough          // no polynomial holds; parts of the cell may do better
	offSky         // no node is on the sky, though a pixel may be
	missed         // the cell is clear of the input
)

type patch struct {
	centre, half [2]float64 // of the sampled area, in output pixels
	degree       int
	terms        [2]kernel.Polynomial
	values       [2][lattice][lattice]float64
	vectors      []r3.Vec
}

// fit samples a little beyond the cell, so that a seam that bulges in between two nodes is seen.
func (p *patch) fit(m *Map, cell image.Rectangle) verdict {
	p.centre = [2]float64{float64(cell.Min.X+cell.Max.X-1) / 2, float64(cell.Min.Y+cell.Max.Y-1) / 2}
	margin := max(1.5, float64(max(cell.Dx(), cell.Dy()))/32)
	p.half = [2]float64{float64(cell.Dx())/2 + margin, float64(cell.Dy())/2 + margin}

	if v := p.sampleCubic(m); v != fitted {
		return v
	}
	p.solve(3)
	worst := 0.0
	for j := 1; j < lattice; j += 2 {
		for i := 1; i < lattice; i += 2 {
			worst = max(worst, p.miss(nodes[i], nodes[j], p.values[0][j][i], p.values[1][j][i]))
		}
	}
	extent := p.extent()
	if worst*safety > m.tolerance {
		// Doubling the degree about squares the relative error.
		size := max(extent.MaxX-extent.MinX, extent.MaxY-extent.MinY)
		if worst*worst/size > 20*m.tolerance || !p.fitSextic(m) {
			return rough
		}
	}
	// The image may reach this far past the nodes: by a pixel's rim, and by the sides' bulge.
	reach := 2 + (extent.MaxX-extent.MinX+extent.MaxY-extent.MinY)/8
	if extent.MaxX < -reach || extent.MaxY < -reach ||
		extent.MinX > float64(m.In.Width)+reach || extent.MinY > float64(m.In.Height)+reach {
		return missed
	}
	return fitted
}

func (p *patch) vector(m *Map, s, t float64) (r3.Vec, bool) {
	return m.Out.PixelToVector(p.centre[0]+s*p.half[0], p.centre[1]+t*p.half[1])
}

// sampleCubic maps the cubic's nodes and test points: those whose indices have an even sum.
func (p *patch) sampleCubic(m *Map) verdict {
	p.vectors = p.vectors[:0]
	for k := 0; k < lattice*lattice; k += 2 {
		if v, ok := p.vector(m, nodes[k%lattice], nodes[k/lattice]); ok {
			p.vectors = append(p.vectors, v)
		}
	}
	if len(p.vectors) == 0 {
		return offSky
	}
	if len(p.vectors) <= lattice*lattice/2 {
		return rough
	}
	if ball := sphere.Around(p.vectors); ball.Radius < 0.5 {
		if ball.Radius *= 1.25; !ball.Meets(m.bounds) {
			return missed
		}
	}
	for n, v := range p.vectors {
		if !p.store(m, 2*n, v) {
			return rough
		}
	}
	return fitted
}

func (p *patch) store(m *Map, k int, v r3.Vec) (ok bool) {
	i, j := k%lattice, k/lattice
	p.values[0][j][i], p.values[1][j][i], ok = m.smooth.VectorToPixel(m.inInputFrame(v))
	return ok
}

func (p *patch) fitSextic(m *Map) bool {
	for k := 1; k < lattice*lattice; k += 2 {
		if v, ok := p.vector(m, nodes[k%lattice], nodes[k/lattice]); !ok || !p.store(m, k, v) {
			return false
		}
	}
	p.solve(6)
	for _, side := range [2]float64{-1, 1} {
		for _, t := range sexticChecks {
			for _, s := range sexticChecks {
				v, onSky := p.vector(m, side*s, side*t)
				x, y, ok := m.smooth.VectorToPixel(m.inInputFrame(v))
				if !onSky || !ok || p.miss(side*s, side*t, x, y)*safety > m.tolerance {
					return false
				}
			}
		}
	}
	return true
}

func (p *patch) solve(degree int) {
	p.degree = degree
	basis, step := &bases()[degree], (lattice-1)/degree
	for axis := range p.terms {
		values := &p.values[axis]
		middle := values[lattice/2][lattice/2] // taken out to keep the digits
		var along, terms kernel.Polynomial
		for j := range degree + 1 {
			for i := range degree + 1 {
				v := values[j*step][i*step] - middle
				for k := range degree + 1 {
					along[j][k] += basis[k][i] * v
				}
			}
			for l := range degree + 1 {
				for k := range degree + 1 {
					terms[l][k] += basis[l][j] * along[j][k]
				}
			}
		}
		terms[0][0] += middle
		p.terms[axis] = terms
	}
}

func evaluate(c *kernel.Polynomial, degree int, s, t float64) (sum float64) {
	for j := degree; j >= 0; j-- {
		row := 0.0
		for i := degree; i >= 0; i-- {
			row = row*s + c[j][i]
		}
		sum = sum*t + row
	}
	return sum
}

// miss is the distance from the patch at s, t to the true x, y.
func (p *patch) miss(s, t, x, y float64) float64 {
	dx, dy := evaluate(&p.terms[0], p.degree, s, t)-x, evaluate(&p.terms[1], p.degree, s, t)-y
	return math.Sqrt(dx*dx + dy*dy)
}

func (p *patch) extent() kernel.Region {
	var points [16]kernel.Vertex
	for k := range points {
		points[k] = kernel.Vertex{X: p.values[0][k/4*2][k%4*2], Y: p.values[1][k/4*2][k%4*2]}
	}
	return kernel.Extent(points[:])
}

// derivative differentiates along u (0) or v (1), per output pixel.
func (p *patch) derivative(c *kernel.Polynomial, along int) (d kernel.Polynomial) {
	for j := range p.degree + 1 {
		for i := 1; i <= p.degree; i++ {
			if along == 0 {
				d[j][i-1] = float64(i) * c[j][i] / p.half[0]
			} else {
				d[i-1][j] = float64(i) * c[i][j] / p.half[1]
			}
		}
	}
	return d
}

// straight reports whether the edges of the cell's pixels bend well below what is allowed.
func (p *patch) straight(m *Map) bool {
	for along := range 2 {
		dx, dy := p.derivative(&p.terms[0], along), p.derivative(&p.terms[1], along)
		ddx, ddy := p.derivative(&dx, along), p.derivative(&dy, along)
		for k := range 9 {
			at := func(c *kernel.Polynomial) float64 { return evaluate(c, p.degree, float64(k%3-1), float64(k/3-1)) }
			x, y := at(&dx), at(&dy)
			length := math.Sqrt(x*x + y*y)
			if math.Abs(x*at(&ddy)-y*at(&ddx))/8 > m.allowedBend(length, 1)/2*length {
				return false
			}
		}
	}
	return true
}
