package engine

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/spectral"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// UnionOfChannels is the value of Options.Channels that holds the channels of all inputs.
const UnionOfChannels = "union"

func (s *staging) stageChannels() (err error) {
	if s.channels, err = s.targetChannels(); err != nil {
		return fmt.Errorf("`Options.Channels` %s: %w", s.Channels, err)
	}
	if err := s.checkSystems(); err != nil {
		return err
	}
	s.settleRest()
	first, covered := s.cubes[0], make([]bool, s.channels.Count)
	var missed []string
	for i := range s.cubes {
		c := &s.cubes[i]
		if err := s.checkRest(c); err != nil {
			return err
		}
		if c.spectrum.Assumed != "" {
			s.warnOnce(c, "%s", c.spectrum.Assumed)
		}
		if !s.cover(c, covered) {
			missed = append(missed, fmt.Sprintf("\n  %s has %s", c.Name, c.spectrum))
		}
		s.warnOfLoneChannel(c)
		s.giveChannels(c, first.axes, first.spectrum.Number)
	}
	list := strings.Join(missed[:min(len(missed), mostListed)], "")
	if len(missed) == len(s.cubes) {
		return fmt.Errorf("%w: none covers half of a channel of %s; move `Options.Channels`:%s", ErrNoOverlap, s.channels, list)
	} else if len(missed) > 0 {
		s.Warn(fmt.Sprintf("%d of %d inputs miss the channels, which have %s:%s", len(missed), len(s.cubes), s.channels, list))
	}
	if blank := len(slices.DeleteFunc(covered, func(is bool) bool { return is })); blank > 0 {
		s.Warn(fmt.Sprintf("%d of the %d channels lie outside every input's, and are blank", blank, s.channels.Count))
	}
	return nil
}

func (s *staging) targetChannels() (*spectral.Described, error) {
	switch first := s.cubes[0].spectrum; {
	case strings.EqualFold(s.Channels, UnionOfChannels) && s.batch != nil:
		union := *s.batch.channels
		s.tables = s.batch.tables
		return &union, nil
	case strings.EqualFold(s.Channels, UnionOfChannels):
		all := make([]*spectral.Described, len(s.cubes))
		for i := range s.cubes {
			if all[i] = s.cubes[i].spectrum; all[i].IsVelocity() != first.IsVelocity() && all[i].Rest == 0 && first.Rest == 0 {
				return nil, fmt.Errorf("%s has %s and %s has %s, and neither has a rest frequency; add RESTFRQ", s.cubes[0].Name, first.Type, s.cubes[i].Name, all[i].Type)
			}
		}
		union, err := spectral.Union(all)
		for i := 0; err == nil && i < len(all); i++ {
			if name, _ := union.TableName(); name != "" && slices.Equal(union.Table, all[i].Table) && all[i].Number == union.Number {
				s.tables = s.cubes[i].spectrumTables
				break
			}
		}
		return union, err
	case spectral.IsRange(s.Channels) && !source.Exists(s.Channels):
		return spectral.ParseRange(s.Channels, first)
	}
	cards, lengths, tables, err := source.OpenAxes(s.Channels)
	if err != nil {
		return nil, fmt.Errorf("%w; give a cube, %s, or START,STEP,COUNT", err, UnionOfChannels)
	}
	target, err := spectral.Read(cards, lengths, columnsOf(tables))
	if err != nil {
		return nil, err
	}
	if target.Number-3 >= len(lengths) {
		s.Warn(fmt.Sprintf("%s has no NAXISn for its spectral axis, so gives one channel; add that card for more", s.Channels))
	}
	if s.tables = tablesOf(target, tables); target.Assumed != "" {
		s.Warn(s.Channels + ": " + target.Assumed)
	}
	return target, nil
}

// tablesOf returns the table of a tabulated axis.
func tablesOf(axis *spectral.Described, tables []source.Table) []source.Table {
	if name, version := axis.TableName(); name != "" {
		return []source.Table{tables[slices.IndexFunc(tables, isTable(name, version))]} // the axis was read from it
	}
	return nil
}

// checkSystems refuses cubes in different standards of rest, between which a shift would depend on the place and the date.
func (s *staging) checkSystems() error {
	owner, unstated := s.Channels, s.channels.System == ""
	if s.batch == nil && (strings.EqualFold(owner, UnionOfChannels) || spectral.IsRange(owner)) {
		s.channels.System, unstated = "", false
	}
	for i := range s.cubes {
		c := &s.cubes[i]
		own := c.spectrum.System
		if unstated = unstated || own == ""; s.channels.System == "" {
			s.channels.System, owner = own, c.Name
		} else if own != "" && own != s.channels.System {
			return fmt.Errorf("SPECSYS is %s in %s but %s in %s; convert the cubes to one standard of rest first", s.channels.System, owner, own, c.Name)
		}
	}
	if unstated && s.channels.System != "" {
		s.Warn(fmt.Sprintf("SPECSYS is %s in %s, and is taken to be so in the cubes that do not give it", s.channels.System, owner))
	}
	if s.channels.System == "TOPOCENT" && len(s.cubes) > 1 {
		s.Warn("SPECSYS is TOPOCENT, which moves with the Earth; the channels are matched as they stand, whatever the inputs' dates")
	}
	return nil
}

// settleRest gives the output a rest frequency. The velocities of another line's cube are meant as velocities, and not as frequencies.
func (s *staging) settleRest() {
	first, to := &s.cubes[0], &s.channels.Axis
	own := *to
	own.Rest = first.spectrum.Rest
	meets := func(a *spectral.Axis) bool {
		return slices.ContainsFunc(s.cubes, func(c cube) bool { return a.Meets(&c.spectrum.Axis) })
	}
	switch {
	case own.Rest == 0:
	case to.Rest == 0 || !to.IsVelocity():
		to.Rest = own.Rest
	case !meets(to) && meets(&own):
		s.Warn(fmt.Sprintf("%s is of another line than %s, with a rest frequency of %.10g Hz for %.10g; the channels are matched by velocity", s.Channels, first.Name, to.Rest, own.Rest))
		to.Rest = own.Rest
	}
	for i := 0; to.Rest == 0 && i < len(s.cubes); i++ {
		to.Rest = s.cubes[i].spectrum.Rest
	}
}

func (s *staging) checkRest(c *cube) error {
	from, to := &c.spectrum.Axis, &s.channels.Axis
	switch differ := math.Abs(from.Rest-to.Rest) > 1e-9*to.Rest; {
	case from.IsVelocity() != to.IsVelocity() && from.Rest == 0 && to.Rest == 0:
		return fmt.Errorf("%s: its %s becomes %s only with a rest frequency; add RESTFRQ or RESTWAV to its header", c.Name, from.Type, to.Type)
	case differ && from.IsVelocity() && from.Rest == 0:
		s.warnOnce(c, "it has no rest frequency (RESTFRQ), and is taken to have %.10g Hz", to.Rest)
	case differ && from.Rest != 0 && (from.IsVelocity() || to.IsVelocity()):
		s.warnOnce(c, "its rest frequency is %.10g Hz and the output's %.10g; the channels are matched by frequency, so its velocities change", from.Rest, to.Rest)
	}
	return nil
}

// cover marks the channels that a cube reaches, and reports whether there is one.
func (s *staging) cover(c *cube, covered []bool) (found bool) {
	var shares []spectral.Share
	for k := range covered {
		if !covered[k] || !found {
			shares = s.channels.Shares(shares[:0], k, &c.spectrum.Axis)
			if spectral.Total(shares) >= spectral.Covered {
				covered[k], found = true, true
			}
		}
	}
	return found
}

// warnOfLoneChannel tells of an image of one channel that no channel of a union matches. It has no neighbour to be interpolated with.
func (s *staging) warnOfLoneChannel(c *cube) {
	if c.spectrum.Count > 1 || !strings.EqualFold(s.Channels, UnionOfChannels) {
		return
	}
	low, high := s.channels.Span(&c.spectrum.Axis)
	for k := range s.channels.Count {
		if math.Abs(s.channels.At(float64(k))-(low+high)/2) <= (high-low)/10 {
			return
		}
	}
	s.warnOnce(c, "its one channel, at %s, lies between the union's, and fills the nearest as it stands; give `Options.Channels` a range that suits it",
		s.channels.Format((low+high)/2))
}

// giveChannels has a cube read on the output's channels. The first cube has some cards, and its spectral axis has some number.
func (s *staging) giveChannels(c *cube, firstAxes []fits.Card, firstNumber int) {
	n := c.spectrum.Number
	lengths := slices.Clone(c.OtherAxes)
	for len(lengths) <= n-3 {
		lengths = append(lengths, 1)
	}
	c.Stages.Channels = &source.Channels{From: &c.spectrum.Axis, To: &s.channels.Axis, Between: (&source.Summary{OtherAxes: lengths[:n-3]}).Planes()}
	if unit := meaning.Unit(c.Unit); unit.IsPerChannel() && !s.channels.Matches(&c.spectrum.Axis) {
		s.warnOnce(c, "BUNIT = '%s' is an amount in each channel, and `Options.Channels` keeps its mean; multiply by the ratio of the channels' widths to keep sums", unit)
	}
	// Axes of length 1 may come in any order, or be absent.
	lone := c.Planes() == c.spectrum.Count
	if first := &s.cubes[0]; lone && c != first && first.Planes() == s.channels.Count && agreeOnLoneAxes(firstAxes, firstNumber, c.axes, n) {
		c.axes, c.OtherAxes = first.axes, first.OtherAxes
	} else {
		lengths[n-3] = s.channels.Count
		c.axes, c.OtherAxes = s.channels.Replace(c.axes, n), lengths
	}
	if c.beams.table != nil && s.beam == nil {
		s.regridBeams(c)
	}
}

// agreeOnLoneAxes reports whether the axes of length 1 that two cubes both have hold the same values. Their spectral axes have the numbers na and nb.
func agreeOnLoneAxes(a []fits.Card, na int, b []fits.Card, nb int) bool {
	own := loneValues(a, na)
	for name, value := range loneValues(b, nb) {
		if other, both := own[name]; both && other != value {
			return false
		}
	}
	return true
}

func loneValues(cards []fits.Card, except int) map[any]float64 {
	h, values := &fits.Header{}, map[any]float64{"STOKES": 1} // a cube without that axis holds I
	h.Append(cards...)
	d := wcskeys.Describe(h, "")
	for _, k := range d.Keys("CTYPE") {
		number := func(stem string, j int, otherwise float64) float64 {
			if v, given := wcskeys.Number(d[wcskeys.Key{Stem: stem, I: k.I, J: j}].Value); given {
				return v
			}
			return otherwise
		}
		if k.I != except {
			values[d[k].Value] = number("CRVAL", 0, 0) + number("CDELT", 0, 1)*number("PC", k.I, 1)*(1-number("CRPIX", 0, 0))
		}
	}
	return values
}

// warnOfGridChannels tells that a grid which was taken from a cube gives only the sky.
func (j *Job) warnOfGridChannels(grid Grid) {
	if j.Channels != "" || grid.Header == nil || grid.WCS == nil {
		return
	}
	x, y := grid.WCS.Axes()
	cards, lengths, err := source.AxesOf(grid.Header, x, y)
	theirs, theirErr := spectral.Read(cards, lengths, columnsOf(nil))
	ours, ourErr := spectral.Read(j.AxisCards, j.OtherAxes, columnsOf(j.Tables))
	if err != nil || errors.Is(theirErr, spectral.ErrNone) || errors.Is(ourErr, spectral.ErrNone) {
		return
	}
	same := slices.Equal(trimmed(lengths), trimmed(j.OtherAxes)) && wcskeys.SameOtherAxes(cards, j.AxisCards) == nil
	if !same && cmp.Or(theirErr, ourErr) == nil {
		same = ours.Matches(&theirs.Axis) && ours.System == theirs.System
	}
	if !same {
		j.Warn("the grid's cube has other channels, and the output's were left alone; to take those too, name that cube in `Options.Channels`")
	}
}
