package skytest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
)

// Blob is a round Gaussian source. Its place and σ are in arcseconds; a star has a σ of 0.
type Blob struct{ X, Y, Sigma, Flux float64 }

// StarField scatters stars over a square about the survey's middle. Ten times fewer are ten times as bright.
func StarField(seed uint64, n int, side, faintest float64) (stars []Blob) {
	random := rand.New(rand.NewPCG(seed, 5))
	for range n {
		stars = append(stars, Blob{X: side * (random.Float64() - 0.5), Y: side * (random.Float64() - 0.5), Flux: faintest / (random.Float64() + 1e-3)})
	}
	return stars
}

// Clouds scatters overlapping clouds, of σ from 3″ to 30″, with about this peak brightness. The small ones are the most.
func Clouds(seed uint64, n int, side, peak float64) (clouds []Blob) {
	random := rand.New(rand.NewPCG(seed, 6))
	for range n {
		sigma := 3 / math.Sqrt(0.01+0.99*random.Float64())
		clouds = append(clouds, Blob{side * (random.Float64() - 0.5), side * (random.Float64() - 0.5), sigma, 2 * math.Pi * sigma * sigma * peak * random.ExpFloat64()})
	}
	return clouds
}

// Panel is one exposure of some blobs.
type Panel struct {
	// X and Y are its middle, in arcseconds. Pixel is the side of a pixel; 0 is 1″.
	X, Y, Turn, Pixel float64
	Side              int
	// Gain multiplies the blobs' brightness, or with Amounts their flux in a pixel.
	Gain    float64
	Amounts bool
	// Seeing is the σ of a star's core. With Wings, 15% of its light is over twice as wide.
	Seeing float64
	Wings  bool
	// Sky is a + bx + cy, and Noise the σ of a pixel of it. Sources add their own, as of one electron a count.
	Sky   [3]float64
	Noise float64
	// Noiseless leaves out both.
	Noiseless bool
	// Hits counts cosmic rays, and Holes blank pixels. Saturation, unless 0, is the most that a pixel holds, to 1%.
	Hits, Holes int
	Saturation  float64
	// HotPixels and DustRings count the flaws of the camera, which lie on the same pixels of every panel.
	HotPixels, DustRings int
}

// wings are the shares and the widths of Gaussians that add up to a star with wide wings.
var wings = [][2]float64{{0.018, 3.6}, {0.13, 2.2}, {0.41, 1.35}, {0.442, 0.85}}

// Expose simulates the panel.
func (p Panel) Expose(t testing.TB, seed uint64, blobs []Blob) *reproject.Image[float32] {
	if p.Pixel == 0 {
		p.Pixel = 1
	}
	g := Grid(t, synth.View{Lon: SurveyLon + p.X*Arcsec, Lat: p.Y * Arcsec, Turn: p.Turn, Scale: p.Pixel * Arcsec, Width: p.Side, Height: p.Side})
	light, profile, area := make([]float64, p.Side*p.Side), [][2]float64{{1, 1}}, p.Pixel*p.Pixel
	if p.Wings {
		profile = wings
	}
	if p.Amounts {
		area = 1
	}
	for _, b := range blobs {
		if math.Hypot(b.X-p.X, b.Y-p.Y) > 0.71*float64(p.Side)*p.Pixel+6*(b.Sigma+4*p.Seeing) {
			continue
		}
		x, y, _ := g.WCS.SkyToPixel(SurveyLon+b.X*Arcsec, b.Y*Arcsec)
		for _, part := range profile {
			sigma := math.Hypot(b.Sigma, p.Seeing*part[1]) / p.Pixel
			left, across := spread(x, sigma, p.Side)
			bottom, up := spread(y, sigma, p.Side)
			for j, share := range up {
				for i, other := range across {
					light[(bottom+j)*p.Side+left+i] += p.Gain * b.Flux * part[0] * share * other / area
				}
			}
		}
	}
	random, im := rand.New(rand.NewPCG(seed, 7)), &reproject.Image[float32]{Grid: g, Pixels: make([]float32, len(light))}
	for i, v := range light {
		light[i] += p.Sky[0] + p.Sky[1]*float64(i%p.Side) + p.Sky[2]*float64(i/p.Side)
		if !p.Noiseless {
			light[i] += math.Sqrt(p.Noise*p.Noise+v) * random.NormFloat64()
		}
	}
	p.addFlaws(light)
	for range p.Hits {
		at, step, height := random.IntN(len(light)-4*p.Side), []int{1, p.Side, p.Side + 1}[random.IntN(3)], 3000*random.ExpFloat64()
		for k := range 1 + random.IntN(4) {
			light[at+k*step] += height * (0.5 + random.Float64())
		}
	}
	for range p.Holes {
		light[random.IntN(len(light))] = math.NaN()
	}
	for i, v := range light {
		if p.Saturation > 0 && v > p.Saturation {
			v = p.Saturation * (1 + 0.01*random.NormFloat64())
		}
		im.Pixels[i] = float32(v)
	}
	return im
}

func (p Panel) addFlaws(light []float64) {
	random := rand.New(rand.NewPCG(1, 8))
	for range p.DustRings {
		x, y, radius := random.IntN(p.Side), random.IntN(p.Side), 8+20*random.Float64()
		for i := range light {
			off := (math.Hypot(float64(i%p.Side-x), float64(i/p.Side-y)) - radius) / (radius / 4)
			if math.Abs(off) < 4 {
				light[i] *= 1 - 0.1*math.Exp(-off*off)
			}
		}
	}
	for range p.HotPixels {
		light[random.IntN(len(light))] += 3000 * random.ExpFloat64()
	}
}

// spread returns the share of a Gaussian in each pixel of a row, from the first that has any.
func spread(centre, sigma float64, pixels int) (first int, shares []float64) {
	first = max(0, int(centre-6*sigma))
	for i := first; i < min(pixels, int(centre+6*sigma)+2); i++ {
		from := (float64(i) - 0.5 - centre) / sigma / math.Sqrt2
		shares = append(shares, (math.Erf(from+1/sigma/math.Sqrt2)-math.Erf(from))/2)
	}
	return first, shares
}
