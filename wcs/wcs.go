package wcs

import (
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/wcs/frame"
)

const radiansPerDegree = math.Pi / 180

// WCS maps the pixels of an image to the sky and back. It is immutable, and safe to share among goroutines.
type WCS struct {
	handle
	keywords keywords
	scale    [2]float64
	warnings []string
}

// handle is embedded under this name so that the field is not exported.
type handle = model.Handle

// PixelToSky returns the position of a pixel, with lon in [0, 360). If the pixel is off
// the sky, or beyond the range of a distortion, ok is false and the position is NaN.
func (w *WCS) PixelToSky(x, y float64) (lon, lat float64, ok bool) {
	v, ok := model.Of(w).PixelToVector(x, y)
	if !ok {
		return math.NaN(), math.NaN(), false
	}
	lon, lat = frame.LonLat(v)
	return lon, lat, true
}

// SkyToPixel returns the pixel at a position, which may lie outside the image. If the projection
// hides the position, or it is beyond the range of a distortion, ok is false and the pixel is NaN.
// A cylindrical projection repeats the sky, and gives the pixel nearest the image.
func (w *WCS) SkyToPixel(lon, lat float64) (x, y float64, ok bool) {
	x, y, ok = model.Of(w).VectorToPixel(frame.Vector(lon, lat))
	if !ok || math.Abs(lat) > 90 {
		return math.NaN(), math.NaN(), false
	}
	return x, y, true
}

// PixelsToSky is a faster [WCS.PixelToSky] for many points: it fills lon and lat, with NaN where a
// point is invalid, and returns the number of valid points. Like copy, it stops at the end of the
// shortest slice. It allocates nothing, and lon and lat may be x and y themselves.
func (w *WCS) PixelsToSky(lon, lat, x, y []float64) (valid int) {
	return model.Of(w).PixelsToSky(lon, lat, x, y)
}

// SkyToPixels is a faster [WCS.SkyToPixel] for many points: it fills x and y, and returns
// the number of valid points. It treats its slices as [WCS.PixelsToSky] does.
func (w *WCS) SkyToPixels(x, y, lon, lat []float64) (valid int) {
	return model.Of(w).SkyToPixels(x, y, lon, lat)
}

// Frame returns the frame of the sky positions.
func (w *WCS) Frame() frame.Frame {
	return w.keywords.frame
}

// Projection returns the projection's code, as package proj knows it:
// TAN for TPV, TNX and DSS plates, ZPN for ZPX, and SFL for GLS.
func (w *WCS) Projection() string {
	return projectionCode(w.keywords.code)
}

// Distortion returns "SIP", "TPV", "TNX", "ZPX", "DSS", "SAO", "TPD" or "". HST's lookup tables
// are "CPDIS" and "D2IMDIS", joined to the rest as in "SIP+CPDIS+D2IMDIS".
func (w *WCS) Distortion() string {
	var names []string
	if w.keywords.polynomial != "" {
		names = append(names, string(w.keywords.polynomial))
	}
	for _, kind := range tableKinds {
		if *kind.of(&w.keywords.tables) != [2]*model.Table{} {
			names = append(names, kind.stem)
		}
	}
	return strings.Join(names, "+")
}

// Size returns the lengths of the two celestial pixel axes, or zeros if they are not known.
func (w *WCS) Size() (width, height int) {
	return w.keywords.size[0], w.keywords.size[1]
}

// Axes returns the numbers of the two celestial pixel axes, from 0, with x < y. They are what
// every x and y of this package runs along, also where latitude comes first.
func (w *WCS) Axes() (x, y int) {
	return w.keywords.axes[0] - 1, w.keywords.axes[1] - 1
}

// Scale returns the degrees that a pixel spans along x and along y in the plane of the projection.
// With a distortion it is the scale at the centre of the image.
func (w *WCS) Scale() (x, y float64) {
	return w.scale[0], w.scale[1]
}

// Warnings returns a line for each repair made to the header, and for each card that was set aside.
func (w *WCS) Warnings() []string {
	return slices.Clone(w.warnings)
}
