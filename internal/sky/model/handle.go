package model

// Handle lets a public type carry a model without exporting it: the type embeds a Handle, and Of finds it.
type Handle struct {
	held *Model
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
