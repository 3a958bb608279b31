package fits

import (
	"iter"
	"maps"
	"math"
	"slices"
	"strings"
)

// Card is one keyword of a header. A long string is one Card, however many
// CONTINUE records it takes.
type Card struct {
	// Key is in upper case. A HIERARCH key has no prefix, and keeps its case.
	Key string
	// Value is nil, or a bool, int64, float64, complex128 or string. A value
	// that was read but is none of these, such as an unquoted word, is a string.
	Value any
	// Comment is the whole text of a COMMENT, HISTORY or blank card.
	Comment string
}

// Header is an ordered list of cards. The zero value is empty and ready to use.
// Keys match in any case. Where a key is repeated the last card counts, as in
// wcslib. Many goroutines may read a Header that none changes.
type Header struct {
	cards []Card
	last  map[string]int // the place of each upper-case key
	// lent says that clones may hold the same cards, which are then copied before a change.
	// Most headers that were read are cloned several times, and never changed.
	lent bool
}

// Cards returns a copy of the cards, in order.
func (h *Header) Cards() []Card {
	return slices.Clone(h.cards)
}

// All yields the cards in order, without copying them. The header must not change meanwhile.
func (h *Header) All() iter.Seq[Card] {
	return slices.Values(h.cards)
}

// Get returns the card with this key.
func (h *Header) Get(key string) (Card, bool) {
	i, ok := h.last[lookupKey(key)]
	if !ok {
		return Card{}, false
	}
	return h.cards[i], true
}

// Has reports whether a card has this key.
func (h *Header) Has(key string) bool {
	_, ok := h.Get(key)
	return ok
}

// Text returns the key's value if it is a string.
func (h *Header) Text(key string) (string, bool) {
	c, _ := h.Get(key)
	s, ok := c.Value.(string)
	return s, ok
}

// Float returns the key's value if it is a real number or an integer.
func (h *Header) Float(key string) (float64, bool) {
	c, _ := h.Get(key)
	return floatValue(c.Value)
}

// Int returns the key's value if it is a whole number, however it is written.
func (h *Header) Int(key string) (int, bool) {
	c, _ := h.Get(key)
	return intValue(c.Value)
}

// Bool returns the key's value if it is T or F.
func (h *Header) Bool(key string) (value, ok bool) {
	c, _ := h.Get(key)
	value, ok = c.Value.(bool)
	return value, ok
}

// Set gives the key one card, in the place of its first or else at the end.
// The value may be of any of Go's number types. COMMENT and HISTORY are appended.
func (h *Header) Set(key string, value any, comment string) {
	card := Card{key, value, comment}.normalized()
	key = lookupKey(key)
	if isCommentary(key) || !h.Has(key) {
		h.Append(card)
		return
	}
	h.own()
	matches := func(c Card) bool { return strings.EqualFold(c.Key, card.Key) }
	first := slices.IndexFunc(h.cards, matches)
	if first < 0 || first == h.last[key] {
		h.cards[h.last[key]] = card
		return
	}
	h.Delete(key)
	h.cards = slices.Insert(h.cards, first, card)
	h.reindex()
}

// Append adds cards at the end, even those whose keys are already there.
func (h *Header) Append(cards ...Card) {
	if h.own(); h.last == nil {
		h.last = make(map[string]int, len(cards))
	}
	for _, c := range cards {
		c = c.normalized()
		h.last[strings.ToUpper(c.Key)] = len(h.cards)
		h.cards = append(h.cards, c)
	}
}

// Delete removes every card with one of these keys.
func (h *Header) Delete(keys ...string) {
	if !slices.ContainsFunc(keys, h.Has) {
		return
	}
	h.own()
	for _, key := range keys {
		delete(h.last, lookupKey(key))
	}
	h.cards = slices.DeleteFunc(h.cards, func(c Card) bool {
		_, kept := h.last[strings.ToUpper(c.Key)]
		return !kept
	})
	h.reindex()
}

// AddHistory appends text as one or more HISTORY cards.
func (h *Header) AddHistory(text string) {
	h.addCommentary("HISTORY", text)
}

// AddComment appends text as one or more COMMENT cards.
func (h *Header) AddComment(text string) {
	h.addCommentary("COMMENT", text)
}

func (h *Header) addCommentary(key, text string) {
	for _, line := range wrap(toASCII(text), cardSize-keySize) {
		h.Append(Card{Key: key, Comment: line})
	}
}

// Clone returns a copy. A change to either leaves the other as it is.
func (h *Header) Clone() *Header {
	clone := Header{cards: h.cards, last: h.last, lent: true}
	if !h.lent {
		clone.own()
	}
	return &clone
}

// own comes before any change.
func (h *Header) own() {
	if h.lent {
		*h = Header{cards: h.Cards(), last: maps.Clone(h.last)}
	}
}

// String returns the header as lines of 80 printable ASCII characters, the last of them END.
func (h *Header) String() string {
	var b strings.Builder
	for record := range slices.Chunk(appendRecords(nil, h.cards), cardSize) {
		b.Write(record)
		b.WriteByte('\n')
	}
	return b.String()
}

// newHeader takes over cards, which are already normalized.
func newHeader(cards []Card) *Header {
	h := &Header{cards: cards, lent: true}
	h.reindex()
	return h
}

func (h *Header) reindex() {
	h.last = make(map[string]int, len(h.cards))
	for i, c := range h.cards {
		h.last[strings.ToUpper(c.Key)] = i
	}
}

func floatValue(value any) (float64, bool) {
	switch v := value.(type) {
	case float64:
		return v, true
	case int64:
		return float64(v), true
	}
	return 0, false
}

func intValue(value any) (int, bool) {
	switch v := value.(type) {
	case int64:
		return int(v), true
	case float64:
		if v == math.Trunc(v) && math.Abs(v) < 1<<63 {
			return int(v), true
		}
	}
	return 0, false
}
