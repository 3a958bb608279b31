package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/sky/section"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/tileset"
)

const (
	scanMemory = 16 << 20
	// Headers are kept up to this many cards in all, which spares a small job opening its files again.
	keptCards = 30_000
	// A gzip or bzip2 file is unpacked when it is opened, and a URL is fetched, so some are kept open.
	keptPacked = 48
)

type scanner struct {
	all           bool
	cache         *fits.Cache
	cards, packed atomic.Int64
}

// Scan reads the headers of files. With all it takes every science image of each, else the first.
// It returns the good inputs in order, and an error for each bad file or image.
func Scan(ctx context.Context, names []string, o Options, all bool) (sources []*Source, bad []error, err error) {
	if err := o.Check(); err != nil {
		return nil, nil, err
	}
	names, unused := withoutCompanions(names, &o)
	options, err := o.forEach(len(names))
	if err != nil {
		return nil, nil, err
	}
	s := &scanner{all: all, cache: fits.NewCache(scanMemory)}
	found, failures := make([][]*Source, len(names)), make([][]error, len(names))
	err = parallel.Each(ctx, len(names), o.Threads, func(_, i int) error {
		found[i], failures[i] = s.scanFile(names[i], options[i])
		return nil
	})
	// A file that holds only a weight or a mask is sky only if no other file has any.
	sources = slices.Concat(found...)
	if slices.ContainsFunc(sources, func(s *Source) bool { return !s.notSky }) {
		sources = slices.DeleteFunc(sources, func(s *Source) bool {
			if s.notSky {
				unused = append(unused, s.Name)
			}
			return s.notSky
		})
	}
	if len(unused) > 0 && len(sources) > 0 {
		sources[0].Warnings = append(slices.Clip(sources[0].Warnings), passedOver(unused))
	}
	return sources, slices.Concat(failures...), err
}

// Check refuses options that make no sense.
func (o *Options) Check() error {
	for _, kind := range []string{o.UncertaintyKind, o.WeightKind} {
		if !slices.Contains([]string{"", Variance, Sigma, InverseVariance}, kind) {
			return fmt.Errorf("unknown kind of plane %q; use %s, %s or %s", kind, Variance, Sigma, InverseVariance)
		}
	}
	if o.Uncertainty != "" && o.UncertaintyKind == "" {
		return fmt.Errorf("the uncertainty %s needs its kind: %s, %s or %s", o.Uncertainty, Variance, Sigma, InverseVariance)
	}
	if t := o.WeightThreshold; t != 0 && (!(t > 0) || math.IsInf(t, 0) || o.WeightMap == "") {
		return fmt.Errorf("`InputOptions.WeightThreshold` %g must be above 0 and finite, and needs `InputOptions.WeightMap`", t)
	}
	if o.Debayer && o.PrimaryBeam != "" {
		return errors.New("a colour camera has no `InputOptions.PrimaryBeam`; leave out that or `InputOptions.Debayer`")
	}
	if r := o.BlankRange; r != nil && !(r[0] <= r[1]) {
		return fmt.Errorf("the blank values run from %g to %g; give `InputOptions.BlankRange` the lower first", r[0], r[1])
	}
	return o.checkPrimaryBeam()
}

func (s *scanner) scanFile(name string, o *Options) (sources []*Source, bad []error) {
	path, selector, part := section.Split(remote.Name(name))
	if part != "" {
		own := *o
		own.WCS.Section, o = part, &own
	}
	files, keep := fileSet{cache: s.cache}, false
	defer func() {
		if !keep || len(sources) == 0 {
			files.close()
		}
	}()
	if root, ok := hipsRoot(path); ok {
		survey, err := scanHiPS(root, selector, o)
		if err != nil {
			return nil, []error{err}
		}
		return []*Source{survey}, nil
	}
	f, err := files.open(path)
	if mayBeHiPS(path, err) {
		// Properties that are there, but of no use, say more than that the folder is no FITS file.
		if survey, failure := scanHiPS(path, selector, o); failure == nil {
			return []*Source{survey}, nil
		} else if _, missing := stampOf(tileset.Path(path, tileset.PropertiesFile), false); missing == nil && !errors.Is(failure, tileset.ErrNotHiPS) {
			err = failure
		}
	}
	if err != nil {
		return nil, []error{err}
	}
	choice, err := skyhdu.Choose(f, skyhdu.Wanted{
		Selector: cmp.Or(selector, o.WCS.HDU), Key: o.WCS.Key, HeadFile: !o.WCS.NoHeadFile,
		Many: s.all, HEALPix: true, IsCompanion: o.isCompanion,
	})
	if err != nil {
		return nil, []error{err}
	}
	keep = (isPacked(path) || remote.IsURL(path)) && s.packed.Add(1) <= keptPacked
	keep = keep || skyhdu.IsPipe(path)
	var used []int
	for _, hdu := range choice.Taken {
		source, d, err := scanImage(hdu, o, &files)
		if err != nil {
			bad = append(bad, err)
			continue
		}
		if keep {
			source.resident = d
		} else if s.cards.Add(int64(d.size())) < keptCards {
			description := d.Description
			source.description = &description
		}
		if o.KeepWCS {
			source.geometry = d.Geometry
		}
		source.notSky = !choice.Named && choice.Role(hdu).Accompanies()
		sources, used = append(sources, source), append(used, d.companions...)
	}
	if len(sources) == 0 {
		return nil, bad[:1] // the others most often say the same
	}
	notices := choice.Notices(func(hdu *fits.HDU) bool { return slices.Contains(used, hdu.Index()) })
	for _, warning := range f.Warnings() {
		// Whoever reports it names the first input.
		notices = append(notices, strings.TrimPrefix(warning, sources[0].Name+": "))
	}
	sources[0].Warnings = append(slices.Clip(sources[0].Warnings), notices...)
	return sources, bad
}

func scanImage(hdu *fits.HDU, o *Options, files *fileSet) (*Source, *Data, error) {
	paths := []string{hdu.File().Name()}
	if head := skyhdu.Sidecar(hdu.File()); head != "" && !o.WCS.NoHeadFile {
		paths = append(paths, head)
	}
	d, err := openData(hdu, o, len(paths) > 1, func(companion string) (*fits.File, error) {
		paths = append(paths, companion)
		return files.open(companion)
	})
	if err != nil {
		return nil, nil, err
	}
	source := &Source{Name: hdu.String(), HDU: hdu.Index(), Options: o}
	if o.WCS.Section != "" {
		source.Name += "[" + o.WCS.Section + "]"
	}
	if err := source.summarise(d); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", hdu, err)
	}
	for _, path := range paths {
		stamp, err := stampOf(path, true)
		if err != nil {
			return nil, nil, err
		}
		source.Files = append(source.Files, stamp)
	}
	return source, d, nil
}

func (s *Source) summarise(d *Data) (err error) {
	g := d.Geometry
	s.Summary = Summary{
		Width: g.Width, Height: g.Height, OtherAxes: d.otherAxes, Float64: d.wide, HEALPix: d.Map != nil,
		HasUncertainty: d.uncertainty != nil, HasWeightMap: d.weight != nil, HasFlags: d.flags != nil, WideFlags: d.wideFlags,
		Frame: g.Frame, Bounds: sphere.Everywhere, Extent: sphere.Everywhere, Scale: g.Scale, Side: g.Scale, Warnings: d.warnings,
	}
	s.Unit, s.Stokes = string(meaning.UnitOf(d.Header)), d.marks()
	if d.WCS != nil {
		var whole bool
		s.Bounds, s.Extent, whole = g.Bounds()
		d.hasLimb, s.Scale = !whole, min(d.WCS.Scale())
		if centre, ok := g.Model.Hemisphere(); ok {
			s.Horizon = centre
		}
	}
	if d.Map != nil {
		s.Extent = d.Map.Extent()
	}
	if value, filled := d.fillerOffSky(); filled {
		s.Warnings = append(slices.Clip(s.Warnings), fmt.Sprintf(
			"pixels off the sky hold %g, which will blend in along the map's rim; `InputOptions.Blank` %[1]g leaves them out", value))
	}
	if err := s.readFactors(d); err != nil {
		return err
	}
	s.Extreme, err = d.outgrowsFloat32(s.FluxScale)
	s.Float64, d.extreme = s.Float64 || s.Extreme, s.Extreme
	return err
}

// fillerOffSky returns the value of the first pixel, if that is off the sky and yet not blank.
func (d *Data) fillerOffSky() (value float64, filled bool) {
	if _, onSky := d.Geometry.PixelToVector(0, 0); onSky || d.values == nil || d.HDU == nil {
		return 0, false
	}
	var first [1]float64
	err := readInside(d.values, first[:], 1, image.Rect(0, 0, 1, 1), request{geometry: d.Geometry}) // a failure shows when the pixels are read
	markBlanks(d, first[:])
	return first[0], err == nil && !math.IsNaN(first[0])
}

func (s *Source) readFactors(d *Data) (err error) {
	o := s.Options
	if s.Weight, err = positive(d.Header, o.WeightKey, true); err != nil {
		return err
	}
	if scale, err := number(d.Header, "FLXSCALE"); err == nil && scale == 0 && o.ZeroPointKey == "" && strings.EqualFold(o.FluxScaleKey, "FLXSCALE") {
		s.FluxScale = 1
		s.Warnings = append(slices.Clip(s.Warnings), "FLXSCALE = 0 is SCAMP's word for an input that it could not calibrate; it is taken as 1")
		return nil
	}
	if o.ZeroPointKey == "" {
		if s.FluxScale, err = positive(d.Header, o.FluxScaleKey, !strings.EqualFold(o.FluxScaleKey, "FLXSCALE")); err != nil {
			return fmt.Errorf("%w; `InputOptions.FluxScaleKey = \"\"` leaves the inputs as they are", err)
		}
		return nil
	}
	zeroPoint, err := number(d.Header, o.ZeroPointKey)
	seconds := meaning.SecondsOf(o.ZeroPointKey, d.Header)
	if seconds != 1 {
		s.Warnings = append(slices.Clip(s.Warnings), o.ZeroPointKey+" is a zero point for one second, so the values are divided by EXPTIME")
	}
	if s.FluxScale = math.Pow(10, 0.4*(o.ZeroPoint-zeroPoint)) / seconds; err == nil && !(s.FluxScale > 1e-30 && s.FluxScale < 1e30) {
		return fmt.Errorf("%s = %g is too far from the zero point %g; mend it or `InputOptions.ZeroPoint`", o.ZeroPointKey, zeroPoint, o.ZeroPoint)
	}
	return err
}

func number(h *fits.Header, key string) (float64, error) {
	card, found := h.Get(strings.ToUpper(key))
	if !found {
		return 0, fmt.Errorf("no keyword %s; add it, or name another", key)
	}
	value, ok := wcskeys.Number(card.Value)
	if !ok || math.IsNaN(value-value) {
		return 0, fmt.Errorf("%s = %v: it must be a number", key, card.Value)
	}
	return value, nil
}

// positive reads a factor, which is 1 if there is none.
func positive(h *fits.Header, key string, required bool) (float64, error) {
	if key == "" || (!required && !h.Has(strings.ToUpper(key))) {
		return 1, nil
	}
	value, err := number(h, key)
	if err == nil && value <= 0 {
		return 0, fmt.Errorf("%s = %g: it must be above 0", key, value)
	}
	return value, err
}
