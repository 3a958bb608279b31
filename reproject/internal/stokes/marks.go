package stokes

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/textio"
)

// The conventions. They differ in the sign of U.
const (
	IAU   = "IAU"
	COSMO = "COSMO"
)

// ConventionKeys are the cards that name the convention. The first is the standard one.
var ConventionKeys = []string{"POLCCONV", "POLCONV", "POL_CONV"}

// Marks is what an input says of its polarisation, beside a STOKES axis.
type Marks struct {
	// Own names what all its planes hold, as a column's name does.
	Own string
	// Columns names all those of the table that it comes from.
	Columns []string
	// Role, if set, says that it is the error, the weight or the mask of another image.
	Role string
	// Claimed says that the table has POLAR = T.
	Claimed bool
	// Lengths are those of its other axes by its header, for an image in memory.
	Lengths []int

	key, convention string
	names, units    map[int]string // by the value along the axis
}

// Read adds what a header says to the marks. It returns nil if they say nothing.
func Read(h *fits.Header, m Marks) *Marks {
	for _, key := range ConventionKeys {
		if card, given := h.Get(key); given && m.key == "" && card.Value != nil {
			m.key, m.convention = key, normal(fmt.Sprint(card.Value))
		}
	}
	if name, _ := h.Text("STOKES"); m.Own == "" && (normal(name) == "Q" || normal(name) == "U") {
		m.Own = "Stokes " + normal(name)
	}
	for _, key := range []string{"EXTNAME", "BTYPE"} {
		if name, _ := h.Text(key); m.Own == "" && m.Columns == nil && strings.ContainsAny(name, "QUqu") {
			if _, marked := markedAs(name, nil); marked {
				m.Own = textio.Printable(name)
			}
		}
	}
	m.names, m.units = numbered(h, nameStem), numbered(h, unitStem)
	if m.Own == "" && m.Role == "" && m.key == "" && m.names == nil && m.Columns == nil && m.Lengths == nil {
		return nil
	}
	return &m
}

// numbered returns the values of the cards whose names are a stem and a number, or nil if there is none.
func numbered(h *fits.Header, stem string) (values map[int]string) {
	for card := range h.All() {
		if digits, found := strings.CutPrefix(card.Key, stem); found {
			if values == nil {
				values = map[int]string{}
			}
			number, _ := strconv.Atoi(digits)
			values[number] = textio.Printable(fmt.Sprint(card.Value))
		}
	}
	return values
}

// Usual returns the convention of an input that names none.
func Usual(healpix bool) string {
	if healpix {
		return COSMO
	}
	return IAU
}

// Convention returns that of an input, whose marks may be nil.
func (m *Marks) Convention(healpix bool) (string, error) {
	switch {
	case m == nil || m.convention == "":
		return Usual(healpix), nil
	case m.convention != IAU && m.convention != COSMO:
		return "", fmt.Errorf("%s = '%s': unknown; set it to %s or %s", m.key, textio.Printable(m.convention), IAU, COSMO)
	}
	return m.convention, nil
}
