//go:build ignore

// This program invents a Sun, for the pictures of the docs. It writes two spacecraft's images of it into the working folder.
package main

import (
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/wcs/frame"
)

const (
	side   = 512
	radius = 6.96e8 // metres
)

type spot struct {
	centre     r3.Vec
	size, peak float64
}

func main() {
	random := rand.New(rand.NewPCG(1, 2))
	var spots []spot
	for region := range 14 { // two belts of active regions, in Stonyhurst's frame
		lon, lat := 360*(float64(region)+random.Float64())/14, float64(1-region%2*2)*(12+16*random.Float64())
		for range 12 {
			spots = append(spots, spot{frame.Vector(lon+6*random.NormFloat64(), lat+2*random.NormFloat64()), 0.02 + 0.04*random.Float64(), 400 * random.Float64()})
		}
	}
	for range 400 {
		spots = append(spots, spot{frame.Vector(360*random.Float64(), math.Asin(2*random.Float64()-1)*180/math.Pi), 0.025, 120 * random.Float64()})
	}
	photograph("earth.fits", spots, 0, -7, 1.48e11)
	photograph("probe.fits", spots, 115, 12, 0.9e11)
}

func photograph(name string, spots []spot, lon, lat, metres float64) {
	distance := metres / radius
	step := 2.4 / distance / side
	toward, west := frame.Vector(lon, lat), frame.Vector(lon+90, 0)
	observer, north := r3.Scale(distance, toward), r3.Cross(toward, west)
	pixels := make([]float32, side*side)
	for i := range pixels {
		x, y := (float64(i%side)-(side-1)/2.0)*step, (float64(i/side)-(side-1)/2.0)*step
		sight := r3.Unit(r3.Sub(r3.Add(r3.Scale(x, west), r3.Scale(y, north)), toward))
		nearest := r3.Sub(observer, r3.Scale(r3.Dot(observer, sight), sight))
		miss := r3.Norm(nearest)
		value := 100 * math.Exp(-15*max(miss-1, 0))
		point := r3.Sub(nearest, r3.Scale(math.Sqrt(1-miss*miss), sight))
		for _, s := range spots {
			if apart := r3.Norm2(r3.Sub(point, s.centre)) / (s.size * s.size); apart < 12 { // NaN off the disc
				value += s.peak * math.Exp(-apart)
			}
		}
		pixels[i] = float32(value)
	}
	h := &fits.Header{}
	for _, c := range []fits.Card{
		{Key: "CTYPE1", Value: "HPLN-TAN"}, {Key: "CTYPE2", Value: "HPLT-TAN"}, {Key: "CUNIT1", Value: "deg"}, {Key: "CUNIT2", Value: "deg"},
		{Key: "CRPIX1", Value: (side + 1) / 2.0}, {Key: "CRPIX2", Value: (side + 1) / 2.0}, {Key: "CRVAL1", Value: 0.0}, {Key: "CRVAL2", Value: 0.0},
		{Key: "CDELT1", Value: step * 180 / math.Pi}, {Key: "CDELT2", Value: step * 180 / math.Pi}, {Key: "DATE-OBS", Value: "2024-03-09T12:00:00"},
		{Key: "HGLN_OBS", Value: lon}, {Key: "HGLT_OBS", Value: lat}, {Key: "DSUN_OBS", Value: metres}, {Key: "RSUN_REF", Value: radius},
	} {
		h.Append(c)
	}
	if err := synth.Write(name, h, pixels, side, side); err != nil {
		log.Fatal(err)
	}
}
