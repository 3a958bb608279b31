package swarp

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

// span is a range on one axis. One of longitudes may run past 0 or 360.
type span struct{ low, high float64 }

var emptySpan = span{math.Inf(1), math.Inf(-1)}

func (s *span) add(v float64) { s.low, s.high = min(s.low, v), max(s.high, v) }

func (s span) middle() float64 { return (s.low + s.high) / 2 }

func (s span) length() float64 { return s.high - s.low }

// layout is a grid with north up, as SWarp makes one.
type layout struct {
	frame      frame.Frame
	projection string
	// These are by axis. The reference pixel counts from 1, and the scale is in degrees.
	centre, scale, reference, size [2]float64
}

// SWarp's automatic grid is this much larger than its inputs' ranges of longitude and latitude.
const margin = 1.05

func isEquatorial(f frame.Frame) bool {
	return f.System() != frame.SystemOther && !slices.Contains([]frame.System{
		frame.Galactic().System(), frame.Ecliptic().System(), frame.Supergalactic().System(),
	}, f.System())
}

// outputFrame keeps FK5 of 2000, whose numbers SWarp keeps too, though it calls them ICRS.
func (s *Settings) outputFrame(inputs []input) (frame.Frame, error) {
	f := inputs[0].Frame()
	switch kind := s.text("CELESTIAL_TYPE"); {
	case kind == "GALACTIC":
		f = frame.Galactic()
	case kind == "ECLIPTIC":
		f = frame.Ecliptic()
	case kind == "SUPERGALACTIC":
		f = frame.Supergalactic()
	case f != frame.FK5(2000) && (kind == "EQUATORIAL" || isEquatorial(f)):
		f = frame.ICRS()
	}
	for _, in := range inputs {
		if _, err := frame.NewTransform(in.Frame(), f); err != nil {
			return f, fmt.Errorf("%s: %w", in, err)
		}
	}
	return f, nil
}

// rangesOf returns each input's range on each axis of a frame, with longitudes near the first input's.
func rangesOf(inputs []input, f frame.Frame) (ranges [2][]span) {
	for i := range inputs {
		lons, lats := emptySpan, emptySpan
		inputs[i].eachPoint(f, func(lon, lat float64) {
			if lons != emptySpan {
				lon = lons.middle() + math.Remainder(lon-lons.middle(), 360)
			}
			lons.add(lon)
			lats.add(lat)
		})
		if i > 0 {
			turns := 360 * math.Round((lons.middle()-ranges[0][0].middle())/360)
			lons = span{lons.low - turns, lons.high - turns}
		}
		ranges[0], ranges[1] = append(ranges[0], lons), append(ranges[1], lats)
	}
	return ranges
}

func union(spans []span) span {
	all := emptySpan
	for _, s := range spans {
		all = span{min(all.low, s.low), max(all.high, s.high)}
	}
	return all
}

// densest returns the lower end and the upper end that lie within the most spans.
func densest(spans []span) span {
	deepest := func(end func(span) float64) (at float64) {
		most := -1
		for _, candidate := range spans {
			depth := 0
			for _, s := range spans {
				if s.low <= end(candidate) && end(candidate) <= s.high {
					depth++
				}
			}
			if depth > most {
				most, at = depth, end(candidate)
			}
		}
		return at
	}
	a, b := deepest(func(s span) float64 { return s.low }), deepest(func(s span) float64 { return s.high })
	return span{min(a, b), max(a, b)}
}

func (s *Settings) spanFor(axis int, spans []span) span {
	if s.at("CENTER_TYPE", axis) == "MOST" {
		return densest(spans)
	}
	return union(spans)
}

func (s *Settings) isManual(axis int) bool { return s.at("CENTER_TYPE", axis) == "MANUAL" }

// manualCentre reads CENTER. With colons, a longitude is in hours whatever the frame.
func (s *Settings) manualCentre(axis int) (degrees float64, err error) {
	switch word := s.at("CENTER", axis); {
	case !strings.Contains(word, ":"):
		degrees, err = strconv.ParseFloat(word, 64)
	case axis == 0:
		degrees, err = angle.ParseLon(word, true)
	default:
		degrees, err = angle.ParseLat(word)
	}
	if limit := [2]float64{720, 90}[axis]; err != nil || !(math.Abs(degrees) <= limit) {
		return 0, s.refuse("CENTER", "give a longitude and a latitude, as in 150.1,-2.2 or 10:00:24,-02:12:00")
	}
	return degrees, nil
}

func (s *Settings) scaleFor(axis int, inputs []input, extent span) (float64, error) {
	sides := make([]float64, len(inputs))
	for i, in := range inputs {
		sides[i] = in.side
	}
	switch s.at("PIXELSCALE_TYPE", axis) {
	case "MIN":
		return slices.Min(sides), nil
	case "MAX":
		return slices.Max(sides), nil
	case "MEDIAN": // which SWarp takes in single precision
		return float64(float32(robust.Median(sides))), nil
	case "FIT":
		if s.isManual(axis) || s.numberAt("IMAGE_SIZE", axis) == 0 {
			return 0, s.refuse("PIXELSCALE_TYPE", "it needs an IMAGE_SIZE, and CENTER_TYPE ALL or MOST")
		}
		return extent.length() / s.numberAt("IMAGE_SIZE", axis), nil
	}
	if s.numberAt("PIXEL_SCALE", axis) == 0 {
		return 0, s.refuse("PIXELSCALE_TYPE", "it needs a PIXEL_SCALE above 0")
	}
	return s.numberAt("PIXEL_SCALE", axis) / 3600, nil
}

func (s *Settings) projection() (string, error) {
	code := strings.ToUpper(s.text("PROJECTION_TYPE"))
	if code == "TPV" {
		s.warnf("PROJECTION_TYPE TPV without terms is TAN, and is written so")
		code = "TAN"
	}
	if _, known := proj.Lookup(code); !known && code != "GLS" {
		return "", s.refuse("PROJECTION_TYPE", `skywarp makes no such grid; "skywarp help projections" lists those it does`)
	}
	return code, nil
}

// automaticLayout follows SWarp, which measures the inputs in right ascension and declination whatever the grid's frame.
func (s *Settings) automaticLayout(inputs []input) (l layout, err error) {
	if l.frame, err = s.outputFrame(inputs); err != nil {
		return l, err
	}
	if l.projection, err = s.projection(); err != nil {
		return l, err
	}
	measured := l.frame
	if !isEquatorial(measured) && measured.System() != frame.SystemOther {
		measured = frame.ICRS()
	}
	ranges := rangesOf(inputs, measured)
	extent := [2]span{s.spanFor(0, ranges[0]), s.spanFor(1, ranges[1])}
	for axis := range extent {
		if l.centre[axis] = extent[axis].middle(); s.isManual(axis) {
			if l.centre[axis], err = s.manualCentre(axis); err != nil {
				return l, err
			}
		}
		if l.scale[axis], err = s.scaleFor(axis, inputs, extent[axis]); err != nil {
			return l, err
		}
	}
	narrowing := cosine(l.centre[1])
	if measured != l.frame {
		if s.isManual(0) != s.isManual(1) {
			return l, s.refuse("CENTER_TYPE", "on a grid that is not equatorial, both axes must be MANUAL or neither")
		}
		t, _ := frame.NewTransform(measured, l.frame)
		if !s.isManual(0) {
			l.centre[0], l.centre[1] = t.Convert(l.centre[0], l.centre[1])
		}
		lon1, lat1 := t.Convert(extent[0].low, extent[1].low)
		lon2, lat2 := t.Convert(extent[0].high, extent[1].high)
		lon2 = lon1 + math.Remainder(lon2-lon1, 360)
		extent = [2]span{{min(lon1, lon2), max(lon1, lon2)}, {min(lat1, lat2), max(lat1, lat2)}}
	}
	s.frameExtent(&l, extent)
	if s.at("PIXELSCALE_TYPE", 0) == "FIT" {
		l.scale[0] *= narrowing
	}
	if s.numberAt("PIXEL_SCALE", 0) == s.numberAt("PIXEL_SCALE", 1) {
		side := max(l.scale[0], l.scale[1])
		l.scale = [2]float64{side, side}
	}
	l.centre[0] = math.Mod(math.Mod(l.centre[0], 360)+360, 360)
	return l, nil
}

func cosine(degrees float64) float64 { return math.Cos(degrees * math.Pi / 180) }

// frameExtent sets the size and the reference pixel. A manual centre stays off the middle, unless the size is given.
func (s *Settings) frameExtent(l *layout, extent [2]span) {
	toCentre := [2]float64{math.Remainder(extent[0].high-l.centre[0], 360), l.centre[1] - extent[1].low}
	for _, axis := range []int{1, 0} {
		if l.size[axis] = s.numberAt("IMAGE_SIZE", axis); l.size[axis] > 0 {
			l.reference[axis] = (l.size[axis] + 1) / 2
			continue
		}
		l.size[axis] = math.Floor(min(extent[axis].length(), 360)*margin/l.scale[axis]) + 1
		l.reference[axis] = math.Trunc(toCentre[axis]/l.scale[axis]) + 1
		if axis == 0 {
			narrowing := math.Abs(cosine(l.centre[1] + l.scale[1]*((l.size[1]+1)/2-l.reference[1])))
			l.size[0], l.reference[0] = math.Floor((l.size[0]-1)*narrowing)+1, math.Trunc(l.reference[0]*narrowing+0.4999)
		}
		if !s.isManual(axis) {
			l.reference[axis] = (l.size[axis] + 1) / 2
		}
	}
}

// holdInputs widens an automatic size that would cut inputs off, as SWarp's does near a pole or in a turned frame.
func (s *Settings) holdInputs(l *layout, inputs []input) error {
	const slack = 2 // pixels, which SWarp's rounding may cost
	w, err := wcs.FromHeader(l.header())
	if err != nil {
		return err
	}
	before := l.size
	for axis, b := range boundsOn(w, inputs...) {
		below, above := math.Ceil(max(0, 0.5-b.low)), math.Ceil(max(0, b.high-l.size[axis]-0.5))
		if s.numberAt("IMAGE_SIZE", axis) > 0 || s.at("CENTER_TYPE", axis) == "MOST" || max(below, above) <= slack {
			continue
		}
		if !s.isManual(axis) {
			below, above = max(below, above), max(below, above)
		}
		l.size[axis], l.reference[axis] = l.size[axis]+below+above, l.reference[axis]+below
	}
	if l.size != before {
		s.warnf("SWarp's grid of %.0f×%.0f pixels would cut inputs off, so this one has %.0f×%.0f; IMAGE_SIZE sets another",
			before[0], before[1], l.size[0], l.size[1])
	}
	return nil
}

func (l *layout) header() *fits.Header {
	h := &fits.Header{}
	h.Set("NAXIS", 2, "")
	// A plain WCS of the frame has the names of its axes and its own cards.
	plain, _ := wcs.New(wcs.Params{Frame: l.frame, Projection: "TAN", CD: [2][2]float64{{-1, 0}, {0, 1}}})
	named := plain.Header()
	for axis, n := range []string{"1", "2"} {
		ctype, _ := named.Text("CTYPE" + n)
		h.Set("NAXIS"+n, int64(min(l.size[axis], mostWhole)), "")
		h.Set("CTYPE"+n, strings.TrimSuffix(ctype, "TAN")+l.projection, "")
		h.Set("CRVAL"+n, l.centre[axis], "")
		h.Set("CRPIX"+n, l.reference[axis], "")
	}
	h.Set("CD1_1", -l.scale[0], "")
	h.Set("CD1_2", 0.0, "")
	h.Set("CD2_1", 0.0, "")
	h.Set("CD2_2", l.scale[1], "")
	for _, key := range []string{"RADESYS", "EQUINOX"} {
		if card, found := named.Get(key); found {
			h.Append(card)
		}
	}
	return h
}

// flags returns the mosaic command's own words for the layout, or nil if it has none.
func (l *layout) flags() []string {
	name := map[frame.Frame]string{
		frame.ICRS(): "icrs", frame.FK5(2000): "fk5", frame.Galactic(): "galactic", frame.Ecliptic(): "ecliptic", frame.Supergalactic(): "supergalactic",
	}[l.frame]
	// The flags would give other projections their parameters and their seams.
	if name == "" || l.projection != "TAN" || l.scale[0] != l.scale[1] || l.reference != [2]float64{(l.size[0] + 1) / 2, (l.size[1] + 1) / 2} {
		return nil
	}
	plain := func(v float64) string { return strconv.FormatFloat(v+0, 'f', -1, 64) }
	return []string{
		"--frame", name, "--proj", l.projection, "--center", plain(l.centre[0]) + "," + plain(l.centre[1]),
		"--scale", plain(l.scale[0]) + "deg", "--size", plain(l.size[0]) + "x" + plain(l.size[1]),
	}
}
