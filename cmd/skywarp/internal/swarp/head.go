package swarp

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// grid is the output's, with the flags that give it if there are any.
type grid struct {
	*wcs.WCS
	cards *fits.Header
	flags []string
}

func newGrid(cards *fits.Header) (grid, error) {
	w, err := wcs.FromHeader(cards)
	return grid{WCS: w, cards: cards}, err
}

// readHead returns the text header that goes over the output's, or nil.
func (s *Settings) readHead() (path string, head *fits.Header, err error) {
	if path = s.text("HEADEROUT_NAME"); path != "" && !exists(path) {
		return "", nil, s.refuse("HEADEROUT_NAME", "there is no such file; mend the name")
	} else if path == "" {
		path = beside(s.text("IMAGEOUT_NAME"), s.text("HEADER_SUFFIX"))
	}
	if !exists(path) {
		return "", nil, nil
	}
	f, headers, err := skyhdu.Open(path)
	if err != nil {
		return "", nil, err
	}
	if f != nil {
		headers, err = []*fits.Header{f.HDUs()[0].Header()}, f.Close()
	}
	if len(headers) > 1 {
		s.warnf("%s has %d headers, and only the first is used", path, len(headers))
	}
	return path, headers[0], err
}

// outputGrid settles the grid, and returns the other cards of the output's text header.
func (s *Settings) outputGrid(inputs []input) (g grid, others []fits.Card, err error) {
	path, head, err := s.readHead()
	if err != nil {
		return g, nil, err
	}
	if s.isChanged("CENTER") && !s.isManual(0) && !s.isManual(1) {
		s.warnf("CENTER is passed over, as in SWarp, unless CENTER_TYPE is MANUAL")
	}
	if s.isChanged("PIXEL_SCALE") && !slices.Contains(s.values["PIXELSCALE_TYPE"], "MANUAL") {
		s.warnf("PIXEL_SCALE is passed over, as in SWarp, unless PIXELSCALE_TYPE is MANUAL")
	}
	var cards *fits.Header
	var l layout
	if !s.is("RESAMPLE") {
		cards, err = s.sharedGrid(inputs)
	} else if l, err = s.automaticLayout(inputs); err == nil {
		if head == nil || !slices.ContainsFunc(head.Cards(), isOfGrid) {
			err = s.projectionError(s.holdInputs(&l, inputs))
		}
		cards = l.header()
	}
	if err != nil {
		return g, nil, err
	}
	if head != nil {
		s.warnf("%s goes over the output's header", path)
		others = slices.DeleteFunc(slices.Clone(head.Cards()), func(c fits.Card) bool { return isOfGrid(c) || isStructural(c.Key) })
		if slices.ContainsFunc(head.Cards(), isOfGrid) {
			if g, err = newGrid(s.overlay(path, cards, head)); err != nil {
				err = fmt.Errorf("%s: %w", path, err)
			}
			return g, others, err
		}
	}
	if g, err = newGrid(cards); s.is("RESAMPLE") {
		g.flags = l.flags()
	}
	return g, others, s.projectionError(err)
}

func (s *Settings) projectionError(err error) error {
	var fault *wcs.KeywordError
	if errors.As(err, &fault) && strings.HasPrefix(fault.Keyword, "PV") {
		return s.refuse("PROJECTION_TYPE", "%v; give its parameters in %s", err, beside(s.text("IMAGEOUT_NAME"), s.text("HEADER_SUFFIX")))
	}
	return err
}

func isOfGrid(c fits.Card) bool {
	return wcskeys.IsWCS(c.Key) || c.Key == "NAXIS1" || c.Key == "NAXIS2"
}

// isStructural reports whether a card describes how a file is stored, which only its writer can say.
func isStructural(key string) bool {
	return strings.HasPrefix(key, "NAXIS") ||
		slices.Contains(strings.Fields("SIMPLE XTENSION BITPIX EXTEND PCOUNT GCOUNT BSCALE BZERO BLANK CHECKSUM DATASUM END"), key)
}

// overlay returns a grid's cards with those of a text header, and without those that it makes stale.
func (s *Settings) overlay(path string, cards, head *fits.Header) *fits.Header {
	has := func(stems ...string) bool { return len(wcskeys.Describe(head, "").Keys(stems...)) > 0 }
	drop := func(stems ...string) {
		for _, key := range wcskeys.Describe(cards, "").Keys(stems...) {
			cards.Delete(key.String())
		}
	}
	switch {
	case has("CD"):
		drop("CDELT", "PC")
	case has("CDELT", "CROTA", "PC") && cards.Has("CD1_1"):
		if !has("PC") {
			s.warnf("%s: its CDELT and CROTA are used; SWarp passes them over unless there is a PC matrix", path)
		}
		for _, n := range []string{"1", "2"} {
			// Beside a PC matrix, a missing CDELT is 1.
			if side, _ := cards.Float("CD" + n + "_" + n); !has("PC") {
				cards.Set("CDELT"+n, side, "")
			}
		}
		drop("CD")
	}
	if has("PV") {
		drop("PV")
	}
	if has("CRVAL", "CTYPE") {
		drop("LONPOLE", "LATPOLE")
	}
	if equinox, given := head.Float("EQUINOX"); head.Has("RADESYS") || head.Has("RADECSYS") || (given && equinox != 2000) {
		cards.Delete("RADESYS", "EQUINOX")
	}
	for _, c := range head.Cards() {
		if isOfGrid(c) {
			cards.Set(c.Key, c.Value, c.Comment)
		}
	}
	return cards
}

// window returns a part of a grid, given by its first and last pixels from 1.
func window(cards *fits.Header, part [2]span) *fits.Header {
	moved := cards.Clone()
	moved.Set("NAXIS", 2, "")
	for axis, n := range []string{"1", "2"} {
		reference, _ := cards.Float("CRPIX" + n)
		moved.Set("CRPIX"+n, reference-(part[axis].low-1), "")
		moved.Set("NAXIS"+n, int64(part[axis].length()+1), "")
	}
	return moved
}

// placeOn returns the pixels of a grid that an input is, or an error if the two differ by more than a shift of whole pixels.
func (in *input) placeOn(w *wcs.WCS) (place [2]span, err error) {
	const slack = 0.01 // pixels
	g, err := in.Grid()
	if err != nil {
		return place, err
	}
	t, err := frame.NewTransform(in.Frame(), w.Frame())
	aligned, found := err == nil, false
	var shift [2]float64
	for k := 0; k < 25 && aligned; k++ {
		x, y := float64(k%5*(g.Width-1))/4, float64(k/5*(g.Height-1))/4
		if lon, lat, onSky := g.WCS.PixelToSky(x, y); onSky {
			u, v, ok := w.SkyToPixel(t.Convert(lon, lat))
			if !found {
				shift, found = [2]float64{math.Round(u - x), math.Round(v - y)}, true
			}
			aligned = ok && math.Hypot(u-x-shift[0], v-y-shift[1]) < slack
		}
	}
	if !aligned || !found {
		return place, fmt.Errorf("%s: RESAMPLE N: its pixels are not those of the output's grid; use RESAMPLE Y", in)
	}
	return [2]span{{shift[0] + 1, shift[0] + float64(g.Width)}, {shift[1] + 1, shift[1] + float64(g.Height)}}, nil
}

// sharedGrid returns the part of the first input's grid that is wanted when nothing is resampled.
func (s *Settings) sharedGrid(inputs []input) (*fits.Header, error) {
	first, err := inputs[0].Grid()
	if err != nil {
		return nil, err
	}
	var places [2][]span
	for i := range inputs {
		place, err := inputs[i].placeOn(first.WCS)
		if err != nil {
			return nil, err
		}
		places[0], places[1] = append(places[0], place[0]), append(places[1], place[1])
	}
	var centre [2]float64
	for axis := 0; axis < 2 && (s.isManual(0) || s.isManual(1)); axis++ {
		if centre[axis], err = s.manualCentre(axis); err != nil {
			return nil, err
		}
	}
	x, y, onGrid := first.WCS.SkyToPixel(centre[0], centre[1])
	var part [2]span
	for axis, at := range [2]float64{x + 1, y + 1} {
		part[axis] = s.spanFor(axis, places[axis])
		low, size := part[axis].low, part[axis].length()+1
		if s.isManual(axis) {
			size = places[axis][0].length() + 1
		}
		if given := s.numberAt("IMAGE_SIZE", axis); given > 0 {
			low, size = low+math.Trunc((size-given)/2), given
		}
		if s.isManual(axis) && !onGrid {
			return nil, s.refuse("CENTER", "the inputs' grid does not show that place; give one near them")
		} else if s.isManual(axis) {
			low = 1 - math.Trunc(math.Floor(size/2)-at+0.9999)
		}
		part[axis] = span{low, low + size - 1}
	}
	return window(first.WCS.Header(), part), nil
}
