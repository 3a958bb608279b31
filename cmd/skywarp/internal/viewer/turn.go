package viewer

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/scene"
	"github.com/skywarp/skywarp/wcs/frame"
)

const radians = math.Pi / 180

// polar is the latitude beyond which a drag lets north turn. To keep north in place there would spin the view.
const polar = 80

// axes returns the middle of a view, and the directions of rising longitude and latitude there.
func axes(v scene.View) (ahead, east, north r3.Vec) {
	sin, cos := math.Sincos(v.Lon * radians)
	ahead, east = frame.Vector(v.Lon, v.Lat), r3.Vec{X: -sin, Y: cos}
	return ahead, east, r3.Cross(ahead, east)
}

// bring turns the sphere until held lies where target did, and reports whether it got there. A view's projection is
// centred on its middle, so this holds in any projection. Only a zenithal one can also turn about its middle.
func bring(v scene.View, held, target r3.Vec, zenithal bool) (scene.View, bool) {
	level, reached := bringLevel(v, held, target)
	_, heldLat := frame.LonLat(held)
	if zenithal && (!reached || max(math.Abs(v.Lat), math.Abs(level.Lat), math.Abs(heldLat)) > polar) {
		return bringFreely(v, held, target), true
	}
	return level, reached
}

// bringLevel moves only the middle of the view, so that north stays where it is. Past a pole the view is upside down.
func bringLevel(v scene.View, held, target r3.Vec) (scene.View, bool) {
	ahead, east, north := axes(v)
	a, e, n := r3.Dot(target, ahead), r3.Dot(target, east), r3.Dot(target, north)
	// Held must have the same three parts along the new axes. Outward is its part from the polar axis toward the new middle.
	square := held.X*held.X + held.Y*held.Y - e*e
	sin, cos := math.Sincos(v.Lat * radians)
	outward := math.Copysign(math.Sqrt(max(square, 0)), a*cos-n*sin)
	// A pole that is moved along the middle meridian would be there at any longitude.
	if math.Hypot(e, outward) > 1e-12 {
		v.Lon = (math.Atan2(held.Y, held.X) - math.Atan2(e, outward)) / radians
	}
	v.Lat = math.Remainder((math.Atan2(held.Z, outward)-math.Atan2(n, a))/radians, 360)
	if math.Abs(v.Lat) > 90 {
		v.Lon, v.Lat, v.Rotation = v.Lon+180, math.Copysign(180, v.Lat)-v.Lat, v.Rotation+180
	}
	return v, square >= 0
}

// bringFreely turns the sphere by the shortest way, as a hand turns a ball.
func bringFreely(v scene.View, held, target r3.Vec) scene.View {
	axis := r3.Cross(target, held)
	if r3.Norm(axis) == 0 {
		return v
	}
	turn := r3.NewRotation(math.Atan2(r3.Norm(axis), r3.Dot(target, held)), axis)
	ahead, _, north := axes(v)
	v.Lon, v.Lat = frame.LonLat(turn.Rotate(ahead))
	carried := turn.Rotate(north)
	_, east, north := axes(v)
	v.Rotation -= math.Atan2(r3.Dot(carried, east), r3.Dot(carried, north)) / radians
	return v
}
