package solar

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs/frame"
)

// The kinds of solar frame, as [frame.Frame.Kind] gives them.
const (
	Helioprojective = "HP"
	Stonyhurst      = "HG"
	Carrington      = "CR"
)

// Has reports whether a frame is one of the Sun's.
func Has(f frame.Frame) bool {
	return f.Kind() == Helioprojective || f.Kind() == Stonyhurst || f.Kind() == Carrington
}

// Place is what a header says of its observer and of the Sun. What it does not say is NaN.
type Place struct {
	Kind string
	Time float64
	// The observer's two longitudes and its latitude are in degrees. Its distance and the Sun's radius are in metres.
	Stonyhurst, Carrington, Lat float64
	Distance, Radius            float64
	Warnings                    []string

	// fault is a card that cannot be right. It matters only if the place is used.
	fault error
}

// Read returns the place of a header, which may be nil, whose axes are in a solar frame.
func Read(h *fits.Header, f frame.Frame) Place {
	h = cmp.Or(h, &fits.Header{})
	p := Place{Kind: f.Kind()}
	p.Time = p.readTime(h)
	p.Stonyhurst, p.Carrington = p.number(h, "HGLN_OBS", -720, 720), p.number(h, "CRLN_OBS", -720, 720)
	p.Lat = known(p.number(h, "HGLT_OBS", -90, 90), p.number(h, "CRLT_OBS", -90, 90))
	p.Distance = p.number(h, "DSUN_OBS", nominalRadius, 1e15)
	if h.Has("OBS_L0") && !p.hasObserver() { // SOHO's MDI
		p.Carrington, p.Lat = known(p.Carrington, p.number(h, "OBS_L0", -720, 720)), known(p.Lat, p.number(h, "OBS_B0", -90, 90))
		p.Distance = known(p.Distance, p.number(h, "OBS_DIST", 0.005, 1e3)*astronomicalUnit)
	}
	p.readVectors(h)
	p.joinLongitudes()
	p.Radius = p.number(h, "RSUN_REF", nominalRadius/10, 100*nominalRadius)
	if math.IsNaN(p.Radius) && p.Kind == Helioprojective {
		p.Radius = p.apparentRadius(h)
	}
	return p
}

// known returns the first of two numbers, unless it is NaN.
func known(first, second float64) float64 {
	if math.IsNaN(first) {
		return second
	}
	return first
}

func (p *Place) number(h *fits.Header, key string, least, most float64) float64 {
	card, _ := h.Get(key)
	if card.Value == nil {
		return math.NaN()
	}
	value, isNumber := wcskeys.Number(card.Value)
	if isNumber && (math.IsNaN(value) || (value >= least && value <= most)) { // JSOC writes 'nan' for what it lacks
		return value
	}
	unit := ""
	if key == "DSUN_OBS" || key == "RSUN_REF" {
		unit = " of metres"
	}
	p.fault = cmp.Or(p.fault, fmt.Errorf("%s = %#v: it must be a number%s from %g to %g", key, card.Value, unit, least, most))
	return math.NaN()
}

func (p *Place) hasObserver() bool {
	return !math.IsNaN(known(p.Stonyhurst, p.Carrington) + p.Lat + p.Distance)
}

// SaysWhere reports whether anything is known of the observer.
func (p *Place) SaysWhere() bool {
	return !math.IsNaN(known(known(p.Stonyhurst, p.Carrington), known(p.Lat, p.Distance)))
}

// vectorCards are the sets of cards that hold an observer as x, y and z.
var vectorCards = []struct {
	pattern string
	metres  float64
	// place returns the Stonyhurst position of a vector.
	place func(v r3.Vec, time float64) (lon, lat float64)
}{
	{"HAE%c_OBS", 1, ofEcliptic},
	{"HEC_%c", 1000, ofEcliptic}, // SOHO's EIT
	{"HCI%c_OBS", 1, func(v r3.Vec, time float64) (lon, lat float64) {
		lon, lat = frame.LonLat(v)
		return lon + eclipticNode() - earthLongitude(time), lat
	}},
	{"HEQ%c_OBS", 1, func(v r3.Vec, _ float64) (lon, lat float64) { return frame.LonLat(v) }},
}

func ofEcliptic(v r3.Vec, time float64) (lon, lat float64) {
	lon, lat = inertial(v, frame.Ecliptic())
	return lon - earthLongitude(time), lat
}

// readVectors takes the observer from x, y and z if no angles give it. AIA's angles are those of the Earth's
// meridian, so its vector is preferred, as in sunpy, unless the angles have been changed to another observer's.
func (p *Place) readVectors(h *fits.Header) {
	instrument, _ := h.Text("INSTRUME")
	for i, cards := range vectorCards {
		refines := p.hasObserver()
		if refines && (i > 0 || !strings.HasPrefix(instrument, "AIA")) {
			return
		}
		along := func(axis rune) float64 {
			return cards.metres * p.number(h, fmt.Sprintf(cards.pattern, axis), -1e15, 1e15)
		}
		v := r3.Vec{X: along('X'), Y: along('Y'), Z: along('Z')}
		distance := r3.Norm(v)
		if distance < nominalRadius {
			p.fault = cmp.Or(p.fault, fmt.Errorf(cards.pattern+" and its fellows put the observer inside the Sun; mend their unit", 'X'))
		}
		if !(distance >= nominalRadius) {
			continue
		}
		if math.IsNaN(p.Time) && !strings.HasPrefix(cards.pattern, "HEQ") {
			continue
		}
		lon, lat := cards.place(v, p.Time)
		moved := frame.Separation(frame.Vector(lon, lat), frame.Vector(known(p.Stonyhurst, lon), p.Lat)) > 0.05 || math.Abs(distance/p.Distance-1) > 1e-3
		if refines && moved {
			p.Warnings = append(p.Warnings, "HAEX_OBS, HAEY_OBS and HAEZ_OBS are passed over, as the other cards put the observer elsewhere")
			return
		}
		p.Stonyhurst, p.Lat, p.Distance = math.Remainder(lon, 360), lat, distance
		return
	}
}

// joinLongitudes works out each longitude from the other, by the date. Archives differ by up to 0.1° in what they
// allow for light time and aberration, so CRLN_OBS is used only if it must be, as in sunpy.
func (p *Place) joinLongitudes() {
	if math.IsNaN(p.Time) {
		return
	}
	zero := carringtonZero(p.Time, p.Distance)
	if math.IsNaN(p.Stonyhurst) {
		p.Stonyhurst = math.Remainder(p.Carrington+zero, 360)
		return
	}
	stated := p.Carrington
	p.Carrington = math.Remainder(p.Stonyhurst-zero-180, 360) + 180
	if math.Abs(math.Remainder(stated-p.Carrington, 360)) > 0.5 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("CRLN_OBS = %g is passed over, as the date and the other cards make it %.3f", stated, p.Carrington))
	}
}

// apparentRadius returns the radius that the size of the disc implies, or NaN. SOLAR_R is in arcseconds
// for some instruments and in pixels for others, so a reading counts only if it is near the Sun's.
func (p *Place) apparentRadius(h *fits.Header) float64 {
	pixel, _ := h.Float("CDELT1")
	for _, key := range []string{"RSUN_OBS", "SOLAR_R", "RADIUS"} {
		size, _ := h.Float(key)
		for _, arcseconds := range []float64{size, size * math.Abs(pixel)} {
			if radius := p.Distance * math.Sin(arcseconds/3600*degree); math.Abs(radius/nominalRadius-1) < 0.02 {
				return radius
			}
		}
	}
	return math.NaN()
}
