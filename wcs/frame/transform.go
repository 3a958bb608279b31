package frame

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/spatial/r3"
)

// ErrIncompatible is the error of a transform between an [Other] frame and any frame but itself.
var ErrIncompatible = errors.New("the frames are not related")

// Transform converts directions from one frame to another. It is safe to share.
// The zero value changes nothing.
type Transform struct {
	converts    bool
	rotation    matrix
	aberrated   bool
	remove, add r3.Vec // E-terms, before and after the rotation
}

// NewTransform returns the transform between two frames.
// It is exactly the identity when from == to.
func NewTransform(from, to Frame) (Transform, error) {
	if from == to {
		return Transform{}, nil
	}
	if from.isSolar() && to.isSolar() {
		return Transform{}, fmt.Errorf("cannot convert %q to %q: %w but through an observer, which only a reprojection or a mosaic onto an image takes into account",
			from.spoken(), to.spoken(), ErrIncompatible)
	}
	if (from.isSolar() && to.system != SystemOther) || (to.isSolar() && from.system != SystemOther) {
		return Transform{}, fmt.Errorf("cannot convert %q to %q: %w, as one is the Sun's and the other the sky's; the Sun's are helioprojective, stonyhurst and carrington",
			from.spoken(), to.spoken(), ErrIncompatible)
	}
	if from.system == SystemOther || to.system == SystemOther {
		return Transform{}, fmt.Errorf("cannot convert %q to %q: %w", from, to, ErrIncompatible)
	}
	for _, f := range [...]Frame{from, to} {
		if err := f.checkEquinox(); err != nil {
			return Transform{}, fmt.Errorf("%w %q: %w", ErrUnknown, f, err)
		}
	}
	// FK4 spins against the ICRS, so frames that rest on it are joined without leaving it.
	fromHub := Frame.fromICRS
	if from.restsOnFK4() && to.restsOnFK4() {
		fromHub = Frame.fromB1950
	}
	t := Transform{
		converts: true,
		rotation: fromHub(from).transposed().then(fromHub(to)),
		remove:   from.eTerms(),
		add:      to.eTerms(),
	}
	t.aberrated = t.remove != r3.Vec{} || t.add != r3.Vec{}
	return t, nil
}

// Apply converts a unit vector.
func (t Transform) Apply(v r3.Vec) r3.Vec {
	switch {
	case !t.converts:
		return v
	case !t.aberrated:
		return t.rotation.apply(v)
	}
	// Removing and adding are each other's inverse to 1e-18.
	v = r3.Unit(r3.Sub(r3.Scale(1+r3.Dot(v, t.remove), v), t.remove))
	return r3.Unit(r3.Add(t.rotation.apply(v), t.add))
}

// Convert converts a longitude and latitude in degrees. The new longitude is in [0, 360).
func (t Transform) Convert(lon, lat float64) (float64, float64) {
	if !t.converts && lon >= 0 && lon < 360 && lat >= -90 && lat <= 90 {
		return lon, lat
	}
	return LonLat(t.Apply(Vector(lon, lat)))
}

// Matrix returns the rotation, by rows. With E-terms exact is false,
// and the rotation alone is off by up to 0.35″.
func (t Transform) Matrix() (m [3][3]float64, exact bool) {
	if !t.converts {
		return identity, true
	}
	return t.rotation, !t.aberrated
}
