// Command field writes testdata/field: six overlapping, differently turned frames
// of an invented spiral galaxy among stars. Run it from the top of the checkout.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/wcs"
)

const (
	side                = 280        // pixels
	scale               = 1.5 / 3600 // degrees
	centreRA, centreDec = 202.5, 47.2
	skyLevel, noise     = 100, 1.6
	seeing              = 1.25 // σ, in pixels
)

// Places are in pixels from the field's centre, with north up.
var frames = []struct{ x, y, turn, exposure float64 }{
	{-205, 105, 8, 300}, {0, 120, -14, 300}, {205, 100, 21, 600},
	{-200, -110, -25, 300}, {5, -95, 37, 600}, {200, -115, -6, 300},
}

type star struct{ x, y, peak float64 }

func main() {
	random := rand.New(rand.NewPCG(2026, 1))
	stars := scatterStars(random)
	plane, err := synth.View{Lon: centreRA, Lat: centreDec, Scale: scale, Width: 1, Height: 1}.WCS()
	if err != nil {
		log.Fatal(err)
	}
	for i := range frames {
		if err := writeFrame(i, plane, stars, random); err != nil {
			log.Fatal(err)
		}
	}
}

// disc returns the radius and the angle in the plane of the galaxy, which is tilted and turned.
func disc(x, y float64) (radius, angle float64) {
	sin, cos := math.Sincos(0.35)
	along, across := x*cos+y*sin, (y*cos-x*sin)/0.6
	return math.Hypot(along, across), math.Atan2(across, along)
}

// arms is 1 on the ridge of a spiral arm and 0 between two.
func arms(radius, angle float64) float64 {
	return math.Pow(0.5+0.5*math.Cos(2*angle-5.2*math.Log(radius+8)), 2.5)
}

func galaxies(x, y float64) float64 {
	radius, angle := disc(x, y)
	spiral := 150 * math.Exp(-radius/62) * (0.22 + arms(radius, angle)*(1-math.Exp(-radius/25)))
	bulge := 1500 * math.Exp(-math.Pow((x*x+1.5*y*y+4)/30, 0.35))
	companion := 260 * math.Exp(-math.Pow(((x+235)*(x+235)+1.8*(y-130)*(y-130)+3)/22, 0.33))
	return spiral*math.Exp(-math.Pow(radius/290, 6)) + bulge + companion
}

func scatterStars(random *rand.Rand) (stars []star) {
	for range 700 {
		stars = append(stars, star{800*random.Float64() - 400, 620*random.Float64() - 310, min(9000, 5*math.Pow(random.Float64(), -1.1))})
	}
	for len(stars) < 1500 { // clusters along the arms
		x, y := 600*random.Float64()-300, 500*random.Float64()-250
		radius, angle := disc(x, y)
		if ridge := arms(radius, angle); random.Float64() < ridge*ridge*ridge*math.Exp(-radius*radius*radius/(190*190*190)) {
			stars = append(stars, star{x, y, 4 + 9*random.ExpFloat64()})
		}
	}
	return stars
}

func writeFrame(n int, plane *wcs.WCS, stars []star, random *rand.Rand) error {
	f := frames[n]
	ra, dec, _ := plane.PixelToSky(f.x, f.y)
	w, err := synth.View{Lon: ra, Lat: dec, Turn: f.turn, Scale: scale, Width: side, Height: side}.WCS()
	if err != nil {
		return err
	}
	pixels := make([]float32, side*side)
	for i := range pixels {
		lon, lat, _ := w.PixelToSky(float64(i%side), float64(i/side))
		x, y, _ := plane.SkyToPixel(lon, lat)
		light := galaxies(x, y)
		for _, s := range stars {
			if r2 := (x-s.x)*(x-s.x) + (y-s.y)*(y-s.y); r2 < 1600 {
				light += s.peak * math.Pow(1+r2/(6*seeing*seeing), -3) // Moffat's profile
			}
		}
		pixels[i] = float32(skyLevel + light + random.NormFloat64()*noise*math.Sqrt((1+light/skyLevel)*300/f.exposure))
	}
	h := w.Header()
	h.Set("OBJECT", "synthetic field", "")
	h.Set("BUNIT", "uJy/arcsec**2", "")
	h.Set("FILTER", "r", "")
	h.Set("EXPTIME", f.exposure, "[s]")
	h.Set("DATE-OBS", fmt.Sprintf("2026-04-18T03:%02d:00", 11*n), "")
	h.AddComment("An invented sky, made by skywarp's tools/field.")
	return synth.Write(fmt.Sprintf("testdata/field/frame%d.fits", n+1), h, pixels, side, side)
}
