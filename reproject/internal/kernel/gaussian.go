package kernel

import "math"

// Gaussians is a batch of elliptical Gaussians, each summed over a box of a window.
type Gaussians struct {
	// Boxes holds the index of each box's first pixel, its width and its height.
	Boxes [][3]int32
	// Shapes holds dx and dy of that pixel from the centre, then a, b and c:
	// a pixel weighs 2^(a·dx² + b·dx·dy + c·dy²).
	Shapes [][5]float32

	narrow [][4]float32
}

// GaussianSums are sums over one box.
type GaussianSums struct {
	// Value is of weight×value and Valid of weight, over the valid pixels. Total is of all weights.
	Value, Valid, Total float64
}

// Weights below 2^faintest count as zero.
const faintest = -30

// A box with more pixels than this is summed in float64.
const maxNarrowBox = 4096

// SumGaussians sums each Gaussian of g over window.
func SumGaussians[T Float](dst []GaussianSums, g *Gaussians, window []T, stride int) {
	single, ok := vectorised(window)
	if ok {
		g.narrow = Resize(g.narrow, len(g.Boxes))
		gaussiansAVX2(g.narrow, g.Boxes, g.Shapes[:len(g.Boxes)], single, stride)
	}
	for i := range g.Boxes {
		if box := &g.Boxes[i]; ok && box[1]*box[2] <= maxNarrowBox {
			s, d := &g.narrow[i], &dst[i]
			d.Value, d.Valid, d.Total = float64(s[0]), float64(s[1]), float64(s[2])
		} else {
			dst[i] = sumGaussianGo(g, i, window, stride)
		}
	}
}

func sumGaussianGo[T Float](g *Gaussians, i int, window []T, stride int) (s GaussianSums) {
	g.Each(i, stride, func(pixel int, w float64) {
		s.Total += w
		if v := window[pixel]; v == v {
			s.Value += w * float64(v)
			s.Valid += w
		}
	})
	return s
}

// Each visits the pixels of Gaussian i, by their index in the window.
func (g *Gaussians) Each(i, stride int, visit func(pixel int, weight float64)) {
	box, shape := g.Boxes[i], g.Shapes[i]
	a, b, c := float64(shape[2]), float64(shape[3]), float64(shape[4])
	// Along a row each weight is the last times a ratio, which itself changes by a constant factor.
	growth := math.Exp(2 * a * math.Ln2)
	for row := range int(box[2]) {
		dy := float64(shape[1]) + float64(row)
		weight, ratio := 0.0, 0.0
		for column := range int(box[1]) {
			dx := float64(shape[0]) + float64(column)
			exponent := (a*dx+b*dy)*dx + c*dy*dy
			if exponent <= faintest {
				continue
			}
			if weight == 0 {
				weight, ratio = math.Exp(exponent*math.Ln2), math.Exp((a*(2*dx+1)+b*dy)*math.Ln2)
			}
			visit(int(box[0])+row*stride+column, weight)
			weight *= ratio
			ratio *= growth
		}
	}
}
