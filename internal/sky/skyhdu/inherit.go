package skyhdu

import (
	"fmt"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// structuralKey matches the cards that describe one HDU's bytes or name it, and so never pass to another.
var structuralKey = lazy.Compile(`^(SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|NEXTEND|GROUPS|PCOUNT|GCOUNT|` +
	`BSCALE|BZERO|BLANK|DATAMIN|DATAMAX|CHECKSUM|DATASUM|EXTNAME|EXTVER|EXTLEVEL|INHERIT|COMMENT|HISTORY|)$`)

// inherit returns a copy of an HDU's header with the primary cards that it lacks, unless INHERIT = F.
func inherit(hdu *fits.HDU) (h *fits.Header, notices []string) {
	h = hdu.Header().Clone()
	asked, stated := h.Bool("INHERIT")
	if hdu.Index() == 0 || stated && !asked {
		return h, nil
	}
	primary := hdu.File().HDUs()[0]
	own := standardNames(h)
	passes := wcsFilter(hdu, primary)
	var inheritedWCS []string
	for card := range primary.Header().All() {
		if structuralKey.MatchString(card.Key) || own[standardName(card.Key)] {
			continue
		}
		if card.Key == "BUNIT" && primary.IsImage() {
			continue
		}
		if wcskeys.IsWCS(card.Key) {
			if !passes(card.Key) {
				continue
			}
			if _, standard := wcskeys.Parse(card.Key); standard {
				inheritedWCS = append(inheritedWCS, card.Key)
			}
		}
		h.Append(card)
	}
	if notice := inheritedFrame(hdu.Header(), h); notice != "" {
		notices = append(notices, notice)
	}
	if len(inheritedWCS) > 0 && !asked {
		notices = append(notices, "taken from the primary header: "+strings.Join(inheritedWCS, ", "))
	}
	return h, notices
}

const frameNotice = "the frame is decided by "

// inheritedFrame warns if the primary header's cards give another frame than the HDU's own would. Few programs inherit them.
func inheritedFrame(own, merged *fits.Header) string {
	before, after := wcskeys.Describe(own, ""), wcskeys.Describe(merged, "")
	system, equinox := wcskeys.Key{Stem: "RADESYS"}, wcskeys.Key{Stem: "EQUINOX"}
	name, _ := after[system].Value.(string)
	year, _ := wcskeys.Number(after[equinox].Value)
	axes := before.SkyAxes()
	if len(axes) == 0 || (axes[0].System != "" && axes[0].System != "E") || strings.EqualFold(strings.TrimSpace(name), "ICRS") {
		return ""
	}
	usual := map[string]float64{"FK5": 2000, "FK4": 1950}[strings.TrimSpace(name)]
	var deciding []string
	for _, key := range []wcskeys.Key{system, equinox} {
		if card := after[key]; before[key].Value == nil && card.Value != nil && (key == system || year != usual) {
			deciding = append(deciding, fmt.Sprintf("%s = %v", card.Key, card.Value))
		}
	}
	if len(deciding) == 0 {
		return ""
	}
	return frameNotice + strings.Join(deciding, " and ") + ", inherited from the primary header; astropy does not inherit, and may differ"
}

// wcsFilter decides which of the primary's WCS cards pass to an extension. Two solutions must not mix.
func wcsFilter(hdu, primary *fits.HDU) func(name string) bool {
	if primary.IsImage() && hasOwnSky(primary) {
		// The cards describe the primary's own pixels, so they can hold only for the same grid.
		hasGrid := wcskeys.Describe(hdu.Header(), "").Any(func(k wcskeys.Key) bool { return k.Stem == "CRVAL" })
		sameGrid := !hasGrid && !hasOwnSky(hdu) && slices.Equal(Shape(hdu.Header()), Shape(primary.Header()))
		return func(string) bool { return sameGrid }
	}
	twoSolutions := hasOwnSky(hdu) && hasOwnSky(primary)
	hasMatrix := wcskeys.Describe(hdu.Header(), "").Any(wcskeys.Key.IsLinear)
	return func(name string) bool {
		key, _ := wcskeys.Parse(name)
		switch {
		case key.IsLinear():
			return !hasMatrix
		case twoSolutions:
			return key.IsFrame() || key.Stem == "CRVAL" || key.Stem == "CRPIX"
		}
		return true
	}
}

func standardName(name string) string {
	if key, ok := wcskeys.Parse(name); ok {
		return key.String()
	}
	return name
}

func standardNames(h *fits.Header) map[string]bool {
	names := map[string]bool{}
	for card := range h.All() {
		names[standardName(card.Key)] = true
	}
	return names
}
