package solar

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/skywarp/skywarp/wcs/frame"
)

var errNoDate = errors.New("no DATE-OBS or DATE-AVG gives its date, which ties Stonyhurst longitudes to Carrington's; add one")

// Check returns an error that names the card, if one is wrong or if an image lacks its observer.
func (p Place) Check() error {
	if p.fault != nil || p.Kind != Helioprojective || p.hasObserver() {
		return p.fault
	}
	return p.noObserver()
}

func (p Place) noObserver() error {
	var missing []string
	for _, card := range []struct {
		name  string
		value float64
	}{{"HGLN_OBS (or CRLN_OBS)", known(p.Stonyhurst, p.Carrington)}, {"HGLT_OBS (or CRLT_OBS)", p.Lat}, {"DSUN_OBS", p.Distance}} {
		if math.IsNaN(card.value) {
			missing = append(missing, card.name)
		}
	}
	if math.IsNaN(p.Time) && len(missing) == 3 {
		missing = append(missing, "DATE-OBS")
	}
	return fmt.Errorf("its observer is not known; add %s to its header", strings.Join(missing, ", "))
}

// As returns the place of a grid of some kind that is fitted to an input at p.
func (p Place) As(kind string) (Place, error) {
	p.Kind, p.Warnings = kind, nil
	return p, p.Check()
}

// Completed returns the place of a grid, with what it leaves open taken from its leading input.
func (p Place) Completed(lead Place) Place {
	radius := known(p.Radius, known(lead.Radius, nominalRadius))
	switch {
	case p.Kind == Carrington:
		// Carrington longitudes turn with the Sun, so the grid's own date and observer have no say in them.
		p, _ = lead.As(Carrington) // the input is checked by itself
	case math.IsNaN(p.Time) && (p.Kind == Stonyhurst || lead.Kind != Carrington):
		p.Time = lead.Time
		p.joinLongitudes()
	}
	if p.Kind == Stonyhurst && !p.hasObserver() {
		p.Stonyhurst, p.Carrington, p.Lat, p.Distance = lead.Stonyhurst+drift(lead, p), math.NaN(), lead.Lat, lead.Distance
		p.joinLongitudes()
	}
	p.Radius = radius
	return p
}

// drift is what a fixed direction's Stonyhurst longitude gains between two dates, as the Earth moves. It is 0 if one is unknown.
func drift(from, to Place) float64 {
	if math.IsNaN(from.Time+to.Time) || from.Time == to.Time {
		return 0
	}
	return math.Remainder(earthLongitude(from.Time)-earthLongitude(to.Time), 360)
}

// side returns the place in Carrington's frame, or in Stonyhurst's of its own date.
func (p Place) side(radius float64, inCarrington bool) (s Side, err error) {
	switch {
	case p.Kind == Helioprojective:
		if s = (Side{Lon: p.Stonyhurst, Lat: p.Lat, Distance: p.Distance / radius}); inCarrington {
			s.Lon = p.Carrington
		}
		if !(s.Distance > 1) {
			return s, fmt.Errorf("DSUN_OBS = %g puts the observer inside a Sun of RSUN_REF = %g; mend one of them", p.Distance, radius)
		}
	case p.Kind == Stonyhurst && inCarrington && math.IsNaN(p.Time):
		return s, errNoDate
	case p.Kind == Stonyhurst && inCarrington:
		s.Lon = math.Remainder(-carringtonZero(p.Time, p.Distance), 360)
	}
	if math.IsNaN(s.Lon) {
		return s, errNoDate
	}
	return s, nil
}

// Relate links an input to a completed grid. Both must have passed [Place.Check].
// If either is a Carrington map, the surface turns with the Sun between their dates. Otherwise it stays still in space.
func Relate(grid, input Place, screen bool) (l Link, gridErr, inputErr error) {
	undated := grid.Kind == Helioprojective && input.Kind == Helioprojective && math.IsNaN(grid.Stonyhurst+input.Stonyhurst)
	inCarrington := grid.Kind == Carrington || input.Kind == Carrington || undated
	l.Screen = screen
	l.Grid, gridErr = grid.side(grid.Radius, inCarrington)
	l.Input, inputErr = input.side(grid.Radius, inCarrington)
	if !inCarrington {
		l.Input.Lon += drift(input, grid)
	}
	return l, gridErr, inputErr
}

// Unturned returns the degrees of the grid's frame by which the Sun turns between two places, if [Relate] leaves that out.
func Unturned(grid, input Place) float64 {
	if grid.Kind == Carrington || input.Kind == Carrington || math.IsNaN(grid.Time+input.Time) {
		return 0
	}
	turn := degreesPerDay * math.Abs(grid.Time-input.Time)
	if grid.Kind == Helioprojective {
		return turn * grid.Radius / (grid.Distance - grid.Radius)
	}
	return turn
}

// Parallax returns about the most, in degrees, by which a feature's place on the disc differs between two images.
// It goes by what both headers say, and is 0 if that is nothing.
func Parallax(a, b Place) float64 {
	lon := known(a.Carrington-b.Carrington, known(a.Stonyhurst-b.Stonyhurst, 0))
	lat := known(a.Lat, known(b.Lat, 0))
	apart := frame.Separation(frame.Vector(lon, lat), frame.Vector(0, known(b.Lat, lat)))
	size := nominalRadius / known(a.Distance, known(b.Distance, astronomicalUnit))
	return size * (apart + known(math.Abs(a.Distance/b.Distance-1), 0)/degree)
}
