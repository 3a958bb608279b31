package source

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/reproject/internal/healmap"
	"github.com/skywarp/skywarp/reproject/internal/moc"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/tileset"
)

// hips is a HiPS as one HEALPix map for each of its orders.
type hips struct {
	*tileset.Survey
	orders []*Data
}

// usualTileBytes is what a HiPS keeps of its tiles until a job gives it a share of its memory.
const usualTileBytes = 32 << 20

// hipsRoot returns the folder of a HiPS, if a name is surely of one: a folder that has
// its properties, a URL that ends in a slash, or the properties themselves.
func hipsRoot(path string) (root string, ok bool) {
	switch {
	case remote.IsURL(path):
		root, ok = strings.CutSuffix(path, "/"+tileset.PropertiesFile)
		return remote.Beside(path, root), ok || strings.HasSuffix(path, "/")
	case filepath.Base(path) == tileset.PropertiesFile && tileset.IsFolder(filepath.Dir(path)):
		return filepath.Dir(path), true
	}
	return path, isHiPSFolder(path)
}

func isHiPSFolder(path string) bool { return tileset.IsFolder(path) || tileset.IsUnfinished(path) }

// mayBeHiPS reports whether a name that failed to open as a FITS file is worth trying as the URL of a HiPS.
func mayBeHiPS(path string, failure error) bool {
	_, isFITS := stem(path)
	return remote.IsURL(path) && !isFITS && (errors.Is(failure, fits.ErrNotFITS) || errors.Is(failure, fs.ErrNotExist))
}

func scanHiPS(root, colour string, o *Options) (*Source, error) {
	if !remote.IsURL(root) && !tileset.IsFolder(root) {
		return nil, fmt.Errorf("%s: the HiPS is unfinished; run the command that makes it again, and it will resume", root)
	}
	survey, err := tileset.Open(root, cmp.Or(colour, o.WCS.HDU))
	switch extra := cmp.Or(o.Uncertainty, o.Flags, o.WeightMap, o.Column); {
	case err != nil:
		return nil, err
	case extra != "":
		return nil, fmt.Errorf("%s: a HiPS has no companion plane or column (%s); leave that out", root, extra)
	case o.Debayer:
		return nil, fmt.Errorf("%s: a HiPS is no colour camera's frame; leave out `InputOptions.Debayer`", root)
	case o.WCS.Section != "":
		return nil, fmt.Errorf("%s: a HiPS has no rows and columns to take [%s] of; reproject it onto a small grid", root, o.WCS.Section)
	}
	survey.KeepWithin(usualTileBytes)
	header := &fits.Header{}
	if unit := survey.Unit(); unit != "" {
		header.Set("BUNIT", unit, "")
	}
	h := &hips{Survey: survey}
	for order := range survey.Order + 1 {
		d := &Data{options: o, wide: survey.Wide, warnings: survey.Warnings}
		d.Map = healmap.Tiled(moc.Grid(order+survey.Shift), survey.Frame, func(values []float64, first int) error {
			return survey.ReadCells(order, values, first)
		})
		if len(o.blankRanges()) > 0 {
			d.Map.MarkBlanks = func(values []float64) { markBlanks(d, values) }
		}
		d.Geometry, d.Header = sphere.FaceGeometry(0, d.Map.Grid.Nside(), survey.Frame), header
		h.orders = append(h.orders, d)
	}
	s := &Source{Name: root, Options: o, hips: h, resident: h.orders[survey.Order]}
	if colour != "" {
		s.Name += "[" + colour + "]"
	}
	if err := s.summarise(s.resident); err != nil {
		return nil, fmt.Errorf("%s: %w", root, err)
	}
	stamp, err := stampOf(tileset.Path(root, tileset.PropertiesFile), false)
	s.Extent, s.Files = survey.Extent, []Stamp{stamp}
	return s, err
}

// IsHiPS reports whether the source is a HiPS. It is then a HEALPix map too.
func (s *Source) IsHiPS() bool { return s.hips != nil }

// AtScale returns a HiPS at its coarsest order whose pixels are no wider than scale, in degrees, or else at its deepest.
// Its tiles may then take so many bytes. The warning is "" unless that order may not hold the means of the deepest.
func (s *Source) AtScale(scale float64, bytes int64) (_ *Source, warning string) {
	h, order := s.hips, s.hips.Order
	for order > h.MinOrder && moc.Side(order-1+h.Shift)*180/math.Pi <= scale*1.001 {
		order--
	}
	h.KeepWithin(bytes)
	at, d := *s, h.orders[order]
	// Side stays that of the deepest pixels, since a mean of them keeps their unit.
	at.resident, at.Width, at.Height, at.Scale = d, d.Geometry.Width, d.Geometry.Height, d.Geometry.Scale
	if rule := h.Get("hips_hierarchy"); order < h.Order && !slices.Contains([]string{"", "mean", "treemean"}, strings.ToLower(rule)) {
		warning = fmt.Sprintf("%s is read at order %d of %d, and hips_hierarchy = %.20q says that its lower orders may not be means; "+
			"for photometry, use a finer `GridSpec.Scale`", s.Name, order, h.Order, rule)
	}
	return &at, warning
}

// Part returns the colour that was chosen of a HiPS by its name, or "".
func (s *Source) Part() string {
	if !s.IsHiPS() {
		return ""
	}
	_, colour := fits.SplitName(s.Name)
	return colour
}
