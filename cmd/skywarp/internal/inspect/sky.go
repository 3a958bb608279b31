package inspect

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Sky describes a celestial WCS. A nil position is off the sky.
type Sky struct {
	Projection string `json:"projection"`
	Frame      string `json:"frame"`
	Distortion string `json:"distortion"`
	// Size, Center and Corners are left out if the header does not give the size.
	Size   []int     `json:"size,omitempty"`
	Center *Position `json:"center,omitempty"`
	// Corners are the outer ones: lower left, lower right, upper right, upper left.
	Corners []*Position `json:"corners,omitempty"`
	Scale   [2]float64  `json:"scale_arcsec"`
	// Rotation is in the sense of CROTA2, at the centre or else at the reference pixel.
	Rotation *float64 `json:"rotation_deg"`
	// Mirrored is set if longitude grows to the right when north is up.
	Mirrored bool     `json:"mirrored"`
	Repairs  []string `json:"repairs"`

	hours bool
}

// Position is a longitude and a latitude in degrees.
type Position [2]float64

func describeSky(w *wcs.WCS) *Sky {
	s := &Sky{
		Projection: w.Projection(),
		Frame:      w.Frame().String(),
		Distortion: w.Distortion(),
		Repairs:    printable(w.Warnings()),
		hours:      angle.InHours(w.Frame()),
	}
	x, y := w.Scale()
	s.Scale = [2]float64{x * 3600, y * 3600}

	if width, height := w.Size(); width > 0 && height > 0 {
		right, top := float64(width)-0.5, float64(height)-0.5
		x, y = float64(width-1)/2, float64(height-1)/2
		s.Size = []int{width, height}
		s.Center = positionAt(w, x, y)
		s.Corners = []*Position{positionAt(w, -0.5, -0.5), positionAt(w, right, -0.5), positionAt(w, right, top), positionAt(w, -0.5, top)}
		if s.orient(w, x, y) {
			return s
		}
	}
	h := w.Header()
	x, _ = h.Float("CRPIX1")
	y, _ = h.Float("CRPIX2")
	s.orient(w, x-1, y-1)
	return s
}

func positionAt(w *wcs.WCS, x, y float64) *Position {
	lon, lat, ok := w.PixelToSky(x, y)
	if !ok {
		return nil
	}
	return &Position{lon, lat}
}

// orient sets the rotation and the handedness at a pixel, and reports whether it is on the sky.
func (s *Sky) orient(w *wcs.WCS, x, y float64) bool {
	const step = 0.05 // pixel
	vector := func(x, y float64) r3.Vec {
		lon, lat, _ := w.PixelToSky(x, y)
		return frame.Vector(lon, lat)
	}
	right := r3.Sub(vector(x+step, y), vector(x-step, y))
	up := r3.Sub(vector(x, y+step), vector(x, y-step))
	lon, lat, _ := w.PixelToSky(x, y)
	here, east := frame.Vector(lon, lat), frame.Vector(lon+90, 0)
	rotation := math.Atan2(-r3.Dot(up, east), r3.Dot(up, r3.Cross(here, east))) * 180 / math.Pi
	handedness := r3.Dot(r3.Cross(right, up), here)
	if math.IsNaN(rotation) || math.IsNaN(handedness) {
		return false
	}
	// Further digits are the noise of the differences. Adding 0 turns -0 into 0.
	rotation = math.Round(rotation*1e5)/1e5 + 0
	s.Rotation, s.Mirrored = &rotation, handedness > 0
	return true
}
