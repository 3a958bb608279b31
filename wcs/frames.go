package wcs

import (
	"cmp"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs/frame"
)

func (r *reader) readFrame(k *keywords) {
	switch r.lon.System {
	case "":
		k.frame = r.equatorial(false)
	case "E":
		k.frame = frame.EclipticOf(r.equatorial(true))
	case "G":
		k.frame = frame.Galactic()
	case "S":
		k.frame = frame.Supergalactic()
	default:
		k.frame = frame.Other(r.lon.System)
	}
}

var systemAndYear = lazy.Compile(`^(ICRS|FK[45])[ ,:(/_-]*[JB]?([12]\d{3}(?:\.\d*)?)\)?$`)

// equatorial applies the standard's defaults: ICRS with neither RADESYS nor EQUINOX, else FK4 before 1984 and FK5 since.
func (r *reader) equatorial(forEcliptic bool) frame.Frame {
	card := r.card(key("RADESYS", 0, 0))
	text := r.text(card)
	system := strings.ToUpper(text)
	// Some write the equinox after the system, as in 'FK5 J2000'.
	implied := 0.0
	if parts := systemAndYear.FindStringSubmatch(system); parts != nil {
		system = parts[1]
		implied, _ = wcskeys.Number(parts[2])
		if year := r.equinox(implied); system != "ICRS" && year != implied {
			r.fail(card, "disagrees with EQUINOX = %v; mend one of them", year)
		}
	}
	if standard, ok := map[string]string{"J2000": "FK5", "B1950": "FK4", "FK4-NOE": "FK4-NO-E"}[system]; ok {
		system = standard
	}
	if system != text {
		r.warn("%s is read as '%s'", cardText(card.Key, card.Value), system)
	}
	switch system {
	case "ICRS":
		if !forEcliptic {
			return frame.ICRS()
		}
		return frame.FK5(r.equinox(cmp.Or(implied, 2000))) // an ecliptic still has an equinox
	case "FK5":
		return frame.FK5(r.equinox(cmp.Or(implied, 2000)))
	case "FK4":
		return frame.FK4(r.equinox(cmp.Or(implied, 1950)))
	case "FK4-NO-E":
		return frame.FK4NoE(r.equinox(cmp.Or(implied, 1950)))
	case "GAPPT":
		r.fail(card, "apparent places are not supported; solve the image in ICRS, FK5 or FK4")
	case "":
		if year := r.equinox(0); year >= 1984 {
			return frame.FK5(year)
		} else if year != 0 {
			return frame.FK4(year)
		}
	default:
		r.fail(card, "unknown reference system; use ICRS, FK5, FK4 or FK4-NO-E")
	}
	return frame.ICRS()
}

func (r *reader) equinox(fallback float64) float64 {
	card := r.card(key("EQUINOX", 0, 0))
	text, isText := card.Value.(string)
	if card.Value == nil || isText && text == "" {
		return fallback
	}
	year, ok := wcskeys.Number(card.Value)
	if isText {
		year, ok = wcskeys.Number(strings.TrimLeft(text, " JjBb"))
		r.quoted = append(r.quoted, card.Key)
	}
	if ok && year == 0 {
		if warning := card.Key + " = 0 is read as not given"; !slices.Contains(r.warnings, warning) {
			r.warn("%s", warning)
		}
		return fallback
	}
	// The precession formulas hold for some centuries; anything else is no year at all.
	if !ok || !(year >= 1000 && year <= 3000) {
		r.fail(card, "needs a year from 1000 to 3000, such as 2000.0")
		return fallback
	}
	return year
}

// axisNames returns what a frame's two CTYPEs start with.
func axisNames(f frame.Frame) (lon, lat string) {
	kind := f.Kind()
	switch f.System() {
	case frame.SystemGalactic:
		kind = "G"
	case frame.SystemSupergalactic:
		kind = "S"
	case frame.SystemEcliptic:
		kind = "E"
	case frame.SystemOther:
	default:
		return "RA", "DEC"
	}
	if len(kind) == 1 {
		return kind + "LON", kind + "LAT"
	}
	return kind + "LN", kind + "LT"
}

func writeFrame(h *fits.Header, f frame.Frame) {
	names := map[frame.System]string{
		frame.SystemICRS: "ICRS", frame.SystemFK5: "FK5", frame.SystemFK4: "FK4", frame.SystemFK4NoE: "FK4-NO-E",
	}
	if name, ok := names[f.Base().System()]; ok {
		h.Set("RADESYS", name, "reference system")
	}
	if f.Equinox() != 0 {
		h.Set("EQUINOX", f.Equinox(), "[yr] equinox")
	}
}
