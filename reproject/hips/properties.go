package hips

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/base/version"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/tileset"
	"github.com/skywarp/skywarp/wcs/frame"
)

// ofTiles are the properties that a reader needs to be true, so they cannot be set.
var ofTiles = []string{
	"dataproduct_type", "dataproduct_subtype", "hips_version", "hips_frame", "hips_body", "hips_order", "hips_order_min", "hips_tile_width",
	"hips_tile_format", "hips_pixel_bitpix", "hips_pixel_scale", "hips_hierarchy", "moc_sky_fraction",
}

// forms are those that the standard requires of a value.
var forms = map[string]struct {
	pattern, example string
}{
	"creator_did":        {`^ivo://[^/\s]{3,}[/?]\S+$`, "ivo://my.institute/P/survey"},
	"hips_release_date":  {datePattern, "2025-10-01T14:07Z"},
	"hips_creation_date": {datePattern, "2025-10-01T14:07Z"},
	"hips_status":        {`^((private|public|master|mirror|partial|clonable|unclonable|clonableOnce)( +|$))+$`, "public master clonableOnce"},
}

const datePattern = `^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d)?Z?$`

func checkProperties(lines []string) error {
	if len(strings.Join(lines, "\n")) > tileset.MostPropertyBytes/2 {
		return fmt.Errorf("`Options.Properties` has over %d bytes; shorten it", tileset.MostPropertyBytes/2)
	}
	for _, line := range lines {
		p, ok := tileset.ParseProperty(line)
		switch form := forms[p.Key]; {
		case !ok || p.Value == "" || !utf8.ValidString(line) || strings.ContainsFunc(p.Key+p.Value, unicode.IsControl):
			return fmt.Errorf("%.60q is no property; give `Options.Properties` one line of UTF-8, as in obs_title=M31", line)
		case slices.Contains(ofTiles, p.Key):
			return fmt.Errorf("the property %s describes the tiles, and follows from the other options; leave it out of `Options.Properties`", p.Key)
		case !regexp.MustCompile(form.pattern).MatchString(p.Value):
			return fmt.Errorf("the property %s cannot be %.60q; give it as in %s", p.Key, p.Value, form.example)
		}
	}
	return nil
}

// properties returns ours, less those that the user has set, and then the user's.
func (s *survey) properties() tileset.Properties {
	var all, given tileset.Properties
	for _, line := range s.Properties {
		p, _ := tileset.ParseProperty(line)
		given = append(given, p)
	}
	add := func(key, format string, args ...any) {
		if value := strings.TrimSpace(textio.Printable(fmt.Sprintf(format, args...))); value != "" && given.Get(key) == "" {
			all = append(all, tileset.Property{Key: key, Value: value})
		}
	}
	first, cells := s.bands[0], s.cells()
	object, _ := first.job.Header.Text("OBJECT")
	file, _ := fits.SplitName(first.inputs[0].String())
	title := cmp.Or(given.Get("obs_title"), strings.TrimSpace(object), source.Stem(filepath.Base(file)), "HiPS")
	add("creator_did", "ivo://unknown.authority/P/%s", regexp.MustCompile(`[^A-Za-z0-9._-]+`).ReplaceAllString(title, "_"))
	add("obs_title", "%s", title)
	add("dataproduct_type", "image")
	add("hips_version", "1.4")
	add("hips_builder", "skywarp %s", version.String())
	released := cmp.Or(given.Get("hips_release_date"), time.Now().UTC().Format("2006-01-02T15:04Z"))
	add("hips_creation_date", "%s", released)
	add("hips_release_date", "%s", released)
	add("hips_status", "public master clonableOnce")
	add("hips_frame", "%s", map[bool]string{false: "equatorial", true: "galactic"}[s.Frame == frame.Galactic()])
	add("hips_order", "%d", s.order)
	add("hips_order_min", "0")
	add("hips_tile_width", "%d", tileWidth)
	add("hips_tile_format", "%s", strings.Join(s.Formats, " "))
	add("hips_pixel_scale", "%.4E", pixelSide(s.order))
	add("hips_sampling", "%s", first.job.Method)
	add("hips_overlay", "%s", first.job.Combine.Rule)
	add("hips_hierarchy", "%s", map[bool]string{false: "mean", true: "first"}[first.picks()])
	if len(s.bands) > 1 {
		add("dataproduct_subtype", "color")
		for i, colour := range []string{"red", "green", "blue"} {
			add("skywarp_cut_"+colour, "%g %g", s.bands[i].tone.low, s.bands[i].tone.high)
		}
	} else {
		unit, _ := first.job.Header.Text("BUNIT")
		add("hips_bunit", "%s", unit)
		add("hips_pixel_cut", "%g %g", first.tone.low, first.tone.high)
	}
	if slices.Contains(s.Formats, FITS) {
		add("hips_pixel_bitpix", "%d", first.bitpix)
	}
	if len(s.wanted) > 0 {
		add("skywarp_stretch", "%s", s.Stretch)
	}
	toICRS, _ := frame.NewTransform(s.Frame, frame.ICRS()) // both are frames of the sky
	extent := cells.Extent()
	ra, dec := frame.LonLat(toICRS.Apply(extent.Centre))
	add("hips_initial_ra", "%.8f", ra)
	add("hips_initial_dec", "%.8f", dec)
	add("hips_initial_fov", "%.6g", min(2*extent.Degrees(), 180))
	add("moc_sky_fraction", "%.6g", cells.Fraction())
	return append(all, given...)
}

// writeDescriptions writes the files that are not tiles.
func (s *survey) writeDescriptions(ctx context.Context) error {
	path := func(name string) string { return filepath.Join(s.work.output(), name) }
	if len(s.bands) == 1 {
		w, _, err := s.createFITS(path("metadata.fits"), s.bands[0].job.Header, 8)
		if err != nil {
			return err
		}
		if err := fits.Commit(ctx, w); err != nil {
			return err
		}
	}
	var cells bytes.Buffer
	properties := s.properties()
	return cmp.Or(
		s.cells().WriteFITS(&cells, s.Frame), writeFile(path(tileset.MOCFile), cells.Bytes()),
		writeFile(path("index.html"), page(properties)), writeFile(path(tileset.PropertiesFile), []byte(properties.String())),
	)
}
