package render

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/machine"
	"github.com/skywarp/skywarp/internal/sky/scene"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/chart"
)

func init() { scene.Open = openScenes }

func openScenes(ctx context.Context, subjects []scene.Subject, o scene.Options) ([]scene.Scene, error) {
	// The rest of the memory is for the caller's pictures, and for the garbage collector.
	budget := machine.Budget(o.Memory)
	options := engine.Options{Threads: o.Threads, Memory: budget * 2 / 5}
	cache := newSliceCache(budget / 4)
	// So many scenes can be blinked without being read again.
	const mostKept = 4
	share := cache.capacity / int64(max(1, min(len(subjects), mostKept)))

	scenes := make([]scene.Scene, len(subjects))
	for i, subject := range subjects {
		var err error
		if subject.Panorama != nil {
			scenes[i], err = newPanoramaScene(subject.Panorama, o.Threads)
		} else {
			scenes[i], err = openSkyScene(ctx, subject.Inputs, options, cache, share, o.Warn)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(scenes) == 0 {
		return nil, errors.New("there is no input")
	}
	if first, isSky := scenes[0].(*skyScene); isSky {
		if _, err := cache.get(ctx, first, 0, o.Progress); err != nil {
			return nil, err
		}
	}
	return scenes, nil
}

// camera is the geometry of a view, whatever it shows.
type camera struct {
	view     scene.View
	grid     engine.Grid
	geometry *sphere.Geometry
	chart.Screen
}

func newCamera(v scene.View) (camera, error) {
	if v.Width < 1 || v.Height < 1 || !(v.Scale > 0) || !(math.Abs(v.Lat) <= 90) {
		return camera{}, fmt.Errorf("%d×%d pixels of %g° at a latitude of %g° are no view", v.Width, v.Height, v.Scale, v.Lat)
	}
	spec := reproject.GridSpec{
		Projection: v.Projection, Frame: &v.Frame, Center: &[2]float64{v.Lon, v.Lat}, Rotation: v.Rotation,
		Scale: v.Scale, Width: v.Width, Height: v.Height, Aspect: reproject.Oblique,
	}
	grid, err := spec.Fit(context.Background()) // nothing is left to fit, so it reads nothing
	if err != nil {
		return camera{}, err
	}
	g, err := engine.Grid(grid).Geometry()
	if err != nil {
		return camera{}, err
	}
	return camera{view: v, grid: engine.Grid(grid), geometry: g, Screen: chart.NewScreen(g)}, nil
}

func (c camera) Direction(p scene.Point) (r3.Vec, bool) {
	return c.geometry.PixelToVector(p[0]-0.5, float64(c.view.Height)-p[1]-0.5)
}
