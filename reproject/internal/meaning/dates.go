package meaning

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/skywarp/skywarp/fits"
)

// span is when an image was taken, in modified Julian days. Both are NaN if the header does not say.
type span struct{ start, end float64 }

const (
	secondsInDay = 86400
	mjdOfUnix    = 40587
)

// dateOf reads a card as a date, with the time of day from another card if it has none.
func dateOf(h *fits.Header, key string, timeKeys ...string) (mjd float64, hasTime bool) {
	text, _ := h.Text(key)
	text = strings.Replace(strings.TrimSuffix(strings.TrimSpace(text), "Z"), " ", "T", 1)
	day, clock, hasTime := strings.Cut(text, "T")
	for _, key := range timeKeys {
		if text, ok := h.Text(key); ok && !hasTime {
			clock, hasTime = strings.TrimSpace(text), true
		}
	}
	date, err := time.Parse("2006-1-2", strings.ReplaceAll(day, "/", "-"))
	if err != nil && len(day) == len("dd/mm/yy") { // the old form, which is always of the 1900s
		date, err = time.Parse("02/01/2006", day[:6]+"19"+day[6:])
	}
	if err != nil {
		return math.NaN(), false
	}
	mjd = float64(date.Unix())/secondsInDay + mjdOfUnix
	for _, layout := range []string{"15:4:5", "15:4"} {
		if t, err := time.Parse(layout, clock); err == nil {
			return mjd + t.Sub(t.Truncate(24*time.Hour)).Seconds()/secondsInDay, true
		}
	}
	return mjd, false
}

func spanOf(h *fits.Header, exposure float64) span {
	// moment prefers a date with its time, then a Julian day, then a bare date.
	moment := func(dates, times, days []string) (mjd float64, hasTime bool) {
		bare := math.NaN()
		for _, key := range dates {
			if mjd, hasTime = dateOf(h, key, times...); hasTime {
				return mjd, true
			} else if math.IsNaN(bare) {
				bare = mjd
			}
		}
		for _, key := range days {
			if mjd := number(h, key); mjd > -1e5 && mjd < 1e6 {
				return mjd, true
			}
		}
		return bare, false
	}
	start, hasTime := moment([]string{"DATE-BEG", "DATE-OBS", "DATE_OBS"}, []string{"TIME-OBS", "UTC-OBS", "UT"}, []string{"MJD-BEG", "MJD-OBS", "EXPSTART"})
	end, _ := moment([]string{"DATE-END"}, []string{"TIME-END"}, []string{"MJD-END", "EXPEND"})
	if !(end >= start) {
		if end = start; hasTime && exposure > 0 && exposure < 1e9 {
			end += exposure / secondsInDay
		}
	}
	return span{start, end}
}

func formatDate(mjd float64) string {
	t := time.UnixMilli(int64(math.Round((mjd - mjdOfUnix) * secondsInDay * 1000))).UTC()
	return t.Format("2006-01-02T15:04:05.999")
}

// setDates gives a mosaic's header the span of its inputs' dates, if all have one.
func (m *Mix) setDates(h *fits.Header) {
	all := m.Parts[0].dates
	for i := range m.Parts {
		all = span{min(all.start, m.Parts[i].dates.start), max(all.end, m.Parts[i].dates.end)}
	}
	if math.IsNaN(all.start) {
		return
	}
	if slices.ContainsFunc(m.Parts, func(p Part) bool { return p.dates != all }) {
		// Exposures of two nights may agree on a time of day, which is then true of neither end.
		h.Delete("DATE-OBS", "DATE_OBS", "TIME-OBS", "UTC-OBS", "UT", "TIME-END", "MJD-OBS", "DATE-AVG", "MJD-AVG")
		h.Delete("DATE-BEG", "DATE-END", "MJD-BEG", "MJD-END", "EXPSTART", "EXPEND")
	}
	const first, last = "start of the first input", "end of the last input"
	for _, c := range []fits.Card{
		{Key: "DATE-OBS", Value: formatDate(all.start), Comment: first},
		{Key: "DATE-BEG", Value: formatDate(all.start), Comment: first}, {Key: "DATE-END", Value: formatDate(all.end), Comment: last},
		{Key: "MJD-OBS", Value: all.start, Comment: first},
		{Key: "MJD-BEG", Value: all.start, Comment: first}, {Key: "MJD-END", Value: all.end, Comment: last},
	} {
		if !h.Has(c.Key) {
			h.Append(c)
		}
	}
}
