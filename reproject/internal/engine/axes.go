package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// axesCheck compares the inputs' other axes, by their cards and their tables, with the first input's.
type axesCheck struct {
	*Job
	tables []source.Table // the first input's

	mu sync.Mutex
	// unrelated says that the inputs are plain images, which may be of any date or frequency.
	unrelated bool
	// The first inputs whose one channel is not quite the first's, whose beams are not, and whose Stokes parameter is not; 0 for none.
	nearly, otherBeams, otherStokes int
	untrue                          []string // cards on which they differ
}

func otherAxes(s *source.Source, d *source.Description) ([]fits.Card, error) {
	x, y := 0, 1 // the columns of a HEALPix map follow the sky
	if d.WCS != nil {
		x, y = d.WCS.Axes()
	} else if s.Planes() == 1 {
		return nil, nil
	}
	cards, err := wcskeys.OtherAxes(d.Header, x, y, strings.ToUpper(strings.TrimSpace(s.Options.WCS.Key)))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.Name, err)
	}
	return cards, nil
}

// start takes the output's other axes from the first input.
func (c *axesCheck) start(d *source.Description) (err error) {
	c.AxisCards, c.tables, err = c.axesOf(0, d)
	return err
}

// axesOf returns the cards and the tables that an input's other axes would have in the output.
func (c *axesCheck) axesOf(i int, d *source.Description) ([]fits.Card, []source.Table, error) {
	axes, err := otherAxes(c.Inputs[i].Source, d)
	axes, tables := c.staging.restate(i, axes, d.Tables)
	return axes, c.turnBeams(&c.Inputs[i], tables), err
}

// turnBeams returns the tables with the angles of any beams measured from the output's north.
// Where no one angle is true of the field, it leaves the beams out.
func (j *Job) turnBeams(in *Input, tables []source.Table) (turned []source.Table) {
	turn := j.turnOfNorth(in)
	for _, t := range tables {
		ok := true
		if t.Name() == source.BeamsTable && turn != 0 {
			t, ok = t.WithColumn("BPA", func(angle float64) float64 { return math.Remainder(angle+turn, 180) })
			ok = ok && !math.IsNaN(turn)
		}
		if ok {
			turned = append(turned, t)
		}
	}
	return turned
}

func (c *axesCheck) compare(i int, d *source.Description) error {
	first, in := &c.Inputs[0], &c.Inputs[i]
	axes, own, err := c.axesOf(i, d)
	if err != nil {
		return err
	}
	differ := wcskeys.SameOtherAxes(c.AxisCards, axes)
	var untrue []string
	nearly := false
	if differ != nil {
		if untrue, nearly = wcskeys.NearlyOneChannel(c.AxisCards, axes, c.OtherAxes); nearly {
			differ = nil
		}
	}
	sameBeams := true
	for _, t := range slices.Concat(c.tables, own) {
		a, b := findTable(c.tables, t), findTable(own, t)
		switch {
		case t.Name() == source.BeamsTable:
			sameBeams = a != nil && b != nil && slices.EqualFunc(beamsOf(a), beamsOf(b), meaning.Beam.Matches)
		case differ == nil && (a == nil || b == nil || !a.Matches(b)):
			differ = fmt.Errorf("their tables %s are not the same", t.Name())
		}
	}
	if differ != nil && (c.Planes() > 1 || (len(c.OtherAxes) > 0 && len(in.OtherAxes) > 0)) {
		mend := c.mendOfOtherAxes()
		if strings.HasPrefix(differ.Error(), "SPECSYS") {
			mend = "convert the cubes to one standard of rest first"
		}
		return fmt.Errorf("%s and %s differ along their other axes: %w; %s", first.Name, in.Name, differ, mend)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if differ != nil && loneValues(axes, 0)["STOKES"] != loneValues(c.AxisCards, 0)["STOKES"] && (c.otherStokes == 0 || i < c.otherStokes) {
		c.otherStokes = i
	}
	c.unrelated, c.untrue = c.unrelated || differ != nil, append(c.untrue, untrue...)
	if nearly && (c.nearly == 0 || i < c.nearly) {
		c.nearly = i
	}
	if !sameBeams && (c.otherBeams == 0 || i < c.otherBeams) {
		c.otherBeams = i
	}
	return nil
}

func (j *Job) mendOfOtherAxes() string {
	if j.Channels != "" {
		return "mosaic only cubes whose other axes match, and are in the same order"
	}
	return "mosaic only cubes whose other axes match, or give them the same channels by `Options.Channels` union"
}

func findTable(tables []source.Table, like source.Table) *source.Table {
	version, _ := like.Header.Int("EXTVER")
	for i := range tables {
		if own, _ := tables[i].Header.Int("EXTVER"); tables[i].Name() == like.Name() && max(own, 1) == max(version, 1) {
			return &tables[i]
		}
	}
	return nil
}

func beamsOf(t *source.Table) (beams []meaning.Beam) {
	majors, _ := t.Column("BMAJ")
	minors, _ := t.Column("BMIN")
	angles, _ := t.Column("BPA")
	for i := range min(len(majors), len(minors), len(angles)) {
		beams = append(beams, meaning.Beam{Major: majors[i], Minor: minors[i], Angle: angles[i]})
	}
	return beams
}

// finish gives the job the cards and the tables that are true of all its inputs.
func (c *axesCheck) finish() {
	first := c.Inputs[0].Name
	if c.nearly > 0 {
		c.Warn(fmt.Sprintf("the channels of %s and %s differ by under a tenth of their width, and are joined as the first", first, c.Inputs[c.nearly].Name))
	}
	c.AxisCards = slices.DeleteFunc(c.AxisCards, func(card fits.Card) bool { return c.unrelated || slices.Contains(c.untrue, card.Key) })
	if c.otherStokes > 0 {
		c.Warn(fmt.Sprintf("%s and %s are of different Stokes parameters, and are combined as they stand; make a mosaic of each", first, c.Inputs[c.otherStokes].Name))
	}
	if c.otherBeams > 0 {
		c.Warn(fmt.Sprintf("the beams of %s and %s differ (%s), so the output has none; `Options.Beam` common gives them one",
			first, c.Inputs[c.otherBeams].Name, source.BeamsTable))
	}
	c.warnOfLostTables(c.tables)
	for _, t := range c.tables {
		if isBeams := t.Name() == source.BeamsTable; c.WCS != nil && ((isBeams && c.otherBeams == 0) || (!isBeams && !c.unrelated)) {
			c.Tables = append(c.Tables, t)
		}
	}
}

func (j *Job) hasBeams() bool {
	return slices.ContainsFunc(j.Tables, func(t source.Table) bool { return t.Name() == source.BeamsTable })
}
