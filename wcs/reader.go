package wcs

import (
	"fmt"
	"math"
	"strings"
	"sync"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs/internal/distort"
)

// reader hands out a header's values, checked. It keeps the first error and goes on
// with defaults, so that its callers need not test each value.
type reader struct {
	header   *fits.Header
	file     *fits.File      // for lookup tables; nil for a bare header
	tables   *distort.Tables // if set, these stand for the file's
	alt      string
	cards    wcskeys.Description
	lon, lat wcskeys.SkyAxis

	used             map[wcskeys.Key]bool
	warnings, quoted []string
	err              error
}

// spareReaders keeps the maps, which would be a fifth of all that a mosaic of many inputs allocates.
var spareReaders = sync.Pool{New: func() any { return &reader{cards: wcskeys.Description{}, used: map[wcskeys.Key]bool{}} }}

func newReader(h *fits.Header, file *fits.File, alt string) *reader {
	r := spareReaders.Get().(*reader)
	r.header, r.file, r.alt = h, file, alt
	r.cards.Refill(h, alt)
	return r
}

// release lets another header have the reader's maps.
func (r *reader) release() {
	clear(r.used)
	*r = reader{cards: r.cards, used: r.used}
	spareReaders.Put(r)
}

func key(stem string, i, j int) wcskeys.Key {
	return wcskeys.Key{Stem: stem, I: i, J: j}
}

// card returns the card of a key. If there is none, it has the key's name and no value.
func (r *reader) card(k wcskeys.Key) fits.Card {
	if card, ok := r.cards[k]; ok {
		r.used[k] = true
		return card
	}
	k.Alt = r.alt
	return fits.Card{Key: k.String()}
}

// named is card, for the keywords of distortions.
func (r *reader) named(name string) fits.Card {
	card, _ := r.header.Get(name)
	card.Key = name
	return card
}

func (r *reader) has(k wcskeys.Key) bool {
	_, ok := r.cards[k]
	return ok
}

func (r *reader) number(k wcskeys.Key, fallback float64) float64 {
	if !r.has(k) {
		return fallback
	}
	return r.finite(r.card(k))
}

// essential is number for a keyword that has a default in the standard, but is hardly ever left out on purpose.
func (r *reader) essential(k wcskeys.Key, fallback float64) float64 {
	if !r.has(k) {
		r.warn("%s is missing, and taken as %v", r.card(k).Key, fallback)
	}
	return r.number(k, fallback)
}

func (r *reader) finite(card fits.Card) float64 {
	value, ok := wcskeys.Number(card.Value)
	if !ok || math.IsNaN(value) || math.IsInf(value, 0) {
		r.fail(card, "needs a finite number")
		return 0
	}
	if _, isText := card.Value.(string); isText {
		r.quoted = append(r.quoted, card.Key)
	}
	return value
}

func (r *reader) whole(card fits.Card, most int) int {
	value := r.finite(card)
	if value != math.Trunc(value) || value < 0 || value > float64(most) {
		r.fail(card, "needs a whole number from 0 to %d", most)
		return 0
	}
	return int(value)
}

func (r *reader) text(card fits.Card) string {
	text, ok := card.Value.(string)
	if !ok && card.Value != nil {
		r.fail(card, "needs text in quotes")
	}
	return strings.TrimSpace(text)
}

func (r *reader) fail(card fits.Card, format string, args ...any) {
	r.failWith(&KeywordError{Keyword: card.Key, Value: card.Value, Reason: fmt.Sprintf(format, args...)})
}

func (r *reader) failWith(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) warn(format string, args ...any) {
	r.warnings = append(r.warnings, textio.Printable(fmt.Sprintf(format, args...)))
}

// warnAbout gives one warning for any number of keywords, and none for none.
func (r *reader) warnAbout(names []string, format string, args ...any) {
	const listed = 4
	if len(names) > listed {
		names = append(names[:listed:listed], fmt.Sprintf("and %d more", len(names)-listed))
	}
	if len(names) > 0 {
		r.warn("%s: %s", strings.Join(names, ", "), fmt.Sprintf(format, args...))
	}
}

// warnAboutSpelling reports the repairs made to the cards that were used.
func (r *reader) warnAboutSpelling() {
	var old, standard, repeated []string
	for card := range r.header.All() {
		k, ok := wcskeys.Parse(card.Key)
		spelled := k
		if k.Alt = ""; !ok || spelled.Alt != r.alt || !r.used[k] {
			continue
		}
		name := spelled.String()
		chosen := r.cards[k]
		if chosen.Key == card.Key && card.Key != name {
			old, standard = append(old, card.Key), append(standard, name)
		}
		// EPOCH beside EQUINOX is the date of the observation as often as not.
		if !sameValue(chosen.Value, card.Value) && card.Key != "EPOCH" {
			repeated = append(repeated, cardText(card.Key, card.Value))
		}
	}
	r.warnAbout(old, "old spelling, read as %s", strings.Join(standard, ", "))
	r.warnAbout(repeated, "ignored, since another card gives the same keyword")
	r.warnAbout(r.quoted, "text, read as a number")
}

func sameValue(a, b any) bool {
	if a == b {
		return true
	}
	x, okX := wcskeys.Number(a)
	y, okY := wcskeys.Number(b)
	return okX && okY && x == y || fmt.Sprint(a) == fmt.Sprint(b)
}
