package main

import (
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/reproject/coverage"
)

// mocFlags ask coverage for a MOC.
type mocFlags struct {
	path  string
	order int
	cells *coverage.MOC
}

type mocReport struct {
	Order int     `json:"order"`
	Area  float64 `json:"area_deg2"`
}

func (f *mocFlags) register(cmd *cobra.Command) {
	f.order = -1
	cmd.Flags().StringVar(&f.path, "moc", "", "write the HEALPix cells that the inputs touch to this MOC `FILE`, in .fits or .json")
	addParsed(cmd, &f.order, "moc-order", "N", "", "order of the finest cells (default about 1/200 of the smallest input)", wholeIn(0, 29))
}

func (f *mocFlags) extension() string { return strings.ToLower(filepath.Ext(f.path)) }

func (f *mocFlags) check() error {
	switch {
	case f.path == "" && f.order >= 0:
		return usageErrorf("--moc-order does nothing without --moc; add that")
	case f.path != "" && !slices.Contains([]string{".fits", ".fit", ".json"}, f.extension()):
		return usageErrorf("--moc %s: the name must tell the format; end it in .fits or .json", f.path)
	}
	return nil
}

// find returns nil if no MOC is asked for.
func (f *mocFlags) find(cmd *cobra.Command, m *coverage.Map) (report *mocReport, err error) {
	if f.path == "" {
		return nil, nil
	}
	if f.cells, err = m.MOC(cmd.Context(), f.order); err != nil {
		return nil, err
	}
	return &mocReport{Order: f.cells.Order(), Area: f.cells.Area()}, nil
}

func (f *mocFlags) write(w io.Writer) error {
	if f.extension() == ".json" {
		return f.cells.WriteJSON(w)
	}
	return f.cells.WriteFITS(w)
}
