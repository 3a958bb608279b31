package render

import (
	"context"
	"errors"
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/scene"
	"github.com/skywarp/skywarp/reproject/render/internal/panorama"
	"github.com/skywarp/skywarp/wcs/frame"
)

// panoramaFrame is related to no other. Like a planet's, its longitude rises to the right.
func panoramaFrame() frame.Frame { return frame.Other("PA") }

type panoramaScene struct {
	*panorama.Panorama
	threads int
}

func newPanoramaScene(im image.Image, threads int) (scene.Scene, error) {
	if im.Bounds().Empty() {
		return nil, errors.New("the panorama has no pixels")
	}
	return &panoramaScene{panorama.New(im), threads}, nil
}

func (s *panoramaScene) Summary() scene.Summary {
	return scene.Summary{Frame: panoramaFrame(), Panorama: true, Slices: 1, Scale: s.Scale()}
}

// Home is 90° wide, if it is drawn in TAN.
func (s *panoramaScene) Home(width, height int) scene.View {
	return scene.View{Frame: panoramaFrame(), Scale: 360 / math.Pi / float64(max(width, height)), Width: width, Height: height}
}

func (s *panoramaScene) Probe(_ context.Context, direction r3.Vec, _ int) (scene.Reading, error) {
	c := s.At(direction)
	return scene.Reading{Values: []float64{float64(c[0]), float64(c[1]), float64(c[2])}, Bits: 32}, nil
}

func (s *panoramaScene) Camera(v scene.View) (scene.Camera, error) {
	if _, err := frame.NewTransform(panoramaFrame(), v.Frame); err != nil {
		return nil, err
	}
	c, err := newCamera(v)
	return panoramaCamera{c, s}, err
}

type panoramaCamera struct {
	camera
	scene *panoramaScene
}

func (panoramaCamera) Outlines() [][]scene.Point { return nil }

func (c panoramaCamera) Draw(ctx context.Context, dst *image.RGBA, _ scene.Look) (scene.Legend, error) {
	v := c.view
	if v.Projection == "TAN" {
		fov := math.Atan(v.Scale*float64(v.Width)*math.Pi/360) * 360 / math.Pi
		return scene.Legend{}, c.scene.Render(ctx, dst, panorama.View{Yaw: v.Lon, Pitch: v.Lat, Roll: -v.Rotation, FOV: fov}, c.scene.threads)
	}
	direction := func(x, y int) (r3.Vec, bool) { return c.geometry.PixelToVector(float64(x), float64(v.Height-1-y)) }
	return scene.Legend{}, c.scene.RenderProjected(ctx, dst, direction, c.scene.threads)
}
