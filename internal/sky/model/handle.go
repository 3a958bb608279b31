package model

import "github.com/skywarp/skywarp/fits"

// Handle lets a public type carry a model without exporting it: the type embeds a Handle, and Of finds it.
type Handle struct {
	held   *Model
	header *fits.Header
	blocks Blocks
}

// NewHandle wraps a model.
func NewHandle(m *Model) Handle {
	return Handle{held: m}
}

func (h Handle) model() *Model {
	return h.held
}

// Of returns the model of a *wcs.WCS.
func Of(w interface{ model() *Model }) *Model {
	return w.model()
}

// WithCards returns a handle that also carries the header that its model was read from.
func WithCards(h Handle, cards *fits.Header) Handle {
	h.header = cards
	return h
}

func (h Handle) cards() *fits.Header { return h.header }

// CardsOf returns the header that a *wcs.WCS was read from.
func CardsOf(w interface{ cards() *fits.Header }) *fits.Header { return w.cards() }

// Blocks says that each pixel is a square of another grid's. The zero value says nothing.
type Blocks struct {
	Side int
	Of   string // that grid's header
}

// WithBlocks returns a handle that also says what its pixels are made of.
func WithBlocks(h Handle, b Blocks) Handle {
	h.blocks = b
	return h
}

func (h Handle) madeOf() Blocks { return h.blocks }

// BlocksOf returns what the pixels of a *wcs.WCS are made of.
func BlocksOf(w interface{ madeOf() Blocks }) Blocks { return w.madeOf() }
