package solar

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/frame"
)

// Times in this package are days of TT from J2000. An inertial longitude runs along the Sun's
// equator, in degrees from where that rises through the equator of the ICRS.
const (
	// The Sun's pole and its prime meridian, by the IAU (Seidelmann et al. 2007).
	poleRA, poleDec = 286.13, 63.87
	meridianAtJ2000 = 84.176
	degreesPerDay   = 14.1844

	nominalRadius    = 695_700_000 // metres, by the IAU's resolution of 2015
	astronomicalUnit = 149_597_870_700
	lightPerDay      = 299_792_458 * secondsInDay
)

// inertial returns the heliographic position of a vector in a frame of the sky.
func inertial(v r3.Vec, f frame.Frame) (lon, lat float64) {
	t, _ := frame.NewTransform(f, frame.ICRS()) // dates are read only within the years that frames have
	node, pole := frame.Vector(poleRA+90, 0), frame.Vector(poleRA, poleDec)
	v = t.Apply(r3.Unit(v))
	return frame.LonLat(r3.Vec{X: r3.Dot(v, node), Y: r3.Dot(v, r3.Cross(pole, node)), Z: r3.Dot(v, pole)})
}

// eclipticNode returns the inertial longitude at which the Sun's equator rises through the ecliptic of J2000.
func eclipticNode() float64 {
	t, _ := frame.NewTransform(frame.Ecliptic(), frame.ICRS())
	lon, _ := inertial(r3.Cross(t.Apply(r3.Vec{Z: 1}), frame.Vector(poleRA, poleDec)), frame.ICRS())
	return lon
}

// carringtonZero returns the Stonyhurst longitude of Carrington's meridian, as it was when the light that reaches an
// observer left the nearest point of the surface. A distance of NaN is the Earth's. There is no term for aberration.
func carringtonZero(time, distance float64) float64 {
	if math.IsNaN(distance) {
		distance = astronomicalUnit * (1.00014 - 0.01671*math.Cos((357.529+0.98560028*time)*degree))
	}
	return meridianAtJ2000 + degreesPerDay*(time-(distance-nominalRadius)/lightPerDay) - earthLongitude(time)
}

// earthLongitude returns the inertial longitude of the Earth, from which Stonyhurst longitudes count.
func earthLongitude(time float64) float64 {
	millennia, sum := time/365250, 0.0
	for power := len(earthTerms) - 1; power >= 0; power-- {
		sum *= millennia
		for _, term := range earthTerms[power] {
			sum += term[0] * math.Cos(term[1]+term[2]*millennia)
		}
	}
	// The Earth's ecliptic latitude is under 1″, and would change the result by an eighth of that.
	lon, _ := inertial(frame.Vector(sum*1e-8/degree, 0), frame.EclipticOf(frame.FK5(2000+1000*millennia)))
	return lon
}

// earthTerms are the largest of VSOP87's for the Earth's ecliptic longitude of date (Bretagnon and Francou 1988), for each
// power of the time: an amplitude in 1e-8 radian, a phase, and radians in a millennium. Their sum is good to about 1″.
var earthTerms = [...][][3]float64{
	{
		{175347046, 0, 0}, {3341656, 4.6692568, 6283.07585}, {34894, 4.6261, 12566.1517}, {3497, 2.7441, 5753.3849},
		{3418, 2.8289, 3.5231}, {3136, 3.6277, 77713.7715}, {2676, 4.4181, 7860.4194}, {2343, 6.1352, 3930.2097},
		{1324, 0.7425, 11506.7698}, {1273, 2.0371, 529.691}, {1199, 1.1096, 1577.3435}, {990, 5.233, 5884.927},
		{902, 2.045, 26.298}, {857, 3.508, 398.149}, {780, 1.179, 5223.694}, {753, 2.533, 5507.553},
		{505, 4.583, 18849.228}, {492, 4.205, 775.523}, {357, 2.92, 0.067}, {317, 5.849, 11790.629},
		{284, 1.899, 796.298}, {271, 0.315, 10977.079}, {243, 0.345, 5486.778}, {206, 4.806, 2544.314},
		{205, 1.869, 5573.143}, {202, 2.458, 6069.777}, {156, 0.833, 213.299}, {132, 3.411, 2942.463},
		{126, 1.083, 20.775}, {115, 0.645, 0.98}, {103, 0.636, 4694.003}, {102, 0.976, 15720.839},
		{102, 4.267, 7.114}, {99, 6.21, 2146.17}, {98, 0.68, 155.42}, {86, 5.98, 161000.69},
		{85, 1.3, 6275.96}, {85, 3.67, 71430.7}, {80, 1.81, 17260.15}, {79, 3.04, 12036.46},
		{75, 1.76, 5088.63}, {74, 3.5, 3154.69}, {74, 4.68, 801.82}, {70, 0.83, 9437.76},
		{62, 3.98, 8827.39}, {61, 1.82, 7084.9}, {57, 2.78, 6286.6}, {56, 4.39, 14143.5},
		{56, 3.47, 6279.55}, {52, 0.19, 12139.55}, {52, 1.33, 1748.02}, {51, 0.28, 5856.48},
	},
	{
		{628331966747, 0, 0}, {206059, 2.678235, 6283.07585}, {4303, 2.6351, 12566.1517}, {425, 1.59, 3.523},
		{119, 5.796, 26.298}, {109, 2.966, 1577.344}, {93, 2.59, 18849.23},
	},
	{{52919, 0, 0}, {8720, 1.0721, 6283.0758}, {309, 0.867, 12566.152}},
	{{289, 5.844, 6283.076}},
}
