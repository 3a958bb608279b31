package viewer

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/internal/sky/scene"
	"github.com/skywarp/skywarp/wcs/frame"
)

// The bounds on a request. A picture of mostPixels fills a 4K screen, and takes 32 MiB.
const (
	mostSide, mostPixels = 8192, 1 << 23
	finestScale          = 1e-10 // degrees
	// widestView is the most degrees along the shorter side, which leaves room around the whole sky.
	widestView = 500
)

// projections are those that can be turned to any centre, and have no gaps.
var projections = []string{"TAN", "STG", "SIN", "ZEA", "ARC", "AIT", "MOL", "CAR", "MER"}

// request is a layer and a view of it. Its methods read further values, and keep the first error.
type request struct {
	ctx    context.Context
	values url.Values
	err    error

	layer   *Layer
	summary scene.Summary
	// view has no projection if that is left to [request.projected].
	view scene.View
}

func (s *Server) parse(r *http.Request) (*request, error) {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, err
	}
	q := &request{ctx: r.Context(), values: values}
	q.layer = &s.layers[q.whole("layer", 1, len(s.layers))-1]
	q.summary = q.layer.Scene.Summary()
	width, height := q.whole("width", 1, mostSide), q.whole("height", 1, mostSide)
	if !values.Has("lon") || !values.Has("lat") || !values.Has("scale") {
		q.view = q.layer.Scene.Home(width, height)
	}
	v := &q.view
	v.Width, v.Height, v.Projection = width, height, strings.ToUpper(values.Get("proj"))
	if v.Projection != "" && !slices.Contains(projections, v.Projection) {
		return nil, fmt.Errorf("proj=%s is not one of %s", v.Projection, strings.Join(projections, ", "))
	}
	if v.Frame = q.summary.Frame; values.Get("frame") != "" {
		if err := q.changeFrame(values.Get("frame")); err != nil {
			return nil, err
		}
	}
	v.Lon, v.Lat = q.number("lon", v.Lon, -720, 720), q.number("lat", v.Lat, -90, 90)
	v.Scale, v.Rotation = q.number("scale", v.Scale, finestScale, widestView), q.number("rotation", 0, -720, 720)
	q.tidy()
	return q, q.err
}

// tidy brings the view's numbers into their ranges.
func (q *request) tidy() {
	// At the north pole itself, the standard turns a grid by half a turn.
	const highest = 90 - 1e-10
	v := &q.view
	if v.Lat = max(-highest, min(v.Lat, highest)); v.Lon < 0 || v.Lon >= 360 {
		v.Lon = math.Mod(math.Mod(v.Lon, 360)+360, 360)
	}
	v.Scale, v.Rotation = max(finestScale, min(v.Scale, widestView)), math.Remainder(v.Rotation, 360)
}

// projected returns the view with its projection. That is TAN for a narrow view unless one is chosen,
// and AIT for a wide one. The two agree near the middle, so that zooming passes smoothly between them.
func (q *request) projected() scene.View {
	v, widestTAN := q.view, 20.0
	if q.summary.Panorama {
		widestTAN = 200 // a field of 120°
	}
	if v.Projection == "" {
		if v.Projection = "TAN"; v.Scale*float64(max(v.Width, v.Height)) > widestTAN {
			v.Projection = "AIT"
		}
	}
	return v
}

func (q *request) camera() (scene.Camera, error) { return q.layer.Scene.Camera(q.projected()) }

// changeFrame keeps the middle of the view, and puts the new frame's north up.
func (q *request) changeFrame(name string) error {
	f, err := frame.Parse(name)
	if err != nil {
		return err
	}
	t, err := frame.NewTransform(q.view.Frame, f)
	if err != nil {
		return fmt.Errorf("%s: %w", q.layer.Name, err)
	}
	q.view.Lon, q.view.Lat = t.Convert(q.view.Lon, q.view.Lat)
	q.view.Frame, q.view.Rotation = f, 0
	return nil
}

func (q *request) fail(name, wanted string) {
	if q.err == nil {
		q.err = fmt.Errorf("%s=%.40q is not %s", name, q.values.Get(name), wanted)
	}
}

// whole returns the least if the value is absent or wrong.
func (q *request) whole(name string, least, most int) int {
	n, err := strconv.Atoi(q.values.Get(name))
	if err != nil || n < least || n > most {
		if q.values.Has(name) {
			q.fail(name, fmt.Sprintf("a whole number from %d to %d", least, most))
		}
		return least
	}
	return n
}

func (q *request) number(name string, otherwise, least, most float64) float64 {
	x, err := strconv.ParseFloat(q.values.Get(name), 64)
	if err != nil || !(x >= least && x <= most) {
		if q.values.Has(name) {
			q.fail(name, fmt.Sprintf("a number from %g to %g", least, most))
		}
		return otherwise
	}
	return x
}

// limit returns nil if the value is absent or empty.
func (q *request) limit(name string) *float64 {
	if q.values.Get(name) == "" {
		return nil
	}
	x, err := strconv.ParseFloat(q.values.Get(name), 64)
	if err != nil {
		q.fail(name, "a number")
	}
	return &x
}

func (q *request) isOn(name string) bool { return q.whole(name, 0, 1) == 1 }

// slice returns the slice from 0, which the page counts from 1.
func (q *request) slice() int { return q.whole("slice", 1, q.summary.Slices) - 1 }
