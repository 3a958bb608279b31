package frame

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// ErrUnknown is the error of a name or an equinox that gives no frame.
var ErrUnknown = errors.New("unknown frame")

// The precession polynomials mean nothing far outside these years.
const (
	firstEquinox = 1
	lastEquinox  = 4000
)

var systemNames = []string{
	SystemICRS:          "icrs",
	SystemFK5:           "fk5",
	SystemFK4:           "fk4",
	SystemFK4NoE:        "fk4-no-e",
	SystemGalactic:      "galactic",
	SystemSupergalactic: "supergalactic",
	SystemEcliptic:      "ecliptic",
	SystemOther:         "other",
}

// String returns the name that [Parse] reads.
func (f Frame) String() string {
	name := systemNames[f.system]
	switch {
	case f.system == SystemOther:
		return name + ":" + f.kind
	case f.system == SystemEcliptic && f != Ecliptic():
		return name + ":" + f.Base().String()
	case f.system.hasEquinox():
		if letter, standard := f.system.calendar(); f.equinox != standard {
			return name + ":" + letter + strconv.FormatFloat(f.equinox, 'f', -1, 64)
		}
	}
	return name
}

// spoken is [Frame.String] with the usual names of the Sun's frames.
func (f Frame) spoken() string {
	for name, kind := range solarKinds {
		if f.kind == kind && !strings.Contains(name, "_") {
			return name
		}
	}
	return f.String()
}

// Parse reads a frame's name, in any case:
//
//	icrs  galactic  supergalactic
//	fk5  fk5:J1975                    J2000 unless stated
//	fk4  fk4:B1900  fk4-no-e          B1950 unless stated
//	ecliptic  ecliptic:J1975  ecliptic:fk4:B1900
//	other:HP
//	helioprojective  stonyhurst  carrington    other:HP, other:HG and other:CR
func Parse(name string) (Frame, error) {
	f, err := parse(strings.TrimSpace(name))
	if err == nil {
		err = f.checkEquinox()
	}
	if err != nil {
		return Frame{}, fmt.Errorf("%w %q: %w", ErrUnknown, name, err)
	}
	return f, nil
}

// solarKinds has the Sun's frames by their short names, and by sunpy's.
var solarKinds = map[string]string{
	"helioprojective": "HP", "stonyhurst": "HG", "carrington": "CR", "heliographic_stonyhurst": "HG", "heliographic_carrington": "CR",
}

func parse(name string) (Frame, error) {
	if kind, ok := solarKinds[strings.ToLower(name)]; ok {
		return Other(kind), nil
	}
	head, detail, detailed := strings.Cut(name, ":")
	index := slices.Index(systemNames, strings.ToLower(head))
	if index < 0 {
		return Frame{}, errors.New("use icrs, fk5, fk5:J1975, fk4, fk4-no-e, galactic, ecliptic or supergalactic, or for the Sun helioprojective, stonyhurst or carrington")
	}
	switch system := System(index); {
	case system == SystemOther && detail == "":
		return Frame{}, errors.New("name its kind, as in other:HP")
	case system == SystemOther:
		return Other(strings.ToUpper(detail)), nil
	case !detailed:
		_, standard := system.calendar()
		return Frame{system: system, equinox: standard}, nil
	case system == SystemEcliptic:
		base, err := parseEclipticBase(strings.ToLower(detail))
		return EclipticOf(base), err
	case system.hasEquinox():
		return parseEquinox(system, detail)
	}
	return Frame{}, fmt.Errorf("%s has no equinox", systemNames[index])
}

func parseEclipticBase(text string) (Frame, error) {
	switch {
	case text == "icrs" || strings.HasPrefix(text, "fk"):
		return parse(text)
	case strings.HasPrefix(text, "b"):
		return parseEquinox(SystemFK4, text)
	}
	return parseEquinox(SystemFK5, text)
}

func parseEquinox(system System, text string) (Frame, error) {
	letter, standard := system.calendar()
	year, err := strconv.ParseFloat(strings.TrimPrefix(strings.ToUpper(text), letter), 64)
	if err != nil {
		return Frame{}, fmt.Errorf("write the equinox like %s%g", letter, standard)
	}
	return Frame{system: system, equinox: year}, nil
}

// calendar returns the letter and the standard year of a system's equinox.
func (s System) calendar() (letter string, standard float64) {
	switch {
	case s == SystemFK5:
		return "J", j2000
	case s.isFK4():
		return "B", b1950
	}
	return "", 0
}

func (f Frame) checkEquinox() error {
	if !f.Base().system.hasEquinox() || f.equinox >= firstEquinox && f.equinox <= lastEquinox {
		return nil
	}
	return fmt.Errorf("the equinox must be a year from %d to %d", firstEquinox, lastEquinox)
}
