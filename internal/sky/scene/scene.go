// Package scene is what the viewer's server and package render agree on. The server cannot import
// the engine, and through this package render lends it one without exporting a name.
package scene

import (
	"context"
	"fmt"
	"image"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/frame"
)

// Open makes a scene of each subject. They share one budget of memory. Importing package render sets it.
var Open func(ctx context.Context, subjects []Subject, o Options) ([]Scene, error)

// Subject is an equirectangular panorama, or else some inputs, which are shown as their mean.
type Subject struct {
	Panorama image.Image
	Inputs   []fmt.Stringer // each is a *reproject.Input
}

// Options are as in reproject.Options. Progress follows the first reading of the first subject.
type Options struct {
	Threads  int
	Memory   int64
	Progress func(done, total int)
	Warn     func(message string)
}

// Scene is a subject that can be seen from any side. It is safe to share, and needs no closing.
type Scene interface {
	Summary() Summary
	// Home returns a view of some size that holds the subject. It leaves the projection to the caller.
	Home(width, height int) View
	Camera(View) (Camera, error)
	// Probe reads the pixel that lies in a direction of the scene's own frame.
	Probe(ctx context.Context, direction r3.Vec, slice int) (Reading, error)
}

// Summary describes a scene.
type Summary struct {
	Frame    frame.Frame
	Panorama bool
	Images   int // 0 for a panorama or a HEALPix map
	Slices   int
	Scale    float64 // the side of the finest pixel, in degrees
}

// View is a grid, in the terms of reproject.GridSpec. Its aspect is oblique.
type View struct {
	Projection      string
	Frame           frame.Frame
	Lon, Lat        float64
	Rotation, Scale float64
	Width, Height   int
}

// Point is a place in a view, in pixels from its top left corner. The middle of the first pixel is 0.5, 0.5.
type Point = [2]float64

// Camera is a scene in one view.
type Camera interface {
	// Direction returns what lies at a point, in the view's frame, or false if that is off the sky.
	Direction(Point) (r3.Vec, bool)
	// Draw fills an image of the view's size. What is blank is transparent. The memory holds one drawing at a time.
	Draw(ctx context.Context, dst *image.RGBA, look Look) (Legend, error)
	// Graticule returns the meridians and the parallels.
	Graticule() []Curve
	// Limb returns the edge of the sky, and Outlines those of the images.
	Limb() [][]Point
	Outlines() [][]Point
}

// Tone is render.Tone, field for field.
type Tone struct {
	Limits            string
	Min, Max          *float64
	Stretch, ColorMap string
}

// Look says how values are drawn. A panorama has no use for it.
type Look struct {
	Tone  Tone
	Slice int // from 0
	// Draft allows a rougher picture where that is much faster.
	Draft bool
}

// Legend explains a picture. That of a panorama is empty.
type Legend struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
	// Colors are those of values that are evenly spaced from Low to High, as in "#ff8000".
	Colors  []string `json:"colors"`
	Unit    string   `json:"unit"`
	Caption string   `json:"caption"` // names the slice of a cube
	// Rough says that the picture would be better if it were not a draft.
	Rough bool `json:"rough"`
}

// Curve is a line of a graticule, with its label and the place for that.
type Curve struct {
	Parts [][]Point `json:"parts"`
	Label string    `json:"label"`
	At    Point     `json:"at"`
}

// Reading is what a scene holds in one direction.
type Reading struct {
	// Values has the mean of the inputs' pixels, which is NaN for a blank, or a panorama's red, green and blue.
	// It is empty where there is no input.
	Values []float64
	Bits   int // 32 or 64, the precision of the values
	// Images is the number of images that lie there. If it is 1, Name is that image's, and Pixel counts from 1 in it.
	Images int
	Name   string
	Pixel  [2]float64
}
