package skyhdu

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// HeadPath returns the .head file beside an image, or "". For a.fits.fz it is a.fits.head or a.head.
func HeadPath(imagePath string) string {
	for stem := imagePath; ; {
		extension := filepath.Ext(stem)
		stem = strings.TrimSuffix(stem, extension)
		path := stem + ".head"
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && path != imagePath {
			return path
		}
		if !slices.Contains([]string{".gz", ".bz2", ".fz"}, strings.ToLower(extension)) {
			return ""
		}
	}
}

// headFile is a .head file matched to the HDUs of its image. A nil one overrides nothing.
type headFile struct {
	path     string
	sections map[int]*fits.Header // by HDU index
}

func readHead(f *fits.File, wanted bool) (*headFile, error) {
	path := HeadPath(f.Name())
	if !wanted || path == "" {
		return nil, nil
	}
	sections, err := readText(path)
	if err != nil {
		return nil, fmt.Errorf("%w; `Options.NoHeadFile` ignores this file", err)
	}
	// SCAMP writes a section for each image that it was given, and does not say which those were.
	images := filter(f.HDUs(), isPlanar)
	for _, hdus := range [][]*fits.HDU{images, filter(images, hasOwnSky), filter(images, isSCI)} {
		if len(hdus) != len(sections) {
			continue
		}
		head := &headFile{path: path, sections: map[int]*fits.Header{}}
		for i, hdu := range hdus {
			head.sections[hdu.Index()] = sections[i]
		}
		return head, nil
	}
	return nil, fmt.Errorf("%s: has %d headers for the %d images of %s; give one for each, or ignore the file with `Options.NoHeadFile`",
		path, len(sections), len(images), f.Name())
}

func (head *headFile) header(hdu *fits.HDU) (*fits.Header, []string) {
	h, notices := inherit(hdu)
	if head == nil {
		return h, notices
	}
	section, ok := head.sections[hdu.Index()]
	if !ok {
		return h, append(notices, head.path+" has no header for this HDU, which keeps its own cards")
	}
	return override(h, section), append(notices, head.path+" overrides the header; `Options.NoHeadFile` turns that off")
}

// override returns the image's header with the cards of head, and without those that head makes stale.
func override(image, head *fits.Header) *fits.Header {
	given := standardNames(head)
	stale := newStaleness(image, head)
	merged := &fits.Header{}
	for _, card := range image.Cards() {
		if structuralKey.MatchString(card.Key) || !given[standardName(card.Key)] && !stale.has(card.Key) {
			merged.Append(card)
		}
	}
	if stale.solution && !stale.stems["CTYPE"] {
		// The image's CTYPE stays, but not the distortion that it announces.
		for _, axis := range stale.sky {
			axis.Suffix = ""
			if stale.tangent {
				axis.Code = "TAN"
			}
			merged.Set(fmt.Sprintf("CTYPE%d", axis.Number), axis.CTYPE(), "")
		}
	}
	for _, card := range head.Cards() {
		if !structuralKey.MatchString(card.Key) {
			merged.Append(card)
		}
	}
	return merged
}

// staleness tells which of an image's cards a .head file replaces without naming them.
type staleness struct {
	sky           []wcskeys.SkyAxis // of the image
	skyAlternates map[string]bool
	stems         map[string]bool // that the .head has
	solution      bool            // the .head is a whole solution, not an amendment such as a new CRVAL
	tangent       bool            // the image's PV cards are a distortion, if anything
}

func newStaleness(image, head *fits.Header) staleness {
	s := staleness{sky: wcskeys.Describe(image, "").SkyAxes(), skyAlternates: map[string]bool{}, stems: map[string]bool{}}
	for _, alt := range wcskeys.Alternates(image) {
		s.skyAlternates[alt] = wcskeys.HasSky(image, alt)
	}
	d := wcskeys.Describe(head, "")
	for key := range d {
		if key.I == 0 || s.isSky(key.I) {
			s.stems[key.Stem] = true
		}
	}
	s.solution = s.stems["CTYPE"] || s.stems["PV"] || s.stems["CRVAL"] && s.stems["CRPIX"] && d.Any(wcskeys.Key.IsLinear)
	s.tangent = len(s.sky) > 0 && slices.Contains([]string{"TAN", "TPV", "TNX"}, s.sky[0].Code)
	return s
}

func (s staleness) isSky(axis int) bool {
	if len(s.sky) == 0 {
		return axis <= 2
	}
	return slices.ContainsFunc(s.sky, func(a wcskeys.SkyAxis) bool { return a.Number == axis })
}

func (s staleness) has(name string) bool {
	matrix := s.stems["CD"] || s.stems["PC"] || s.stems["CROTA"]
	key, standard := wcskeys.Parse(name)
	switch {
	case wcskeys.IsPlate(name): // it would win over any of these
		return s.solution || matrix || s.stems["CDELT"] || s.stems["CRVAL"] || s.stems["CRPIX"]
	case !standard:
		return s.solution && wcskeys.IsDistortion(name)
	case key.Alt != "": // it may rest on the distortion that goes
		return s.solution && s.skyAlternates[key.Alt]
	case key.I > 0 && !s.isSky(key.I):
		return false
	}
	switch key.Stem {
	case "CD", "PC", "CROTA":
		return matrix || s.stems["CDELT"] && (s.solution || key.Stem == "CD")
	case "CDELT":
		return s.stems["CD"] || s.solution && s.stems["PC"]
	case "RADESYS", "EQUINOX":
		return s.stems["RADESYS"] || s.stems["EQUINOX"]
	case "CUNIT":
		return s.solution && s.stems["CRVAL"]
	case "PV", "PROJP", "LONPOLE", "LATPOLE", "WCSNAME":
		return s.solution && (s.stems["CTYPE"] || s.tangent)
	}
	return false
}
