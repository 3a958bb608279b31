package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/internal/sky/spectral"
	"github.com/skywarp/skywarp/reproject/internal/beam"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/wcs/frame"
)

// CommonBeam is the value of Options.Beam for the smallest beam that holds all.
const CommonBeam = "common"

// ParseBeam reads WIDTH or MAJOR,MINOR,ANGLE. An angle that has no unit is in degrees.
func ParseBeam(text string) (b meaning.Beam, err error) {
	words := strings.Split(text, ",")
	if len(words) != 1 && len(words) != 3 {
		return b, errors.New("give common, a width such as 10arcsec, or MAJOR,MINOR,ANGLE as in 12arcsec,8arcsec,30")
	}
	if b.Major, err = angle.ParseSize(words[0]); err != nil {
		return b, err
	}
	if b.Minor = b.Major; len(words) == 3 {
		if b.Minor, err = angle.ParseSize(words[1]); err != nil {
			return b, err
		}
		turn := strings.TrimSpace(words[2])
		if b.Angle, err = strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(strings.TrimSuffix(turn, "deg"), "°")), 64); err != nil || !(math.Abs(b.Angle) <= 360) {
			return b, fmt.Errorf("%.40q is no angle in degrees from north through east", turn)
		}
	}
	if b.Minor > b.Major || shapeOf(b) == (beam.Shape{}) {
		return b, errors.New("the major axis comes first, and is under 180deg")
	}
	return b, nil
}

// formatBeam writes what [ParseBeam] reads.
func formatBeam(b meaning.Beam) string {
	if b.Major == b.Minor {
		return angle.FormatSize(b.Major)
	}
	return fmt.Sprintf("%s,%s,%.7g", angle.FormatSize(b.Major), angle.FormatSize(b.Minor), math.Round(b.Angle*1e4)/1e4+0)
}

func turned(s beam.Shape, degrees float64) beam.Shape {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	return s.Mapped([2]float64{cos, -sin}, [2]float64{sin, cos})
}

func isRound(s beam.Shape) bool { return beamOf(s).Major-beamOf(s).Minor <= 1e-3*beamOf(s).Major }

func (s *staging) stageBeams(ctx context.Context) error {
	for i := range s.cubes {
		c := &s.cubes[i]
		c.Stages.Smoothings = slices.Repeat([]source.Smoothing{{Gain: 1}}, max(1, len(c.beams.each)))
	}
	if s.Beam != "" {
		if err := s.stageKernels(); err != nil {
			return err
		}
	}
	return s.measureNoise(ctx)
}

func (s *staging) stageKernels() error {
	turns, all := make([]float64, len(s.cubes)), []beam.Shape(nil)
	var wide *cube
	for i := range s.cubes {
		c := &s.cubes[i]
		if _, err := frame.NewTransform(c.Frame, s.Geometry.Frame); err != nil {
			return fmt.Errorf("%s: %w", c.Name, err)
		}
		if turns[i] = s.turnOfNorth(&Input{Source: c.Source}); math.IsNaN(turns[i]) {
			turns[i], wide = 0, c
		}
		for _, own := range c.beams.each {
			if own != (beam.Shape{}) {
				all = append(all, turned(own, turns[i]))
			}
		}
	}
	if wide != nil && len(s.cubes) > 1 && slices.ContainsFunc(all, func(b beam.Shape) bool { return !isRound(b) }) {
		// Whichever way they turn, a round beam of the greatest width holds them.
		for i, b := range all {
			all[i] = beam.Of(beamOf(b).Major, beamOf(b).Major, 0)
		}
	}
	target, err := s.targetBeam(all, wide != nil)
	if err != nil {
		return err
	}
	if wide != nil && !isRound(target) {
		return fmt.Errorf("%s is too wide, or too near its pole, for a beam to have one angle in both its frame and the grid's; give `Options.Beam` a round one", wide.Name)
	}
	for i := range s.cubes {
		if err := s.giveKernels(&s.cubes[i], turned(target, -turns[i])); err != nil {
			return err
		}
	}
	return nil
}

// targetBeam settles the output's beam, which must hold all.
func (s *staging) targetBeam(all []beam.Shape, round bool) (beam.Shape, error) {
	widest := 0.0
	for _, b := range all {
		widest = max(widest, beamOf(b).Major)
	}
	leastRound := meaning.Beam{Major: widest, Minor: widest}
	if strings.EqualFold(s.Beam, CommonBeam) {
		common := beamOf(beam.Common(all))
		if round {
			common = leastRound
		}
		for _, v := range []*float64{&common.Major, &common.Minor, &common.Angle} {
			*v, _ = strconv.ParseFloat(strconv.FormatFloat(*v, 'g', 12, 64), 64) // the rest is rounding
		}
		if s.batch != nil {
			common = *s.batch.beam
		}
		s.beam = &common
		s.Warn("the common beam is " + formatBeam(common))
		return shapeOf(common), nil
	}
	given, err := ParseBeam(s.Beam)
	if err != nil {
		return beam.Shape{}, fmt.Errorf("`Options.Beam` %s: %w", s.Beam, err)
	}
	s.beam = &given
	target := shapeOf(given)
	if !slices.ContainsFunc(all, func(b beam.Shape) bool { return !target.Holds(b) }) {
		return target, nil
	}
	least := formatBeam(beamOf(beam.Common(all)))
	if round := formatBeam(leastRound); round != least {
		least += ", or of round beams " + round
	}
	return target, fmt.Errorf("`Options.Beam` %s is too small to hold the inputs' beams; the least that would do is %s", s.Beam, least)
}

// giveKernels takes each plane of a cube to a beam, which is in the cube's own frame.
func (s *staging) giveKernels(c *cube, target beam.Shape) error {
	unit, none := meaning.Unit(c.Unit), 0
	for plane, own := range c.beams.each {
		to := &c.Stages.Smoothings[plane]
		if own == (beam.Shape{}) {
			to.Gain, none = 0, none+1
			continue
		}
		// This drops the slight negative width that rounding may leave.
		kernel := beamOf(target.Plus(-1, own))
		if kernel.Major > 1e-3*s.beam.Minor {
			to.Kernel = c.beams.inPixels(beam.Of(kernel.Major, kernel.Minor, kernel.Angle))
		}
		if unit.IsPerBeam() {
			to.Gain = math.Sqrt(target.Det() / own.Det())
		}
		if !to.Kernel.IsKernel() {
			return fmt.Errorf("%s: `Options.Beam` is %.0f of its pixels wide, which is too many to convolve; bin it first, or check the unit",
				c.Name, beamOf(c.beams.inPixels(target)).Major)
		}
		if width := beamOf(c.beams.inPixels(own)).Minor; width < 2 && to.Kernel != (beam.Shape{}) {
			s.warnOnce(c, "its beam is only %.2g pixels wide, so a point source's peak is only roughly kept", width)
		}
	}
	if none > 0 {
		s.warnOnce(c, "%d of its slices have no beam in %s, and are taken as blank", none, source.BeamsTable)
	}
	if unit.MayBePerBeam() {
		s.warnOnce(c, "BUNIT = '%s' names no area, so its brightness is kept under `Options.Beam`; write Jy/beam if that is its unit", textio.Printable(c.Unit))
	}
	if c.beams.inHistory {
		s.warnOnce(c, "it has no BMAJ, so its beam is taken from its HISTORY: %s", formatBeam(beamOf(c.beams.each[0])))
	}
	twists := func(b beam.Shape) bool {
		return b != beam.Shape{} && !beamOf(b).Matches(beamOf(turned(b, c.beams.twist)))
	}
	if twists(target) || slices.ContainsFunc(c.beams.each, twists) {
		s.warnOnce(c, "north at its middle, from which `Options.Beam` measures BPA, is %.2g° from north at its reference point; "+
			"if it is a part of a larger image, convolve the whole first", math.Abs(c.beams.twist))
	}
	if c.beams.drift > 0.02 {
		s.warnOnce(c, "its pixels change in size or shape by %.0f%% toward its edges; `Options.Beam` uses the kernel of its middle everywhere", 100*c.beams.drift)
	}
	return nil
}

// regridBeams gives a cube a table for its new channels, each with the mean of the beams that make it.
func (s *staging) regridBeams(c *cube) {
	b, channels := &c.beams, c.Stages.Channels
	rows, differ := make([][]meaning.Beam, b.pols), false
	// Only the count of channels has changed, so only the step between polarisations may have.
	after := *b
	if b.stokes > c.spectrum.Number {
		after.between = b.between / channels.From.Count * channels.To.Count
	}
	var shares []spectral.Share
	for plane := range c.Planes() {
		var mean beam.Shape
		shares = slices.DeleteFunc(channels.Shares(shares, plane), func(s spectral.Share) bool { return b.of(s.Channel) == beam.Shape{} })
		for _, share := range shares {
			mean = mean.Plus(share.Weight/spectral.Total(shares), b.of(share.Channel))
			differ = differ || !beamOf(b.of(share.Channel)).Matches(beamOf(b.of(shares[0].Channel)))
		}
		if len(shares) == 0 { // a blank channel still needs a beam, or CASA refuses the cube
			mean = b.each[slices.IndexFunc(b.each, func(s beam.Shape) bool { return s != beam.Shape{} })]
		}
		_, pol := after.place(plane)
		rows[pol] = append(rows[pol], beamOf(mean))
	}
	table := source.NewBeamsTable(rows)
	if b.table = &table; differ {
		s.warnOnce(c, "channels whose beams differ by over 1%% are averaged, and %s has their mean; `Options.Beam` common gives them one beam first", source.BeamsTable)
	}
}
