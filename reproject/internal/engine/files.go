package engine

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// Files are the outputs of a job while they are written. None appears before Commit.
type Files struct {
	job     *Job
	options fits.WriteOptions
	writers []*fits.Writer
	// Of a HEALPix output: its grid and cards.
	healpix      healpix.Grid
	healpixCards *fits.Header

	values, uncertainty, flags, mask, footprint, weight, count target
	uncertaintyKind                                            string
	// integers says that the values are rounded, and rounded that this has changed one.
	integers bool
	rounded  atomic.Bool
	fill     *float64
}

// target is where one plane goes: an image, a HEALPix table, or nowhere.
type target struct {
	image *fits.ImageWriter
	table *fits.TableWriter
}

// Abort removes what has not been committed.
func (f *Files) Abort() {
	for _, w := range f.writers {
		w.Abort()
	}
}

// Commit puts all the files in place.
func (f *Files) Commit(ctx context.Context) error { return fits.Commit(ctx, f.writers...) }

// CreateFiles starts the outputs, and claims their space on the disk.
func (j *Job) CreateFiles(o *Output) (*Files, error) {
	f := &Files{job: j}
	return f, f.create(o)
}

func (f *Files) create(o *Output) error {
	j := f.job
	if err := j.CheckOutput(o); err != nil {
		return err
	}
	f.options = fits.WriteOptions{Overwrite: o.Overwrite, Checksum: o.Checksum, Quantize: o.Quantize}
	if o.Quantize != 0 && !strings.EqualFold(filepath.Ext(o.Path), ".fz") {
		j.Warn("`Output.Quantize` has no effect on an output that is not tile-compressed; end its name in .fz")
	}
	bitpix := -32
	if o.Bitpix == -64 || (j.Float64 && o.Bitpix != -32) {
		bitpix = -64
	}
	if j.Combine.IsBitwise() { // a mask has no blanks, and its weight is a count
		mask := *o
		mask.Bitpix, mask.Fill = cmp.Or(o.Bitpix, 32), cmp.Or(o.Fill, new(float64))
		o, bitpix = &mask, 32
	}
	f.fill = o.Fill
	main, err := f.start(o.Path)
	if err != nil {
		return err
	}
	f.options.Quantize = 0 // only the image's own file may lose digits

	h := j.ImageHeader()
	if (j.Combine.Variance && o.Uncertainty == "") || (j.Combine.Flags && o.Flags == "") {
		if f.healpixCards != nil {
			return fmt.Errorf("%s: a HEALPix map holds the values alone; name files for the rest with `Output.Uncertainty` and `Output.Flags`", o.Path)
		}
	}
	// A linear mosaic's own noise map follows an image in the primary HDU, which is where radio software looks.
	if (j.Combine.Variance && o.Uncertainty == "" && !mapsNoise(&j.Inputs[0])) || (j.Combine.Flags && o.Flags == "") {
		if _, err := main.AddImage(j.Header, 8); err != nil {
			return err
		}
		h.Set("EXTNAME", "SCI", "")
	}
	if f.integers = o.Bitpix > 0; f.integers {
		f.values.image, err = f.addIntegers(main, h, o)
	} else {
		f.values, err = f.add(main, h, bitpix)
	}
	if err != nil {
		return err
	}
	// An ERR extension is σ by custom. A file of its own holds what the input's did.
	if f.uncertaintyKind = source.Sigma; o.Uncertainty != "" {
		f.uncertaintyKind = cmp.Or(j.Inputs[0].Options.UncertaintyKind, source.Sigma)
	}
	for _, p := range []struct {
		target     *target
		wanted     bool
		path, name string
		bitpix     int
	}{
		{&f.uncertainty, j.Combine.Variance, o.Uncertainty, map[string]string{
			source.Sigma: "ERR", source.Variance: "VAR", source.InverseVariance: "IVAR",
		}[f.uncertaintyKind], bitpix},
		{&f.flags, j.Combine.Flags, o.Flags, "DQ", j.FlagsBitpix},
		{&f.mask, o.Mask != "", o.Mask, "MASK", 8},
		{&f.footprint, o.Footprint != "", o.Footprint, "FOOTPRINT", -32},
		{&f.weight, o.Weight != "", o.Weight, "WEIGHT", bitpix},
		{&f.count, o.Count != "", o.Count, "COUNT", 32},
	} {
		w := main
		if p.path != "" {
			w, err = f.start(p.path)
		}
		if p.wanted && err == nil {
			*p.target, err = f.add(w, j.companionHeader(p.name), p.bitpix)
		}
		if err != nil {
			return err
		}
	}
	if err := f.addTables(main); err != nil {
		return err
	}
	return f.addLookupTables()
}

func (f *Files) start(path string) (*fits.Writer, error) {
	w, err := fits.Create(path, f.options)
	if err == nil {
		f.writers = append(f.writers, w)
	}
	return w, err
}

func (f *Files) add(w *fits.Writer, h *fits.Header, bitpix int) (t target, err error) {
	g := f.job.Geometry
	if f.healpixCards == nil {
		t.image, err = w.AddImage(h, bitpix, append([]int{g.Width, g.Height}, f.job.OtherAxes...)...)
		return t, err
	}
	cards, columns := f.healpixCards.Clone(), f.job.columnsOf(h, bitpix)
	cards.Append(h.Cards()...)
	t.table, err = w.AddTable(cards, f.healpix.Pixels(), columns...)
	return t, err
}

func (f *Files) addIntegers(w *fits.Writer, h *fits.Header, o *Output) (*fits.ImageWriter, error) {
	if f.healpixCards != nil {
		return nil, fmt.Errorf("%s: a HEALPix map marks its blanks with UNSEEN, which no integer holds; leave out `Output.Bitpix`", o.Path)
	}
	g := f.job.Geometry
	return w.AddIntegers(h, o.Bitpix, append([]int{g.Width, g.Height}, f.job.OtherAxes...)...)
}

func (j *Job) companionHeader(name string) *fits.Header {
	h := j.gridHeader()
	h.Set("EXTNAME", name, "")
	unit, hasUnit := j.Header.Text("BUNIT")
	if form, ok := map[string]string{"ERR": "%s", "VAR": "(%s)**2", "IVAR": "(%s)**(-2)"}[name]; ok && hasUnit {
		h.Set("BUNIT", fmt.Sprintf(form, unit), "")
	}
	if name == "WEIGHT" && j.Combine.WeightIs != combine.TotalWeight {
		h.AddComment("Each pixel is the inverse of the variance of the image's.")
	}
	if name == "MASK" {
		addLegend(h)
	}
	return h
}

// addLookupTables adds the extensions that the grid's distortion refers to.
func (f *Files) addLookupTables() error {
	if f.job.WCS == nil {
		return nil
	}
	for _, t := range model.Of(f.job.WCS).Extensions() {
		for _, w := range f.writers {
			if err := AddLookupTable(w, t); err != nil {
				return err
			}
		}
	}
	return nil
}

// AddLookupTable adds one table of a distortion to a file.
func AddLookupTable(w *fits.Writer, t model.Table) error {
	h := &fits.Header{}
	h.Set("EXTNAME", t.Name, "")
	h.Set("EXTVER", t.Version, "")
	for axis, number := range []string{"1", "2"} {
		h.Set("CRPIX"+number, t.CRPIX[axis], "")
		h.Set("CRVAL"+number, t.CRVAL[axis], "")
		h.Set("CDELT"+number, t.CDELT[axis], "")
	}
	image, err := w.AddImage(h, -32, t.Width, t.Height)
	if err != nil {
		return err
	}
	return fits.WriteWindow(image, t.Values, fits.Window{Width: t.Width, Height: t.Height})
}

const inputsTable = "INPUTS"

// addTables gives each file the tables of the other axes, and the main one that of a mosaic's many inputs.
func (f *Files) addTables(main *fits.Writer) error {
	for _, w := range f.writers {
		tables := f.job.Tables
		if w == main && len(f.job.Listed) > 0 {
			tables = append(slices.Clip(tables), source.TextTable(inputsTable, "NAME", f.job.Listed))
		}
		for _, t := range tables {
			if err := w.AddTableData(t.Header, t.Data); err != nil {
				return err
			}
		}
	}
	return nil
}
