package wcs

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

// The longitude axis's PV cards are the offset flag, φ₀, θ₀, LONPOLE and LATPOLE.
const lastPoleParameter = 4

// pole ties the projection's native sphere to the sky (Calabretta & Greisen 2002, section 2).
type pole struct {
	fiducial [2]float64 // φ₀ and θ₀: the native position of CRVAL
	moved    bool       // PV cards give the fiducial point
	offset   bool       // the plane's origin moves to the fiducial point
	lon, lat float64    // LONPOLE and LATPOLE
}

// readPole applies the defaults. pv holds the longitude axis's parameters.
func (r *reader) readPole(k *keywords, info proj.Info, pv map[int]float64) {
	p := &k.pole
	switch {
	case k.code == "GLS":
		p.fiducial[1], p.offset = k.crval[1], true
	case info.Zenithal:
		p.fiducial[1] = 90
	case info.Family == "conic":
		p.fiducial[1] = k.pv[1]
	}
	r.moveFiducial(k, pv)

	p.lon = p.fiducial[0]
	if k.crval[1] < p.fiducial[1] {
		p.lon += 180
	}
	p.lon = r.poleAngle("LONPOLE", 3, pv, p.lon)
	p.lat = r.poleAngle("LATPOLE", 4, pv, 90)

	r.checkLongitude(key("CRVAL", r.lon.Number, 0), k.crval[0])
	r.checkLongitude(key("PV", r.lon.Number, 1), p.fiducial[0])
	r.checkLongitude(r.poleKey(), p.lon)
}

// checkLongitude refuses one that is too large to have a sine.
func (r *reader) checkLongitude(k wcskeys.Key, degrees float64) {
	if math.Abs(degrees) > 1e14 {
		r.fail(r.card(k), "so large an angle has lost its digits; give it between -360 and 360 degrees")
	}
}

// poleKey returns that of the card which gives LONPOLE.
func (r *reader) poleKey() wcskeys.Key {
	if override := key("PV", r.lon.Number, 3); r.has(override) {
		return override
	}
	return key("LONPOLE", 0, 0)
}

func (r *reader) moveFiducial(k *keywords, pv map[int]float64) {
	p := &k.pole
	phi, hasPhi := pv[1]
	theta, hasTheta := pv[2]
	if k.code == "GLS" {
		if phi != 0 || hasTheta && theta != k.crval[1] {
			r.warn("PV%d_1 and PV%[1]d_2 are ignored: GLS has its own fiducial point", r.lon.Number)
		}
		return
	}
	if math.Abs(theta) > 90 {
		r.fail(r.card(key("PV", r.lon.Number, 2)), "a native latitude lies between -90 and 90 degrees")
	}
	if !hasTheta {
		theta = p.fiducial[1]
	}
	p.moved = p.fiducial != [2]float64{phi, theta}
	p.fiducial = [2]float64{phi, theta}
	p.offset = pv[0] != 0 && hasPhi && hasTheta
	if pv[0] != 0 && p.moved && !p.offset {
		r.warn("PV%d_0 is ignored, as by wcslib: it needs both PV%[1]d_1 and PV%[1]d_2", r.lon.Number)
	}
}

// poleAngle reads LONPOLE or LATPOLE, which the parameter m overrides.
func (r *reader) poleAngle(stem string, m int, pv map[int]float64, fallback float64) float64 {
	const unset = 999 // AIPS and early wcslib write this
	card := r.card(key(stem, 0, 0))
	angle, given := fallback, false
	if card.Value != nil {
		if value := r.finite(card); value != unset {
			angle, given = value, true
		}
	}
	override, overridden := pv[m]
	if !overridden || override == unset {
		return angle
	}
	if given && override != angle {
		r.warn("%s is ignored: PV%d_%d takes precedence", cardText(card.Key, card.Value), r.lon.Number, m)
	}
	return override
}

// orient returns the native x, y and z axes on the sky, and settles LATPOLE at the native pole's latitude.
//
// Euler angles lose digits when the two poles are close, as in most plate carrée maps. So the
// fiducial point is put at CRVAL directly, and only the turn about it has to be solved for.
func (r *reader) orient(k *keywords) (axes [3]r3.Vec) {
	p := &k.pole
	lat, ok := p.solveLatitude(k.crval[1])
	if !ok {
		r.fail(r.card(r.poleKey()), "no rotation puts the celestial pole there and the reference point at latitude %v; "+
			"remove the card to get the default", k.crval[1])
		return axes
	}
	p.lat = lat
	sin, cos := p.bearing(k.crval[1])
	nativeAt, nativeEast, nativeNorth := compass(p.fiducial)
	at, east, north := compass(k.crval)
	east, north = r3.Add(r3.Scale(cos, east), r3.Scale(sin, north)), r3.Sub(r3.Scale(cos, north), r3.Scale(sin, east))
	for i, axis := range []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}} {
		tangent := r3.Add(r3.Scale(r3.Dot(axis, nativeEast), east), r3.Scale(r3.Dot(axis, nativeNorth), north))
		axes[i] = r3.Add(r3.Scale(r3.Dot(axis, nativeAt), at), tangent)
	}
	return axes
}

// solveLatitude returns the native latitude of the celestial pole, which lies on the native meridian
// LONPOLE at 90° − refLat from the fiducial point. Of two such points it takes the one nearer LATPOLE.
func (p *pole) solveLatitude(refLat float64) (float64, bool) {
	const slack = 1e-10
	sinRef, cosRef := sincos(refLat)
	sinTheta, cosTheta := sincos(p.fiducial[1])
	sinPhi, cosPhi := sincos(p.lon - p.fiducial[0])
	if cosTheta == 0 {
		return sinTheta * refLat, true
	}
	if sinTheta == 0 && cosPhi == 0 { // the whole meridian is 90° away
		return clampLatitude(p.lat), sinRef == 0
	}
	// The meridian passes nearest the fiducial point at the latitude foot, and misses it by asin(gap).
	foot, along := p.fiducial[1], 90-refLat
	if sinPhi != 0 || cosPhi < 0 {
		gap := math.Abs(cosTheta * sinPhi)
		if gap > cosRef+slack {
			return 0, false
		}
		foot = math.Atan2(sinTheta, cosTheta*cosPhi) / radiansPerDegree
		along = math.Atan2(math.Sqrt(max(0, (cosRef-gap)*(cosRef+gap))), sinRef) / radiansPerDegree
	}
	near, far := math.Remainder(foot-along, 360), math.Remainder(foot+along, 360)
	if math.Abs(p.lat-far) < math.Abs(p.lat-near) {
		near, far = far, near
	}
	if math.Abs(near) > 90+slack {
		near = far
	}
	return clampLatitude(near), math.Abs(near) <= 90+slack
}

// bearing returns the angle of the celestial pole as seen from the fiducial point, from native north through native east.
func (p *pole) bearing(refLat float64) (sin, cos float64) {
	sinTheta, cosTheta := sincos(p.fiducial[1])
	sinPhi, cosPhi := sincos(p.lon - p.fiducial[0])
	switch {
	case p.fiducial[1] == 90:
		return sinPhi, -cosPhi
	case math.Abs(refLat) == 90 && cosTheta == 0: // CRVAL's meridian is, by convention, that of the native pole
		return -sinPhi, -cosPhi
	case math.Abs(refLat) == 90:
		return 0, -refLat / 90
	case cosTheta == 0:
		return sinPhi, cosPhi
	}
	sinPole, cosPole := sincos(p.lat)
	sin, cos = cosPole*sinPhi, sinPole*cosTheta-cosPole*sinTheta*cosPhi
	length := math.Hypot(sin, cos)
	if length == 0 { // the reference point is within rounding of the pole
		return 0, -math.Copysign(1, refLat)
	}
	return sin / length, cos / length
}

// compass returns the unit vector at a position, and those to the east and the north of it.
func compass(position [2]float64) (at, east, north r3.Vec) {
	sin, cos := sincos(position[0])
	at, east = frame.Vector(position[0], position[1]), r3.Vec{X: -sin, Y: cos}
	return at, east, r3.Cross(at, east)
}

func opposite(v r3.Vec) r3.Vec {
	return r3.Scale(-1, v)
}

// sincos takes degrees, and is exact at right angles.
func sincos(degrees float64) (sin, cos float64) {
	v := frame.Vector(degrees, 0)
	return v.Y, v.X
}

func clampLatitude(degrees float64) float64 {
	return min(max(degrees, -90), 90)
}
