package wcs

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs/internal/distort"
)

// maxSeriesTerms bounds the work for each point. TPD has 60.
const maxSeriesTerms = 500

// stage is one of the two places in the chain where the draft FITS WCS Paper IV puts a distortion.
type stage struct{ stem, records string }

// A prior distortion acts on pixels. A sequent one acts after the PC matrix, and before CDELT.
var stages = [2]stage{{"CPDIS", "DP"}, {"CQDIS", "DQ"}}

// series is the TPD or the Polynomial of one axis. Its variables are made of the first and the second celestial axis.
type series struct {
	distort.Series
	adds bool // it gives a correction, and not the corrected coordinate

	kind    string
	records map[string]float64 // as they are written back, for the axes 1 and 2
}

// seriesCard returns the card that names the kind of a stage's distortion of an axis, if that is no lookup table.
func (r *reader) seriesCard(s stage, axis int) (fits.Card, bool) {
	card := r.named(numbered(s.stem, axis) + r.alt)
	text, _ := card.Value.(string)
	return card, card.Value != nil && (s.stem == "CQDIS" || !strings.EqualFold(strings.TrimSpace(text), "Lookup"))
}

// firstSeries returns the card of the first such distortion on some axes.
func (r *reader) firstSeries(axes [2]int) (fits.Card, bool) {
	for _, s := range stages {
		for _, axis := range axes {
			if card, found := r.seriesCard(s, axis); found {
				return card, true
			}
		}
	}
	return fits.Card{}, false
}

// readSeries reads the prior and the sequent distortions, and joins them with the linear part into one field.
func (r *reader) readSeries(k *keywords) {
	for n, s := range stages {
		for i, axis := range k.axes {
			if card, found := r.seriesCard(s, axis); found {
				k.series[n][i] = r.readOneSeries(card, r.records(numbered(s.records, axis)+r.alt), k.axes)
			}
		}
	}
	if k.series == [2][2]*series{} || r.err != nil {
		return
	}
	k.polynomial = tpd
	if k.code == "TAN" && !k.latitudeFirst && k.series[0] == [2]*series{} && k.asTPV() {
		return
	}
	// The closure keeps copies, as the keywords may yet be moved.
	all, crpix, pc, cdelt, swapped := k.series, k.crpix, k.pc, k.cdelt, k.latitudeFirst
	k.field.Other = func(x, y float64) (u, v float64) {
		x, y = distortBy(all[0], x+crpix[0], y+crpix[1])
		if u, v = pc.Apply(x-crpix[0], y-crpix[1]); swapped {
			v, u = distortBy(all[1], v, u)
		} else {
			u, v = distortBy(all[1], u, v)
		}
		return u * cdelt[0], v * cdelt[1]
	}
}

func distortBy(pair [2]*series, x, y float64) (float64, float64) {
	result := [2]float64{x, y}
	for i, s := range pair {
		if s != nil && s.adds {
			result[i] += s.At(x, y)
		} else if s != nil {
			result[i] = s.At(x, y)
		}
	}
	return result[0], result[1]
}

// asTPV takes a sequent distortion as the equal TPV, if there is one. That is faster, and far more programs read it.
func (k *keywords) asTPV() bool {
	const degreeOfTPV = 7
	variables := [2]*distort.Polynomial{distort.Linear(0, 1/k.cdelt[0], 0), distort.Linear(0, 0, 1/k.cdelt[1])}
	field := [2]*distort.Polynomial{plainX, plainY}
	for i, s := range k.series[1] {
		if s == nil {
			continue
		}
		p, ok := s.Expand(variables[0], variables[1], degreeOfTPV)
		if !ok {
			return false
		}
		if !s.adds {
			field[i] = &distort.Polynomial{}
		}
		field[i] = field[i].Plus(k.cdelt[i], p)
	}
	k.field, k.series = distort.Field{U: field[0], V: field[1]}, [2][2]*series{}
	return true
}

// recordReader hands out the records of one distortion, so that any that is left over can be refused.
type recordReader struct {
	*reader
	card   fits.Card
	unread map[string]float64
}

func (r *recordReader) take(fallback float64, format string, args ...any) float64 {
	name := fmt.Sprintf(format, args...)
	value, given := r.unread[name]
	if delete(r.unread, name); !given {
		return fallback
	}
	return value
}

func (r *recordReader) count(name string, most int) int {
	n := r.take(0, "%s", name)
	if n != math.Trunc(n) || n < 0 || n > float64(most) {
		r.fail(r.card, "its %s is %v, and must be a whole number from 0 to %d; %s", name, n, most, turnOff)
		return 0
	}
	return int(n)
}

// readOneSeries returns nil for a distortion of no variables, which is none.
func (r *reader) readOneSeries(card fits.Card, records map[string]float64, axes [2]int) *series {
	s := &series{kind: map[string]string{"TPD": "TPD", "POLYNOMIAL": "Polynomial"}[strings.ToUpper(r.text(card))], records: records}
	if s.kind == "" {
		r.fail(card, "only TPD, Polynomial and, in CPDIS, Lookup are supported; %s", turnOff)
		return nil
	}
	in := &recordReader{r, card, maps.Clone(records)}
	variables := in.count("NAXES", 2)
	if variables == 0 {
		if _, stated := records["NAXES"]; !stated {
			r.fail(card, "its records lack NAXES; add them, or %s", turnOff)
		}
		return nil
	}
	for j := 1; j <= variables; j++ {
		axis := in.take(float64(j), "AXIS.%d", j)
		which := slices.IndexFunc(axes[:], func(a int) bool { return float64(a) == axis })
		if which < 0 {
			r.fail(card, "it depends on axis %v, which is not celestial; %s", axis, turnOff)
			return nil
		}
		offset, scale := in.take(0, "OFFSET.%d", j), in.take(1, "SCALE.%d", j)
		s.Variables[j-1][0], s.Variables[j-1][1+which] = -offset*scale, scale
		s.records[fmt.Sprint("AXIS.", j)] = float64(1 + which)
	}
	if s.adds = in.take(1, "DOCORR") != 0; s.kind == "TPD" {
		in.readTemplate(&s.Series)
	} else {
		in.readTerms(&s.Series, variables)
	}
	for _, name := range slices.Sorted(maps.Keys(in.unread)) {
		if !strings.HasPrefix(name, "TPD.REV.") { // an approximate inverse, which is not needed
			r.fail(card, "its record %s is unknown, or beyond the counts that it gives; %s", name, turnOff)
		}
	}
	return s
}

// readTemplate reads TPD, whose terms are those of TPV carried on to the 9th degree.
func (r *recordReader) readTemplate(s *distort.Series) {
	plain := s.Variables
	for k := range s.Variables {
		s.Variables[k] = [3]float64{r.take(0, "AUX.%d.COEFF.0", k+1)}
		for j, v := range plain {
			c := r.take(float64(1-(j+k)%2), "AUX.%d.COEFF.%d", k+1, j+1)
			for i := range v {
				s.Variables[k][i] += c * v[i]
			}
		}
	}
	m := 0
	add := func(powers ...float64) {
		if c := r.take(0, "TPD.FWD.%d", m); c != 0 {
			s.Terms = append(s.Terms, distort.Term{Coefficient: c, Powers: powers})
		}
		m++
	}
	for degree := range 10 {
		for other := range degree + 1 {
			add(float64(degree-other), float64(other))
		}
		if degree%2 == 1 {
			add(0, 0, float64(degree))
		}
	}
	s.Auxiliaries = []distort.Auxiliary{distort.Radius}
}

func (r *recordReader) readTerms(s *distort.Series, variables int) {
	s.Auxiliaries = make([]distort.Auxiliary, r.count("NAUX", distort.MaxAuxiliaries))
	for k := range s.Auxiliaries {
		for j := range variables + 1 {
			s.Auxiliaries[k].Coefficients[j], s.Auxiliaries[k].Powers[j] = r.take(0, "AUX.%d.COEFF.%d", k+1, j), r.take(1, "AUX.%d.POWER.%d", k+1, j)
		}
	}
	for m := range r.count("NTERMS", maxSeriesTerms) {
		t := distort.Term{Coefficient: r.take(1, "TERM.%d.COEFF", m+1), Powers: make([]float64, 2+len(s.Auxiliaries))}
		for j := range variables {
			t.Powers[j] = r.take(0, "TERM.%d.VAR.%d", m+1, j+1)
		}
		for k := range s.Auxiliaries {
			t.Powers[2+k] = r.take(0, "TERM.%d.AUX.%d", m+1, k+1)
		}
		s.Terms = append(s.Terms, t)
	}
}

// records returns the fields of cards such as DP1 = 'AXIS.1: 1'.
func (r *reader) records(name string) map[string]float64 {
	fields := map[string]float64{}
	for card := range r.header.All() {
		if card.Key != name {
			continue
		}
		field, text, _ := strings.Cut(r.text(card), ":")
		value, ok := wcskeys.Number(text)
		if !ok || value-value != 0 {
			r.fail(card, "needs a name and a finite number, as in 'NAXES: 2'; %s", turnOff)
		}
		fields[strings.ToUpper(strings.TrimSpace(field))] = value
	}
	return fields
}

func (k *keywords) writeSeries(h *fits.Header) {
	for n, stage := range stages {
		for i, s := range k.series[n] {
			if s == nil {
				continue
			}
			h.Set(numbered(stage.stem, i+1), s.kind, "kind of distortion")
			// wcslib needs each count before the records that it counts.
			names := slices.Sorted(maps.Keys(s.records))
			for _, count := range []string{"NTERMS", "NAUX", "NAXES"} {
				if at := slices.Index(names, count); at >= 0 {
					names = slices.Insert(slices.Delete(names, at, at+1), 0, count)
				}
			}
			for _, name := range names {
				h.Append(fits.Card{Key: numbered(stage.records, i+1), Value: name + ": " + strconv.FormatFloat(s.records[name], 'G', -1, 64)})
			}
		}
	}
}
