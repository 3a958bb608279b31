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
func HeadPath(imagePath string) string { return beside(imagePath, ".head") }

// Sidecar returns the file whose cards go over those of an image's file, or "". That is its .head or,
// if it has no WCS of its own, the .wcs file that astrometry.net leaves beside it.
func Sidecar(f *fits.File) string {
	if path := HeadPath(f.Name()); path != "" || slices.ContainsFunc(f.HDUs(), hasOwnSky) {
		return path
	}
	return beside(f.Name(), solvedSuffix)
}

const solvedSuffix = ".wcs"

func beside(imagePath, suffix string) string {
	for stem := imagePath; ; {
		extension := filepath.Ext(stem)
		stem = strings.TrimSuffix(stem, extension)
		path := stem + suffix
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
	if !wanted {
		return nil, nil
	}
	path := Sidecar(f)
	if path == "" {
		return nil, nil
	}
	sections, err := readText(path)
	if err != nil {
		return nil, fmt.Errorf("%w; `Options.NoHeadFile` ignores this file", err)
	}
	images, roles := filter(f.HDUs(), isPlanar), Roles(f)
	science := filter(images, func(hdu *fits.HDU) bool { return roles[hdu.Index()] == Science })
	if strings.HasSuffix(path, solvedSuffix) {
		return solved(path, sections[0], science)
	}
	if head := byName(path, sections, images); head != nil {
		return head, nil
	}
	// Otherwise SCAMP writes a section for each image that it was given, and does not say which those were.
	for _, hdus := range [][]*fits.HDU{images, filter(images, hasOwnSky), science} {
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

// byName matches the sections to images by EXTNAME and EXTVER. It is nil unless each section names one of its own.
func byName(path string, sections []*fits.Header, images []*fits.HDU) *headFile {
	head := &headFile{path: path, sections: map[int]*fits.Header{}}
	for _, section := range sections {
		version, hasVersion := section.Int("EXTVER")
		named := filter(images, func(hdu *fits.HDU) bool {
			return hdu.Name() != "" && strings.EqualFold(hdu.Name(), text(section, "EXTNAME")) && (!hasVersion || hdu.Version() == version)
		})
		if len(named) != 1 || head.sections[named[0].Index()] != nil {
			return nil
		}
		head.sections[named[0].Index()] = section
	}
	return head
}

// solved takes the WCS of a .wcs file, which must be that of the file's one image.
func solved(path string, h *fits.Header, images []*fits.HDU) (*headFile, error) {
	width, hasWidth := h.Int("IMAGEW")
	height, hasHeight := h.Int("IMAGEH")
	switch {
	case len(images) == 0:
		return nil, nil
	case len(images) > 1:
		return nil, fmt.Errorf("%s: cannot tell which of the %d images it solves; make it a .head file with their EXTNAME", path, len(images))
	case hasWidth && hasHeight && !slices.Equal(Shape(images[0].Header())[:2], []int{width, height}):
		return nil, fmt.Errorf("%s: it solves an image of %d×%d (IMAGEW, IMAGEH), and %s is not of that size; solve it again", path, width, height, images[0])
	}
	section := &fits.Header{}
	section.Append(slices.DeleteFunc(slices.Clone(h.Cards()), func(c fits.Card) bool { return !wcskeys.IsWCS(c.Key) })...)
	return &headFile{path: path, sections: map[int]*fits.Header{images[0].Index(): section}}, nil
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
	if strings.HasSuffix(head.path, solvedSuffix) {
		return override(h, section), append(notices, "it has no WCS, so that of "+head.path+" is used")
	}
	// The .head's own frame beats an inherited one.
	if wcskeys.Describe(section, "").Any(wcskeys.Key.IsFrame) {
		notices = slices.DeleteFunc(notices, func(notice string) bool { return strings.HasPrefix(notice, frameNotice) })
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
