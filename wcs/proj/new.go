package proj

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// ErrUnknown is the error of a code that names no projection.
var ErrUnknown = errors.New("unknown projection")

// ParameterError tells why a projection cannot have a parameter's value.
type ParameterError struct {
	Code   string // of the projection
	M      int    // the m of PVi_m
	Name   string // as in [Parameter]
	Reason string
}

func (e *ParameterError) Error() string {
	return fmt.Sprintf("%s parameter %d (%s) %s", e.Code, e.M, e.Name, e.Reason)
}

// Info describes a projection.
type Info struct {
	Code string // as in CTYPE: "TAN"
	Name string
	// Family is "zenithal", "cylindrical", "pseudocylindrical", "conic",
	// "polyconic", "cube" or "healpix".
	Family string
	// Zenithal is set where (1, 0, 0) is the native pole: the zenithal family, and XPH.
	Zenithal  bool
	EqualArea bool
	Conformal bool
	// WholeSky is set where the default parameters fit the whole sphere in a bounded map.
	WholeSky   bool
	Parameters []Parameter
}

// Parameter describes one PVi_m keyword of the latitude axis. Angles are in degrees.
type Parameter struct {
	M        int
	Name     string
	Default  float64
	Required bool // there is no default
}

// All describes every projection, family by family.
func All() []Info {
	all := make([]Info, len(catalogue))
	for i := range catalogue {
		all[i] = catalogue[i].describe()
	}
	return all
}

// Lookup describes the projection with a three-letter code, in capitals.
func Lookup(code string) (Info, bool) {
	e := find(code)
	if e == nil {
		return Info{}, false
	}
	return e.describe(), true
}

// New returns the projection with a three-letter code, in capitals.
// pv maps m to the latitude axis's PVi_m, in FITS units. Those it lacks take their
// defaults, and those the projection has no use for are ignored.
// The error is [ErrUnknown] or a [*ParameterError].
func New(code string, pv map[int]float64) (Projection, error) {
	e := find(code)
	if e == nil {
		return nil, fmt.Errorf("%w %q", ErrUnknown, code)
	}
	projection, refused := e.make(pv)
	if refused == nil {
		return projection, nil
	}
	i := slices.IndexFunc(e.Parameters, func(p Parameter) bool { return p.M == refused.m })
	return nil, &ParameterError{Code: code, M: refused.m, Name: e.Parameters[i].Name, Reason: refused.reason}
}

// entry is a row of the catalogue.
type entry struct {
	Info
	build builder
}

// builder is given finite parameters, indexed by m, with the defaults filled in.
type builder func(pv []float64) (Projection, *refusal)

// refusal is the part of a ParameterError that a builder knows.
type refusal struct {
	m      int
	reason string
}

// fixed is the builder of a projection with no parameters.
func fixed(p Projection) builder {
	return func([]float64) (Projection, *refusal) { return p, nil }
}

func find(code string) *entry {
	for i := range catalogue {
		if catalogue[i].Code == code {
			return &catalogue[i]
		}
	}
	return nil
}

func (e *entry) describe() Info {
	info := e.Info
	info.Parameters = slices.Clone(info.Parameters)
	return info
}

func (e *entry) make(pv map[int]float64) (Projection, *refusal) {
	values := make([]float64, maxParameter+1)
	for _, p := range e.Parameters {
		value, given := pv[p.M]
		switch {
		case !given && p.Required:
			return nil, &refusal{p.M, "is required"}
		case !given:
			value = p.Default
		case math.IsNaN(value) || math.IsInf(value, 0):
			return nil, &refusal{p.M, "must be a finite number"}
		}
		values[p.M] = value
	}
	return e.build(values)
}
