package render

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject/render/internal/panorama"
)

// View is where a camera looks. All angles are in degrees.
type View struct {
	// Yaw and Pitch are the longitude and latitude at the middle of the view. In a panorama they count
	// from the middle of the image, to the right and up. On the sky they are in the image's own frame.
	Yaw, Pitch float64
	// Roll turns the camera clockwise as seen from behind it, and so the scene the other way.
	Roll float64
	// FOV is the angle from the left edge to the right edge: less than 180.
	FOV float64
}

func (v View) check() error {
	switch {
	case math.IsNaN(v.Yaw - v.Yaw + v.Roll - v.Roll):
		return fmt.Errorf("a yaw of %g° with a roll of %g° is no view; give finite angles", v.Yaw, v.Roll)
	case !(math.Abs(v.Pitch) <= 90):
		return fmt.Errorf("a pitch of %g° is beyond a pole; give one from -90 to 90", v.Pitch)
	case !(v.FOV >= 1e-9 && v.FOV < 180):
		return fmt.Errorf("a rectilinear view cannot be %g° wide; give a field of view above 0 and below 180", v.FOV)
	}
	return nil
}

// Viewer renders rectilinear (gnomonic) views, in which every great circle is straight.
// It is safe to share, and needs no closing.
type Viewer struct {
	render func(ctx context.Context, dst *image.RGBA, v View) error
	home   func(size image.Point) View
}

// NewPanoramaViewer copies an equirectangular image of the whole sphere, at four bytes a pixel.
// It is seen unmirrored, as by the camera that took it, through bilinear interpolation at
// positions within 0.05 of its pixels. Threads is as in [reproject.Options].
func NewPanoramaViewer(im image.Image, threads int) (*Viewer, error) {
	if im.Bounds().Empty() {
		return nil, errors.New("the panorama has no pixels")
	}
	p := panorama.New(im)
	return &Viewer{
		render: func(ctx context.Context, dst *image.RGBA, v View) error {
			return p.Render(ctx, dst, panorama.View(v), threads)
		},
		home: func(image.Point) View { return View{FOV: 90} },
	}, nil
}

// Home returns a view to start from, for frames of some size: one that holds a small sky image,
// or 90° at the middle of a large one or of a panorama.
func (v *Viewer) Home(size image.Point) View { return v.home(size) }

// Render fills every pixel of dst. What is blank, or outside a sky image, is transparent.
func (v *Viewer) Render(ctx context.Context, dst *image.RGBA, view View) error {
	if err := view.check(); err != nil || dst.Rect.Empty() {
		return err
	}
	return v.render(ctx, dst, view)
}
