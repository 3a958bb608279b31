package skytest

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Observer is a Carrington longitude and latitude in degrees, and a distance in solar radii.
type Observer struct{ Lon, Lat, Distance float64 }

// Cards places the observer without a date, so that no ephemeris has a part.
func (o Observer) Cards() []fits.Card {
	const radius = 6.96e8
	return []fits.Card{
		{Key: "CRLN_OBS", Value: o.Lon}, {Key: "CRLT_OBS", Value: o.Lat}, {Key: "DSUN_OBS", Value: o.Distance * radius}, {Key: "RSUN_REF", Value: radius},
	}
}

// Camera returns a square image, a little turned and off centre, that spans so many of the disc's diameters.
func (o Observer) Camera(t testing.TB, side int, diameters float64) reproject.Grid {
	t.Helper()
	scale := 2 * diameters * math.Asin(1/o.Distance) * 180 / math.Pi / float64(side)
	sin, cos := math.Sincos(0.2)
	w := Must(wcs.New(wcs.Params{
		Frame: frame.Other("HP"), Projection: "TAN", Width: side, Height: side, RefPixel: [2]float64{float64(side)/2 - 0.2, float64(side)/2 - 0.9},
		CD: [2][2]float64{{scale * cos, -scale * sin}, {scale * sin, scale * cos}},
	}))(t)
	g := reproject.Grid{WCS: w, Width: side, Height: side, Header: &fits.Header{}}
	g.Header.Append(o.Cards()...)
	return g
}

// Point returns the point of the surface that pixel i of the observer's image shows, by the law of sines.
func (o Observer) Point(g reproject.Grid, i int) (_ r3.Vec, onDisc bool) {
	lon, lat, _ := g.WCS.PixelToSky(float64(i%g.Width), float64(i/g.Width))
	v := frame.Vector(lon, lat)
	elongation, bearing := math.Atan2(math.Hypot(v.Y, v.Z), v.X), math.Atan2(v.Y, v.Z)
	arc := math.Asin(o.Distance*math.Sin(elongation)) - elongation
	under := frame.Vector(o.Lon, o.Lat)
	northward := frame.Vector(o.Lon, o.Lat+arc*180/math.Pi)
	return r3.Rotate(northward, -bearing, under), arc == arc
}

// Facing returns the cosine of the angle from the vertical at which the observer sees a point. It is negative on the far side.
func (o Observer) Facing(p r3.Vec) float64 {
	return r3.Dot(p, r3.Unit(r3.Sub(r3.Scale(o.Distance, frame.Vector(o.Lon, o.Lat)), p)))
}

// Photograph paints a surface as the observer sees it, with one value all round the disc.
func (o Observer) Photograph(g reproject.Grid, surface Sky, beside float64) *reproject.Image[float64] {
	im := &reproject.Image[float64]{Grid: g, Pixels: make([]float64, g.Width*g.Height)}
	for i := range im.Pixels {
		im.Pixels[i] = beside
		if p, onDisc := o.Point(g, i); onDisc {
			im.Pixels[i] = surface(p)
		}
	}
	return im
}

// SolarMap returns a Carrington grid of the whole Sun.
func SolarMap(t testing.TB, projection string, scale float64) reproject.Grid {
	t.Helper()
	carrington := frame.Other("CR")
	return Must(reproject.GridSpec{Frame: &carrington, Projection: projection, AllSky: true, Scale: scale, Center: &[2]float64{180, 0}}.Fit(t.Context()))(t)
}

// OnMap returns the point of the surface at pixel i of a map.
func OnMap(g reproject.Grid, i int) (r3.Vec, bool) {
	lon, lat, ok := g.WCS.PixelToSky(float64(i%g.Width), float64(i/g.Width))
	return frame.Vector(lon, lat), ok
}
