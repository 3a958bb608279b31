package wcs

import (
	"fmt"
	"math"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/internal/distort"
)

// keywords is what a header says, in one standard form. The model and the written header both come from it.
// Pixel pairs are x then y, world pairs longitude then latitude, and angles are in degrees.
type keywords struct {
	frame         frame.Frame
	code          string // of the projection, or GLS
	axes          [2]int // from 1
	size          [2]int
	latitudeFirst bool

	crpix, crval, cdelt [2]float64
	pc                  model.Matrix2 // world rows, pixel columns
	pv                  map[int]float64
	pole                pole

	polynomial polynomialKind
	field      distort.Field
	series     [2][2]*series // by stage and axis, unless the field is a plain polynomial
	sipInverse []fits.Card   // AP and BP, which other programs need
	tables     distort.Tables
}

func (k *keywords) cd() model.Matrix2 {
	return k.pc.ScaleRows(k.cdelt[0], k.cdelt[1])
}

// read builds the WCS of a header. file may be nil.
func (o Options) read(h *fits.Header, file *fits.File, notices []string) (*WCS, error) {
	if alt := o.key(); len(alt) > 1 || alt != "" && (alt < "A" || alt > "Z") {
		return nil, fmt.Errorf("%w with the key %q: `Options.Key` takes one letter, A to Z", ErrNoWCS, o.Key)
	}
	r := newReader(h, file, o.key())
	defer r.release()
	for _, notice := range notices {
		r.warn("%s", notice)
	}
	w, err := o.readWith(r)
	if err != nil || o.Section == "" {
		return w, err
	}
	return o.cut(w, h)
}

func (o Options) readWith(r *reader) (*WCS, error) {
	w := &WCS{}
	k := &w.keywords
	if r.plateDecides(o.NoDistortion) {
		r.readPlate(k, o.NoDistortion)
		r.readSize(k)
	} else {
		if r.readAxes(k); r.err != nil {
			return nil, r.err
		}
		r.readSize(k)
		r.readLinear(k)
		r.readPolynomial(k, o.NoDistortion)
		r.readParameters(k)
		r.readPlateFit(k, o.NoDistortion)
		r.readPlainGrid(k, o.LinearCAR)
	}
	r.readFrame(k)
	if r.tables != nil {
		k.tables = *r.tables
	} else if !o.NoDistortion {
		r.readTables(k)
	}
	r.readDependence(k)
	r.warnOfUnreadCards()
	if r.err == nil {
		r.build(w)
	}
	if r.err != nil {
		return nil, r.err
	}
	r.warnAboutSpelling()
	w.warnings, w.handle = r.warnings, model.WithCards(w.handle, r.header)
	return w, nil
}

// build makes the model of w's keywords.
func (r *reader) build(w *WCS) {
	k := &w.keywords
	chain := model.Chain{
		RefPixel: [2]float64{k.crpix[0] - 1, k.crpix[1] - 1},
		Width:    k.size[0],
		Height:   k.size[1],
	}
	r.buildSky(k, &chain)
	degrees, local := r.buildDistortion(k, &chain)
	if r.err != nil {
		return
	}
	chain.Linear = degrees.ScaleRows(radiansPerDegree, radiansPerDegree)
	w.handle = model.NewHandle(model.New(chain))
	w.scale = [2]float64{math.Hypot(local[0][0], local[1][0]), math.Hypot(local[0][1], local[1][1])}
}

func numbered(stem string, i int) string {
	return fmt.Sprintf("%s%d", stem, i)
}

func indexed(stem string, i, j int) string {
	return fmt.Sprintf("%s%d_%d", stem, i, j)
}

func ctype(name, code, suffix string) string {
	return wcskeys.SkyAxis{Name: name, Code: code, Suffix: suffix}.CTYPE()
}
