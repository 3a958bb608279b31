package source

import (
	"image"
	"math"

	"github.com/skywarp/skywarp/internal/base/robust"
)

// Likenesses measures the correlation of the noise between neighbouring pixels, along x and along y, in some planes.
// Pixels that are far apart are taken as independent. It returns 0 if the pixels show no noise.
func (d *Data) Likenesses(planes []int, far int) (alongX, alongY float64, err error) {
	const side, across = 48, 4
	for d.stage != nil {
		d = d.stage.below
	}
	g := d.Geometry
	far = min(far, max(1, min(g.Width, g.Height)/4))
	var w Window[float64]
	var squares [3][]float64 // of the differences along x and y, and of those far apart
	for k := range across * across {
		x, y := (2*(k%across)+1)*g.Width/(2*across), (2*(k/across)+1)*g.Height/(2*across)
		rect := image.Rect(x-side/2, y-side/2, x+side/2, y+side/2).Inset(-far)
		if err := w.Load(d, rect, planes[k%len(planes)], &Reading{Adjust: Adjust{ByNoise: true, KnownOnly: true}}); err != nil {
			return 0, 0, err
		}
		stride, v, variances := rect.Dx(), w.Values, w.Noise
		if len(w.Variance) > 0 {
			variances = w.Variance
		}
		for n := range side * side {
			i := (far+n/side)*stride + far + n%side
			// A second difference does not see the slope of extended emission.
			step := far * []int{1, stride}[n%2]
			dx, dy, bend := v[i+1]-v[i], v[i+stride]-v[i], v[i-step]-2*v[i]+v[i+step]
			if sum := (dx + dy + bend) / variances[i]; sum-sum == 0 && v[i] != 0 {
				for which, square := range [3]float64{dx * dx / 2, dy * dy / 2, bend * bend / 6} {
					squares[which] = append(squares[which], square/variances[i])
				}
			}
		}
	}
	if len(squares[0]) < 200 {
		return 0, 0, nil
	}
	const medianSquare = 0.4549 // of a normal deviate
	whole := robust.Median(squares[2]) / medianSquare
	if d.uncertainty != nil {
		// Scatter beyond the stated noise is the sky's own.
		if whole = min(whole, 1); whole < 0.1 {
			return 0, 0, nil
		}
	}
	if !(whole > 0) {
		return 0, 0, nil
	}
	likeness := func(squares []float64) float64 { return math.Max(0, 1-robust.Median(squares)/medianSquare/whole) }
	return likeness(squares[0]), likeness(squares[1]), nil
}
