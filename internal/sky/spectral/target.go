package spectral

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/internal/base/lazy"
)

var quantity = lazy.Compile(`^\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*$`)

// IsRange reports whether a text is meant as START,STEP,COUNT.
func IsRange(text string) bool {
	start, _, found := strings.Cut(text, ",")
	return found && quantity.MatchString(start)
}

// conventions are the words that choose among the types of one unit.
var conventions = map[string]string{"radio": "VRAD", "optical": "VOPT", "relativistic": "VELO", "air": "AWAV", "vacuum": "WAVE"}

// ParseRange reads START,STEP,COUNT, as in -20km/s,0.5km/s,81. A fourth word may name the convention, which is otherwise the one that suits a cube.
// The axis has that cube's rest frequency and standard of rest.
func ParseRange(text string, cube *Described) (*Described, error) {
	words := strings.Split(text, ",")
	if len(words) != 3 && len(words) != 4 {
		return nil, errors.New("give START,STEP,COUNT, as in -20km/s,0.5km/s,81")
	}
	var numbers [2]float64
	var own [2]unit
	for i, word := range words[:2] {
		parts := quantity.FindStringSubmatch(word)
		if parts == nil {
			return nil, fmt.Errorf("%.40q is no number with a unit, such as 0.5km/s", word)
		}
		numbers[i], _ = strconv.ParseFloat(parts[1], 64) // one that is out of range fails the check
		if own[i] = parseUnit(parts[2]); own[i].size == 0 && parts[2] != "" {
			return nil, fmt.Errorf("%.40q is no known unit; use one such as km/s, MHz, nm, Angstrom, keV or cm-1", parts[2])
		}
	}
	start, step := cmp.Or(own[0], own[1]), cmp.Or(own[1], own[0])
	if start.size == 0 && kinds[cube.Type].unit == "" {
		start.size, step.size = 1, 1
	}
	if start.size == 0 || start.of != step.of {
		return nil, errors.New("START and STEP need units of one kind, as in 1.42GHz,10kHz,100")
	}
	d := &Described{Axis: Axis{Value: numbers[0] * start.size, Step: numbers[1] * step.size, Rest: cube.Rest}, System: cube.System, unit: start, cards: cube.cards}
	var err error
	if d.Count, err = strconv.Atoi(strings.TrimSpace(words[2])); err != nil {
		return nil, fmt.Errorf("COUNT is %.40q, and must be a whole number", words[2])
	}
	switch d.Type = map[string]string{"Hz": "FREQ", "J": "ENER", "m-1": "WAVN", "m": "WAVE", "m/s": "VOPT"}[start.of]; {
	case len(words) == 4:
		if d.Type = conventions[strings.ToLower(strings.TrimSpace(words[3]))]; d.Type == "" || kinds[d.Type].unit != start.of {
			return nil, fmt.Errorf("%.40q does not suit the unit; a velocity is radio, optical or relativistic, and a wavelength in air or vacuum", words[3])
		}
	case kinds[cube.Type].unit == start.of:
		d.Type = cube.Type
	case d.Type == "VOPT" && kinds[cube.Type].basic == 'F':
		d.Type = "VRAD"
	}
	return d, d.Check()
}

// width returns how wide another axis's channels are on average, in the terms of this one. Gaps do not count.
func (a *Axis) width(of *Axis) (width float64) {
	for i := range of.Count {
		from, to := of.Edges(i)
		width += math.Abs(a.from(of, to)-a.from(of, from)) / float64(of.Count)
	}
	return width
}

// Union returns the axis of the cube that has the finest channels, continued both ways until it holds those of all.
// A table cannot be continued, so gives way to a linear axis unless the cubes share it.
func Union(cubes []*Described) (*Described, error) {
	first := cubes[0]
	finest, least, same := first, first.width(&first.Axis), true
	for _, c := range cubes[1:] {
		if width := first.width(&c.Axis); width < 0.999*least {
			finest, least = c, width
		}
		same = same && first.Matches(&c.Axis)
	}
	u := *finest
	if same {
		return &u, nil
	}
	if u.Code == tabulated {
		u.Axis = Axis{Type: u.Type, Count: 1, Value: u.Table[0], Step: u.direction() * u.width(&u.Axis), Rest: u.Rest}
	}
	low, high, sign := math.Inf(1), math.Inf(-1), u.direction()
	for _, c := range cubes {
		from, to := u.Span(&c.Axis)
		low, high = min(low, from), max(high, to)
	}
	// A channel is added if the cubes reach its middle.
	slack := rounding * math.Abs(u.Step)
	for at := func(i int) float64 { return u.At(float64(i)) }; u.Count <= MaxChannels; u.Count++ {
		if v := at(-1); v >= low-slack && v <= high+slack && sign*(at(0)-v) > 0 {
			u.Reference++
		} else if v := at(u.Count); !(v >= low-slack && v <= high+slack) {
			break
		}
	}
	return &u, u.Check()
}
