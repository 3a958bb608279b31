package swarp

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/version"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs"
)

// inputCards gives each input the gain and the saturation that the settings choose, from which the library works out the output's.
func (t *translation) inputCards(inputs []input) func(int, *fits.Header) {
	for _, in := range inputs {
		if in.gainIsSetting {
			t.warnf("an input has both GAIN and EGAIN, so GAIN is taken for the camera's setting and EGAIN for its gain")
		}
	}
	return func(i int, h *fits.Header) {
		in := &inputs[i]
		read := func(key, preset string) float64 {
			card, _ := h.Get(strings.ToUpper(key))
			if v, isNumber := wcskeys.Number(card.Value); isNumber {
				return v
			}
			return t.numberAt(preset, in.file)
		}
		gain, saturation := read(t.text("GAIN_KEYWORD"), "GAIN_DEFAULT"), read(t.text("SATLEV_KEYWORD"), "SATLEV_DEFAULT")
		if in.gainIsSetting {
			gain = read("EGAIN", "GAIN_DEFAULT")
		}
		// SWarp's own resampled files have lost their sky, but their SATURATE has not.
		if sky, known := h.Float("BACKMEAN"); known && !t.is("RESAMPLE") && t.is("SUBTRACT_BACK") && sky < saturation {
			saturation -= sky
		}
		h.Delete("EGAIN", "GAIN", "SATURATE")
		h.Set("GAIN", gain, "[e-/ADU] 0 is unknown")
		h.Set("SATURATE", saturation, "saturation")
	}
}

// earlierCards describe a run of SWarp that made an input, and are untrue of this one.
var earlierCards = strings.Fields("FLXSCALE FLASCALE COMIN1 COMIN2 BACKMEAN ORIGFILE INTERPF BACKSUBF BACKTYPE BACKDEF BACKSIZE BACKFSIZ " +
	"SOFTDATE SOFTAUTH SOFTINST")

// matrixOf states the linear part of a WCS as CD cards, which is where pipelines look for it in SWarp's outputs.
func matrixOf(w *wcs.WCS) (cards []fits.Card) {
	h := w.Header()
	for k := 0; k < 4 && !h.Has("CD1_1"); k++ {
		place := fmt.Sprintf("%d_%d", k/2+1, k%2+1)
		side, _ := h.Float("CDELT" + place[:1])
		turn, _ := h.Float("PC" + place)
		cards = append(cards, fits.Card{Key: "CD" + place, Value: side*turn + 0, Comment: "[deg] linear transformation"})
	}
	return cards
}

// commonCards are those of every image that is written. The copied ones come from one input.
func (t *translation) commonCards(h *fits.Header, from *input) {
	h.Delete(earlierCards...)
	for _, key := range t.values["COPY_KEYWORDS"] {
		key = strings.ToUpper(key)
		k := slices.IndexFunc(from.copied, func(c fits.Card) bool { return c.Key == key })
		own, isThere := h.Get(key)
		switch {
		case k < 0:
		case wcskeys.IsWCS(key) || isStructural(key):
			t.warnf("COPY_KEYWORDS: %s is not copied, as the output has its own grid and pixels", key)
		case key == "FLXSCALE" && t.is("COMBINE"):
			t.warnf("COPY_KEYWORDS: FLXSCALE is not copied, as it is applied already")
		case !isThere:
			h.Append(from.copied[k])
		case fmt.Sprint(own.Value) != fmt.Sprint(from.copied[k].Value):
			t.warnf("COPY_KEYWORDS: %s has the value that is true of the output, and not the input's", key)
		}
	}
	for _, c := range t.extra {
		switch {
		case slices.Contains([]string{"EXPTIME", "GAIN", "SATURATE"}, c.Key): // SWarp writes its own over these too
		case c.Value == nil:
			h.Append(c)
		default:
			h.Set(c.Key, c.Value, c.Comment)
		}
	}
	for _, key := range []string{"EXPTIME", "GAIN"} {
		if !h.Has(key) {
			h.Set(key, 0.0, "0 is unknown, or no one value holds")
		}
	}
	h.Set("SOFTNAME", "skywarp", "the program that made this file")
	h.Set("SOFTVERS", version.String(), "its version")
	h.Set("COMBINET", t.combineType(), "COMBINE_TYPE")
	for axis, n := range []string{"1", "2"} {
		kernel := t.at("RESAMPLING_TYPE", axis)
		if t.isOfFlags() {
			kernel = "FLAGS"
		} else if t.method != "" {
			kernel = strings.ToUpper(t.method)
		}
		h.Set("RESAMPT"+n, kernel, "RESAMPLING_TYPE, as applied")
		h.Set("CENTERT"+n, t.at("CENTER_TYPE", axis), "CENTER_TYPE")
		h.Set("PSCALET"+n, t.at("PIXELSCALE_TYPE", axis), "PIXELSCALE_TYPE")
	}
	if !from.isCube { // a cube's other axes have PC cards, which must not meet CD
		h.Append(matrixOf(t.job.grid.WCS)...)
	}
}

// printable keeps a file's name to what a header may hold.
func printable(path string) string {
	quoted := fmt.Sprintf("%+q", filepath.Base(path))
	return quoted[1 : len(quoted)-1]
}

func (t *translation) coaddCards(h *fits.Header) {
	const mostNamed = 9999
	t.commonCards(h, &t.inputs[0])
	if !t.is("WRITE_FILEINFO") {
		return
	}
	if len(t.Inputs) > mostNamed {
		t.warnf("WRITE_FILEINFO names the first %d inputs; the extension INPUTS has all", mostNamed)
	}
	for i, name := range t.Inputs[:min(len(t.Inputs), mostNamed)] {
		n := fmt.Sprintf("%04d", i+1)
		h.Set("FILE"+n, printable(name), "input")
		if path, _ := fits.SplitName(name); t.hasWeightMaps() {
			weightMap := beside(path, t.text("WEIGHT_SUFFIX"))
			if t.weightMaps != nil {
				weightMap = t.weightMaps[i]
			} else if t.text("WEIGHT_IMAGE") != "" {
				weightMap = t.weightMap
			}
			h.Set("WGHT"+n, printable(weightMap), "its weight map")
			h.Set("WGTT"+n, t.text("WEIGHT_TYPE"), "WEIGHT_TYPE")
		}
		h.Set("SUBF"+n, t.is("SUBTRACT_BACK"), "SUBTRACT_BACK")
		h.Set("BCKT"+n, t.text("BACK_TYPE"), "BACK_TYPE")
		if t.text("BACK_TYPE") == "MANUAL" {
			h.Set("BCKD"+n, t.numberAt("BACK_DEFAULT", i), "BACK_DEFAULT")
		}
		h.Set("BCKS"+n, int(t.number("BACK_SIZE")), "BACK_SIZE")
		h.Set("BKFS"+n, int(t.number("BACK_FILTERSIZE")), "BACK_FILTERSIZE")
	}
}

// resampledCards leave the flux scale to the run that combines the files, as SWarp does.
func (t *translation) resampledCards(in *input, part [2]span) func(*fits.Header) {
	return func(h *fits.Header) {
		t.commonCards(h, in)
		h.Set("FLXSCALE", in.fluxScale, "flux scale, not yet applied")
		h.Set("COMIN1", int(part[0].low), "first column in the coadd")
		h.Set("COMIN2", int(part[1].low), "first row in the coadd")
		h.Set("ORIGFILE", printable(in.path), "the input")
	}
}

// addHeader makes a FITS file that ends where its pixels would start.
func (t *translation) addHeader() error {
	const cardBytes, blockBytes = 80, 2880
	if t.inputs[0].isCube {
		return t.refuse("HEADER_ONLY", `skywarp writes no header alone for a cube; "skywarp grid" prints its celestial part`)
	}
	width, height := t.job.grid.Size()
	bitpix := -32
	if t.isOfFlags() {
		bitpix = 32
	}
	h, cards := &fits.Header{}, &fits.Header{}
	h.Set("SIMPLE", true, "conforms to the FITS standard")
	h.Set("BITPIX", bitpix, "")
	h.Set("NAXIS", 2, "")
	h.Set("NAXIS1", width, "")
	h.Set("NAXIS2", height, "")
	h.Append(t.job.grid.Header().Cards()...)
	h.Delete("CDELT1", "CDELT2", "PC1_1", "PC1_2", "PC2_1", "PC2_2")
	t.coaddCards(cards)
	h.Append(cards.Cards()...)
	var b strings.Builder
	for line := range strings.Lines(h.String()) {
		fmt.Fprintf(&b, "%-*s", cardBytes, strings.TrimSuffix(line, "\n"))
	}
	b.WriteString(strings.Repeat(" ", (blockBytes-b.Len()%blockBytes)%blockBytes))
	t.job.Products = append(t.job.Products, Text{t.text("IMAGEOUT_NAME"), b.String()})
	return nil
}
