package engine

import (
	"context"
	"math"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/beam"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// The correlation of an input's noise is taken to be its beam's shape times a factor. That is 0 for independent pixels.
const (
	interferometersFactor = 1
	whiteUnderBeamFactor  = 2
)

// measureNoise finds how far each input's noise is correlated.
func (s *staging) measureNoise(ctx context.Context) error {
	pool := source.NewPool(s.PoolBytes())
	defer pool.Close()
	err := parallel.Each(ctx, len(s.cubes), s.Threads, func(_, i int) error {
		c := &s.cubes[i]
		return pool.Use(c.Source, c.measureNoise)
	})
	for i := range s.cubes {
		c := &s.cubes[i]
		switch area := c.Stages.Smoothings[len(c.Stages.Smoothings)/2].Noise.Area(); {
		case c.noiseIsHidden:
			s.warnOnce(c, "emission far above its stated noise fills it, so the correlation of that noise is uncertain; "+
				"the output's uncertainty and weight take it to span about %.0f pixels", area)
		case area > 1 && (c.HasUncertainty || c.HasWeightMap):
			s.warnOnce(c, "its noise is correlated over about %.0f pixels, which the output's uncertainty and weight allow for", area)
		}
	}
	return err
}

func (c *cube) measureNoise(d *source.Data) error {
	// An image that states no beam is allowed a round one of up to 12 pixels.
	shape := func(int) beam.Shape { return beam.Of(12, 12, 0) }
	if c.beams.each != nil {
		shape = func(plane int) beam.Shape { return c.beams.inPixels(c.beams.of(plane)) }
	}
	var planes []int
	var typical beam.Shape
	for k := range 16 {
		if plane := (2*k + 1) * c.Planes() / 32; shape(plane) != (beam.Shape{}) {
			planes, typical = append(planes, plane), typical.Plus(1, shape(plane))
		}
	}
	if len(planes) == 0 {
		return nil
	}
	typical = beam.Shape{}.Plus(1/float64(len(planes)), typical)
	near := int(max(1, min(math.Round(beamOf(typical).Minor/4), 25)))
	seen, err := d.Differences(planes, near, int(min(2*beamOf(typical).Major, 100))+3)
	if err != nil {
		return err
	}
	factor := factorOfNeighbours(seen, typical, c.HasUncertainty)
	// Scatter beyond the stated noise is the sky's own, and makes neighbours seem less alike than their noise is.
	if c.HasUncertainty && c.beams.each != nil && seen.Far > 1.3 {
		factor, c.noiseIsHidden = max(factor, factorOfRoughness(seen.Rough, typical, near)), seen.Far > 25
	}
	for plane := 0; factor > 0 && plane < len(c.Stages.Smoothings); plane++ {
		c.Stages.Smoothings[plane].Noise = beam.Shape{}.Plus(factor, shape(plane))
	}
	return nil
}

// factorOfNeighbours compares how alike neighbouring pixels are with how alike a beam would make them.
func factorOfNeighbours(seen source.Differences, shape beam.Shape, isStated bool) float64 {
	const clearly = 0.15
	whole := seen.Far
	if isStated {
		whole = min(whole, 1)
	}
	alongX, alongY := 1-seen.AlongX/whole, 1-seen.AlongY/whole
	if !(min(alongX, alongY) > clearly) || (isStated && whole < 0.1) { // pixels that show no noise say nothing of it
		return 0
	}
	return min(whiteUnderBeamFactor, math.Log(shape.Likeness(1, 0)*shape.Likeness(0, 1))/math.Log(min(alongX*alongY, 1-1e-12)))
}

// factorOfRoughness finds the factor that gives fourth differences, between pixels so far apart, a share of the stated variance.
// Emission can only add to them. So the noise is independent only if they hold about all of that variance.
func factorOfRoughness(rough float64, shape beam.Shape, apart int) float64 {
	if rough > 0.5 && rough < 2 {
		return 0
	}
	expected := func(factor float64) (share float64) {
		noise := beam.Shape{}.Plus(factor, shape)
		for k, weight := range [...]float64{70, -112, 56, -16, 2} {
			lag := float64(k * apart)
			share += weight / 70 * (noise.Likeness(lag, 0) + noise.Likeness(0, lag)) / 2
		}
		return share
	}
	factor := float64(interferometersFactor)
	for factor < whiteUnderBeamFactor && expected(factor) > rough {
		factor += 1.0 / 32
	}
	return factor
}
