package solar

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

const (
	secondsInDay = 86400
	unixOfJ2000  = 946_728_000
	mjdOfJ2000   = 51544.5
	ttLessTAI    = 32.184 // seconds
	// Dates are read from 1600 to 2400.
	furthestDays = 400 * 365.25
)

// leapMonths are those, as 100 × year + month, that began with UTC one more second behind TAI. Before them it was 10.
var leapMonths = [...]int{
	197207, 197301, 197401, 197501, 197601, 197701, 197801, 197901, 198001, 198107, 198207, 198307, 198507, 198801,
	199001, 199101, 199207, 199307, 199407, 199601, 199707, 199901, 200601, 200901, 201207, 201507, 201701,
}

// calendar returns the date of so many days from noon on 1 January 2000, on a clock without leaps.
func calendar(days float64) time.Time {
	return time.UnixMicro(int64(math.Round(days*secondsInDay*1e6)) + unixOfJ2000*1e6).UTC()
}

// ttLessUTC is in days.
func ttLessUTC(utc float64) float64 {
	date, seconds := calendar(utc), 10+ttLessTAI
	for _, month := range leapMonths {
		if 100*date.Year()+int(date.Month()) >= month {
			seconds++
		}
	}
	return seconds / secondsInDay
}

// formatDate writes a time in UTC.
func formatDate(tt float64) string {
	return calendar(tt - ttLessUTC(tt-ttLessUTC(tt))).Round(10 * time.Microsecond).Format("2006-01-02T15:04:05.999999")
}

// readTime returns the time that a header's coordinates hold at, or NaN. It prefers a date with its time of day.
func (p *Place) readTime(h *fits.Header) float64 {
	system, _ := h.Text("TIMESYS")
	var doubts []string
	bare := math.NaN()
	for _, key := range []string{"DATE-AVG", "DATE-OBS", "DATE_OBS", "T_OBS", "DATE-BEG", "MJD-AVG", "MJD-OBS"} {
		card, _ := h.Get(key)
		text, _ := card.Value.(string)
		if text = strings.TrimSpace(text); card.Value == nil || card.Value == "" {
			continue
		}
		text, inTAI := strings.CutSuffix(text, "_TAI")
		days, hasClock := parseDate(text)
		if clock, given := h.Text("TIME-OBS"); given && !hasClock && key == "DATE-OBS" {
			if joined, ok := parseDate(text + "T" + strings.TrimSpace(clock)); ok {
				days, hasClock = joined, true
			}
		}
		if mjd, isNumber := wcskeys.Number(card.Value); isNumber && strings.HasPrefix(key, "MJD") {
			days, hasClock = mjd-mjdOfJ2000, true
		}
		switch {
		case !(math.Abs(days) < furthestDays):
			doubts = append(doubts, fmt.Sprintf("%s = %#v is passed over, as it is no date like '2011-02-15T00:00:00'", key, card.Value))
		case hasClock && inTAI:
			p.Warnings = append(p.Warnings, doubts...)
			return p.inTT(days, "TAI")
		case hasClock:
			p.Warnings = append(p.Warnings, doubts...)
			return p.inTT(days, system)
		case math.IsNaN(bare):
			bare = days
		}
	}
	if p.Warnings = append(p.Warnings, doubts...); math.IsNaN(bare) {
		return bare
	}
	p.Warnings = append(p.Warnings, "its date has no time of day, and is taken as midnight; the Sun turns by 0.55° in an hour")
	return p.inTT(bare, system)
}

func (p *Place) inTT(days float64, system string) float64 {
	switch system = strings.ToUpper(strings.TrimSpace(system)); system {
	case "TT", "TDT", "TDB", "ET":
		return days
	case "TAI", "IAT":
		return days + ttLessTAI/secondsInDay
	case "GPS":
		return days + (19+ttLessTAI)/secondsInDay
	case "", "UTC", "UT", "UT1", "GMT":
	default:
		p.Warnings = append(p.Warnings, fmt.Sprintf("TIMESYS = %q is taken as UTC", system))
	}
	return days + ttLessUTC(days)
}

// parseDate reads ISO's form, SOHO's 2004/03/01 and JSOC's 2011.02.15_00:00:00. It returns NaN for any other.
func parseDate(text string) (days float64, hasClock bool) {
	day, clock := strings.TrimSuffix(strings.TrimSuffix(text, "_UTC"), "Z"), ""
	if at := strings.IndexAny(day, "T _"); at >= 0 {
		day, clock = day[:at], day[at+1:]
	}
	date, err := time.Parse("2006-1-2", strings.NewReplacer("/", "-", ".", "-").Replace(day))
	if err != nil {
		return math.NaN(), false
	}
	if days = float64(date.Unix()-unixOfJ2000) / secondsInDay; clock == "" {
		return days, false
	}
	for _, layout := range []string{"15:4:5", "15:4"} {
		if t, err := time.Parse(layout, strings.Replace(clock, "23:59:60", "23:59:59", 1)); err == nil {
			return days + t.Sub(t.Truncate(24*time.Hour)).Seconds()/secondsInDay, true
		}
	}
	return math.NaN(), false
}
