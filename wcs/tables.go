package wcs

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/wcs/internal/distort"
)

// maxTableValues allows a table with a value for each pixel of a 4096² detector.
const maxTableValues = 1 << 24

// tableKind is one of the two families of keywords that refer to lookup tables.
type tableKind struct {
	stem, records, extension string
	of                       func(*distort.Tables) *[2]*model.Table
}

var (
	residualTables = tableKind{"CPDIS", "DP", "WCSDVARR", func(t *distort.Tables) *[2]*model.Table { return &t.Residual }}
	detectorTables = tableKind{"D2IMDIS", "D2IM", "D2IMARR", func(t *distort.Tables) *[2]*model.Table { return &t.Detector }}
	tableKinds     = []tableKind{residualTables, detectorTables}

	distortionCard = lazy.Compile(`^(CPDIS|D2IMDIS)(\d{1,2})([A-Z]?)$`)
)

// readTables reads HST's lookup tables.
func (r *reader) readTables(k *keywords) {
	for card := range r.header.All() {
		parts := distortionCard.FindStringSubmatch(card.Key)
		if parts == nil {
			continue
		}
		stem, alt := parts[1], parts[3]
		axis, _ := strconv.Atoi(parts[2])
		// Tables describe the detector, so as in astropy the primary's serve an alternate that has none.
		applies := alt == r.alt || alt == "" && !r.header.Has(card.Key+r.alt)
		if !applies || !r.isSky(axis) {
			continue
		}
		if isTable := strings.EqualFold(r.text(card), "Lookup"); !isTable && stem == residualTables.stem {
			continue // a polynomial
		} else if !isTable {
			r.fail(card, "this kind of distortion is not supported; %s", turnOff)
			return
		}
		kind := residualTables
		if stem == detectorTables.stem {
			kind = detectorTables
		}
		if index := slices.Index(k.axes[:], axis); kind.of(&k.tables)[index] == nil {
			r.readTable(k, kind, index, card, r.records(numbered(kind.records, axis)+alt))
		}
	}
	r.readAxisCorrection(k)
}

// readAxisCorrection reads the older form of D2IMDIS: one row of shifts, along the axis that they correct.
func (r *reader) readAxisCorrection(k *keywords) {
	card := r.named("AXISCORR")
	if card.Value == nil || k.tables.Detector != [2]*model.Table{} {
		return
	}
	axis := r.finite(card)
	index := slices.IndexFunc(k.axes[:], func(a int) bool { return float64(a) == axis })
	if index < 0 {
		r.fail(card, "is not a celestial axis; %s", turnOff)
		return
	}
	r.readTable(k, detectorTables, index, card, map[string]float64{"AXIS.1": axis})
}

// readTable loads the table of shifts along x (index 0) or y.
func (r *reader) readTable(k *keywords, kind tableKind, index int, card fits.Card, records map[string]float64) {
	field := func(name string, fallback int) float64 {
		if value, ok := records[name]; ok {
			return value
		}
		return float64(fallback)
	}
	for name := range records {
		if !slices.Contains([]string{"EXTVER", "NAXES", "AXIS.1", "AXIS.2"}, name) {
			r.fail(r.named(numbered(kind.records, k.axes[index])), "a lookup table takes only EXTVER, NAXES, AXIS.1 and AXIS.2; %s", turnOff)
		}
	}
	x, y := float64(k.axes[0]), float64(k.axes[1])
	first := field("AXIS.1", k.axes[0])
	if second, given := records["AXIS.2"]; first != x && first != y || given && first+second != x+y {
		r.fail(card, "the table runs along other axes than the two celestial ones; %s", turnOff)
	}
	selector := fmt.Sprintf("%s,%v", kind.extension, field("EXTVER", 1))
	if r.file == nil {
		r.fail(card, "the lookup table [%s] is not part of a header; give the FITS file, or use `Options.NoDistortion`", selector)
	}
	if r.err != nil {
		return
	}
	table, err := loadTable(r.file, selector)
	if err != nil {
		reason := fmt.Sprintf("lookup table [%s]: %v; %s", selector, err, turnOff)
		r.failWith(&KeywordError{Keyword: card.Key, Value: card.Value, Reason: reason, Err: err})
		return
	}
	if first == y {
		transpose(table)
	}
	table.Name, table.Version = kind.extension, index+1
	kind.of(&k.tables)[index] = table
}

func loadTable(file *fits.File, selector string) (*model.Table, error) {
	hdu, err := file.Find(selector)
	if err != nil {
		return nil, err
	}
	image, err := hdu.Image()
	if err != nil {
		return nil, err
	}
	shape := image.Shape()
	t := &model.Table{Width: shape[0], Height: 1}
	if len(shape) > 1 {
		t.Height = shape[1]
	}
	if len(shape) > 2 || t.Width > maxTableValues/t.Height {
		return nil, fmt.Errorf("its shape is %v, but it may have two axes and %d values at most", shape, maxTableValues)
	}
	axes := newReader(hdu.Header(), nil, "")
	for i := range 2 {
		t.CRPIX[i] = axes.number(key("CRPIX", i+1, 0), 0)
		t.CRVAL[i] = axes.number(key("CRVAL", i+1, 0), 0)
		if t.CDELT[i] = axes.number(key("CDELT", i+1, 0), 1); t.CDELT[i] == 0 {
			axes.fail(axes.card(key("CDELT", i+1, 0)), "must not be 0")
		}
	}
	if axes.err != nil {
		return nil, axes.err
	}
	t.Values = make([]float32, t.Width*t.Height)
	if err := fits.ReadWindow(image, t.Values, fits.Window{Width: t.Width, Height: t.Height}); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(t.Values, func(v float32) bool { return math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) }) {
		return nil, errors.New("it has values that are not finite")
	}
	return t, nil
}

func transpose(t *model.Table) {
	values := make([]float32, len(t.Values))
	for i, value := range t.Values {
		values[i%t.Width*t.Height+i/t.Width] = value
	}
	t.Values, t.Width, t.Height = values, t.Height, t.Width
	for _, pair := range []*[2]float64{&t.CRPIX, &t.CRVAL, &t.CDELT} {
		pair[0], pair[1] = pair[1], pair[0]
	}
}

func (k *keywords) writeTables(h *fits.Header) {
	for _, kind := range tableKinds {
		for i, table := range kind.of(&k.tables) {
			if table == nil {
				continue
			}
			h.Set(numbered(kind.stem, i+1), "Lookup", "kind of distortion")
			for _, record := range []string{fmt.Sprintf("EXTVER: %d", table.Version), "NAXES: 2", "AXIS.1: 1", "AXIS.2: 2"} {
				h.Append(fits.Card{Key: numbered(kind.records, i+1), Value: record})
			}
		}
	}
}
