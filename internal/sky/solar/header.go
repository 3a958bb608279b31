package solar

import (
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/lazy"
)

// Cards returns what is known of the place, as sunpy and wcslib read it.
func (p Place) Cards() (cards []fits.Card) {
	if !math.IsNaN(p.Time) {
		cards = append(cards, fits.Card{Key: "DATE-OBS", Value: formatDate(p.Time), Comment: "[UTC] date of the coordinates"})
	}
	add := func(key string, value float64, comment string) {
		if !math.IsNaN(value) {
			cards = append(cards, fits.Card{Key: key, Value: value, Comment: comment})
		}
	}
	add("HGLN_OBS", p.Stonyhurst, "[deg] Stonyhurst longitude of the observer")
	add("HGLT_OBS", p.Lat, "[deg] heliographic latitude of the observer")
	// A second longitude would be one more card to mend for whoever moves the observer.
	if math.IsNaN(p.Time+p.Stonyhurst) && !math.IsNaN(p.Carrington) {
		add("CRLN_OBS", p.Carrington, "[deg] Carrington longitude of the observer")
		add("CRLT_OBS", p.Lat, "[deg] heliographic latitude of the observer")
	}
	add("DSUN_OBS", p.Distance, "[m] from the observer to the Sun's centre")
	add("RSUN_REF", p.Radius, "[m] radius of the Sun")
	return cards
}

// observerCard matches the cards that place an observer, or give the Sun's size and tilt as seen from there.
var observerCard = lazy.Compile(`^((HG|CR)L[NT]_OBS|DSUN_(OBS|AU)|RSUN(_OBS|_REF|_ARC|_LF)?|RADIUS|SOLAR_(B0|L0|P0?|EP)|OBS_([BLR]0|DIST)|` +
	`(HAE|HEE|HEQ|HCI|GAE|GSE|GCI|GEI)[XYZ]_OBS|HEC_[XYZ]|OBSGEO-[XYZBLH])$`)

// Write replaces the observer of an output's header with the place. The span of the inputs' dates stays.
func (p Place) Write(h *fits.Header) {
	var stale []string
	for card := range h.All() {
		if observerCard.MatchString(card.Key) {
			stale = append(stale, card.Key)
		}
	}
	cards := p.Cards()
	// Not every reader joins a bare DATE-OBS to TIME-OBS.
	if date, _ := h.Text("DATE-OBS"); strings.Contains(date, "T") && math.Abs(new(Place).readTime(h)-p.Time)*secondsInDay < 2e-3 {
		cards = slices.DeleteFunc(cards, func(c fits.Card) bool { return c.Key == "DATE-OBS" })
	} else if !math.IsNaN(p.Time) {
		stale = append(stale, "DATE-AVG", "DATE-OBS", "DATE_OBS", "TIME-OBS", "T_OBS", "T_REC", "MJD-AVG", "MJD-OBS", "CAR_ROT")
		if system, _ := h.Text("TIMESYS"); system != "" && system != "UTC" {
			stale = append(stale, "TIMESYS", "DATE-BEG", "DATE-END", "MJD-BEG", "MJD-END")
		}
	}
	h.Delete(stale...)
	h.Append(cards...)
	if p.hasObserver() && !h.Has("CRLN_OBS") && !math.IsNaN(p.Carrington) {
		h.Set("CRLN_OBS", p.Carrington, "[deg] Carrington longitude of the observer")
		h.Set("CRLT_OBS", p.Lat, "[deg] heliographic latitude of the observer")
	}
	if p.Kind == Helioprojective {
		h.Set("RSUN_OBS", math.Asin(p.Radius/p.Distance)/degree*3600, "[arcsec] radius of the disc")
	}
}
