package model

// Table is a lookup table of pixel shifts, as an image extension holds it.
type Table struct {
	Name                string     // EXTNAME
	Version             int        // EXTVER
	CRPIX, CRVAL, CDELT [2]float64 // of the extension's own axes
	Width, Height       int
	Values              []float32 // row by row
}

// Tabulated is a distortion that has lookup tables. They have a kink at every node,
// so a caller that fits polynomials to the map takes them apart from the rest.
type Tabulated interface {
	Distortion
	// Smooth returns what is left without the tables, which may be nil.
	Smooth() Distortion
	// ApplyTables goes from the answer of Smooth's Inverse to that of Inverse, or to NaN.
	ApplyTables(x, y float64) (float64, float64)
	Extensions() []Table
}

// Smooth returns the model without its lookup tables: m itself if it has none.
func (m *Model) Smooth() *Model {
	return m.smooth
}

// ApplyTables goes from the answer of Smooth().VectorToPixel to that of VectorToPixel, within 1e-6 pixel.
// It returns NaN where the tables cannot be inverted.
func (m *Model) ApplyTables(x, y float64) (float64, float64) {
	if m.tables == nil {
		return x, y
	}
	ref := m.chain.RefPixel
	x, y = m.tables.ApplyTables(x-ref[0], y-ref[1])
	return x + ref[0], y + ref[1]
}

// Extensions returns the tables that the WCS's written header refers to. Their values must not be changed.
func (m *Model) Extensions() []Table {
	if m.tables == nil {
		return nil
	}
	return m.tables.Extensions()
}
