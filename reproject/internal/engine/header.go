package engine

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/reproject/internal/healmap"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// stale matches the cards, other than a WCS's, that are untrue of a resampled image:
// the file's structure, the pixels' scaling and range, their size, and sections of them.
var stale = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(` + strings.Join([]string{
		`SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|[PG]COUNT|NEXTEND|EXT(NAME|VER|LEVEL)|INHERIT|T(FIELDS|(TYPE|FORM|UNIT)\d+)`,
		`BSCALE|BZERO|BLANK|DATAM(IN|AX)|CHECKSUM|DATASUM|Z(HECKSUM|DATASUM)`,
		`(PI?X|PIXEL)_?(SCAL?E?|SIZE|AREA)[12XY]?|PIXAR_(SR|A2)|SECPIX[12]?|SECPPIX|IDCSCALE|PLATESCA?L|ORIENTAT|CROTA`,
		`(DATA|TRIM|BIAS|CCD|DET|AMP)SEC`,
	}, "|") + `)$`)
})

// photometric matches the cards that a flux scale makes untrue.
var photometric = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(MAG_?Z(P|PT|ERO)|(PHOT_?)?ZP|ZEROPT|ZEROPNT|ZPT|FLUXMAG0|PHOTF(LAM|NU)|SATURATE|SATLEVEL|E?GAIN|RDNOISE|SKY(VAL|SIG))$`)
})

// mergeHeaders keeps the first input's cards on which all agree.
func (j *Job) mergeHeaders(ctx context.Context, sources []*source.Source, grid Grid) error {
	var first *source.Description
	err := source.DescribeEach(ctx, sources[:1], 1, func(_ int, d *source.Description) (err error) {
		first = d
		j.AxisCards, err = otherAxes(sources[0], d)
		return err
	})
	if err != nil {
		return err
	}
	scaled := slices.ContainsFunc(sources, func(s *source.Source) bool { return s.FluxScale != 1 })
	cards := slices.DeleteFunc(slices.Clone(first.Header.Cards()), func(c fits.Card) bool {
		return wcskeys.IsWCS(c.Key) || healmap.IsKeyword(c.Key) || stale().MatchString(c.Key) || isSpent(c.Key, sources[0]) ||
			(scaled && photometric().MatchString(c.Key)) ||
			slices.ContainsFunc(j.AxisCards, func(axis fits.Card) bool { return axis.Key == c.Key })
	})
	observer := grid.Header
	if observer == nil {
		observer = first.Header
	}
	var mu sync.Mutex
	stranger, otherBeam, dropAxes := len(sources), len(sources), false
	err = source.DescribeEach(ctx, sources, j.Threads, func(i int, d *source.Description) error {
		axes, err := otherAxes(sources[i], d)
		if err != nil {
			return err
		}
		// Single planes may be of any date or frequency: stacking those is the user's choice.
		differ := wcskeys.SameOtherAxes(j.AxisCards, axes)
		if differ != nil && (j.Planes() > 1 || (len(j.OtherAxes) > 0 && len(sources[i].OtherAxes) > 0)) {
			return fmt.Errorf("%s and %s differ along their other axes: %w; mosaic only cubes that match",
				sources[0].Name, sources[i].Name, differ)
		}
		held := map[fits.Card]bool{}
		for _, c := range d.Header.Cards() {
			held[meaning(c)] = true
		}
		mu.Lock()
		defer mu.Unlock()
		cards = slices.DeleteFunc(cards, func(c fits.Card) bool { return !held[meaning(c)] })
		if differ != nil {
			dropAxes = true
		}
		if j.Geometry.Frame.Kind() == "HP" && !sameObserver(observer, d.Header) {
			stranger = min(stranger, i)
		}
		if strings.Contains(strings.ToLower(sources[i].Unit), "beam") && math.Abs(beamArea(d.Header)/beamArea(first.Header)-1) > 0.01 {
			otherBeam = min(otherBeam, i)
		}
		return nil
	})
	if dropAxes {
		j.AxisCards = nil
	}
	if stranger < len(sources) {
		j.Warn(sources[stranger].Name + ": its observer (DSUN_OBS, HGLN_OBS, HGLT_OBS, CRLN_OBS, CRLT_OBS) is not the grid's; " +
			"helioprojective angles are matched as they stand, so features on the Sun will not line up")
	}
	if otherBeam < len(sources) {
		j.Warn(fmt.Sprintf("%s and %s are per beam, but their beams (BMAJ, BMIN) differ; convolve them to one beam first",
			sources[0].Name, sources[otherBeam].Name))
	}
	j.Header = &fits.Header{}
	j.Header.Append(cards...)
	const arcsecPerRadian = 648000 / math.Pi
	steradians := j.Geometry.NominalSolidAngle()
	for _, area := range []fits.Card{
		{Key: "PIXAR_SR", Value: steradians, Comment: "nominal pixel area in steradians"},
		{Key: "PIXAR_A2", Value: steradians * arcsecPerRadian * arcsecPerRadian, Comment: "nominal pixel area in arcsec^2"},
	} {
		if first.Header.Has(area.Key) {
			j.Header.Append(area)
		}
	}
	if o := sources[0].Options; o.ZeroPointKey != "" {
		j.Header.Set(strings.ToUpper(o.ZeroPointKey), o.ZeroPoint, "zero point that the inputs were scaled to")
	}
	return err
}

// isSpent reports whether a card's factor has been applied to the pixels.
func isSpent(key string, s *source.Source) bool {
	return key != "" && (strings.EqualFold(key, s.Options.FluxScaleKey) || strings.EqualFold(key, s.Options.ZeroPointKey))
}

func otherAxes(s *source.Source, d *source.Description) ([]fits.Card, error) {
	if d.WCS == nil {
		return nil, nil
	}
	x, y := d.WCS.Axes()
	cards, err := wcskeys.OtherAxes(d.Header, x, y, strings.ToUpper(strings.TrimSpace(s.Options.WCS.Key)))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.Name, err)
	}
	return cards, nil
}

// meaning drops what does not count when two cards are compared.
func meaning(c fits.Card) fits.Card {
	if whole, ok := c.Value.(int64); ok && int64(float64(whole)) == whole {
		c.Value = float64(whole)
	}
	if c.Value != nil {
		c.Comment = ""
	}
	return fits.Card{Key: c.Key, Value: c.Value, Comment: c.Comment}
}

// beamArea is NaN if the header gives no beam.
func beamArea(h *fits.Header) float64 {
	major, hasMajor := h.Float("BMAJ")
	minor, hasMinor := h.Float("BMIN")
	if !hasMajor {
		return math.NaN()
	}
	if !hasMinor {
		minor = major
	}
	return major * minor
}

func sameObserver(a, b *fits.Header) bool {
	// About what would move a feature by 0.2″.
	for key, slack := range map[string]float64{"DSUN_OBS": 3e7, "HGLN_OBS": 0.01, "HGLT_OBS": 0.01, "CRLN_OBS": 0.01, "CRLT_OBS": 0.01} {
		x, inA := a.Float(key)
		if y, inB := b.Float(key); inA && inB && math.Abs(x-y) > slack {
			return false
		}
	}
	return true
}

// ImageHeader returns the whole header of the output image.
func (j *Job) ImageHeader() *fits.Header {
	h := j.gridHeader()
	h.Append(j.Header.Cards()...)
	return h
}

func (j *Job) gridHeader() *fits.Header {
	if j.WCS == nil {
		return &fits.Header{}
	}
	return wcskeys.Join(j.WCS.Header(), j.AxisCards)
}
