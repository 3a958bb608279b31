package source

import (
	"image"

	"github.com/skywarp/skywarp/internal/base/robust"
)

// Differences holds the variances that differences between pixels imply, over the variance that the input states, or else over 1.
// Independent noise gives each the same value. All are 0 if there are too few pixels.
type Differences struct {
	// AlongX and AlongY are of neighbours.
	AlongX, AlongY float64
	// Far is of second differences between pixels that are far apart, which do not see the slope of extended emission.
	Far float64
	// Rough is of fourth differences between pixels that are near, which see little of any emission that a beam has smoothed.
	Rough float64
}

// Differences measures some planes as they are stored, at two distances in pixels.
func (d *Data) Differences(planes []int, near, far int) (Differences, error) {
	const side, across = 48, 4
	for d.stage != nil {
		d = d.stage.below
	}
	g := d.Geometry
	far = min(far, max(1, min(g.Width, g.Height)/4))
	margin := max(far, 2*near)
	var w Window[float64]
	var squares [4][]float64
	for k := range across * across {
		x, y := (2*(k%across)+1)*g.Width/(2*across), (2*(k/across)+1)*g.Height/(2*across)
		rect := image.Rect(x-side/2, y-side/2, x+side/2, y+side/2).Inset(-margin)
		if err := w.Load(d, rect, planes[k%len(planes)], &Reading{Adjust: Adjust{ByNoise: true, KnownOnly: true}}); err != nil {
			return Differences{}, err
		}
		stride, v, variances := rect.Dx(), w.Values, w.Noise
		if len(w.Variance) > 0 {
			variances = w.Variance
		}
		for n := range side * side {
			i, along := (margin+n/side)*stride+margin+n%side, []int{1, stride}[n%2]
			pair := func(apart int) float64 { return v[i-apart*along] + v[i+apart*along] }
			dx, dy, bend, ripple := v[i+1]-v[i], v[i+stride]-v[i], pair(far)-2*v[i], pair(2*near)-4*pair(near)+6*v[i]
			if sum := (dx + dy + bend + ripple) / variances[i]; sum-sum == 0 && v[i] != 0 {
				for which, square := range [...]float64{dx * dx / 2, dy * dy / 2, bend * bend / 6, ripple * ripple / 70} {
					squares[which] = append(squares[which], square/variances[i])
				}
			}
		}
	}
	if len(squares[0]) < 200 {
		return Differences{}, nil
	}
	const medianSquare = 0.4549 // of a normal deviate
	of := func(which int) float64 { return robust.Median(squares[which]) / medianSquare }
	return Differences{of(0), of(1), of(2), of(3)}, nil
}
