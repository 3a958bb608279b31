// Package swarp reads SWarp's command line and configuration files, and turns them into flags of the mosaic command.
package swarp

import (
	"fmt"
	"strings"
)

// Version is that of the SWarp whose keywords and defaults these are.
const Version = "2.41.5"

// kind is what a keyword's values are.
type kind int

const (
	text kind = iota
	yesNo
	whole
	number
	choice
)

// reach is how many values a keyword takes.
type reach int

const (
	one      reach = iota
	optional       // none or one
	perAxis        // one or two
	perImage       // the last stands for the rest
	list           // any number, or none
)

// keyword is one of SWarp's settings.
type keyword struct {
	name, preset string
	kind         kind
	reach        reach
	choices      string
	low, high    float64
	// meaning says what becomes of the keyword here. It is the comment that -d prints.
	meaning string
	// mend, if set, refuses any value but the preset, and says what to do.
	mend string
}

const (
	huge      = 1e30
	mostWhole = 2e9
	noBearing = "has no bearing on the result"
)

// keywords are those of "SWarp -dd", in its order.
var keywords = []keyword{
	{name: "IMAGEOUT_NAME", preset: "coadd.fits", meaning: "the image to write"},
	{name: "WEIGHTOUT_NAME", preset: "coadd.weight.fits", meaning: "its weight map"},
	{name: "HEADEROUT_NAME", reach: optional, meaning: "a text header that goes over the output's"},
	{name: "HEADER_NAME", reach: list, mend: "name each input's header as the image, with .head for .fits"},
	{name: "HEADER_ONLY", preset: "N", kind: yesNo, meaning: "write the header, and no pixels"},
	{name: "HEADER_SUFFIX", preset: ".head", meaning: "the ending of text headers; those of inputs must be .head"},
	{name: "TILE_COMPRESS", preset: "N", kind: yesNo, meaning: "add .fz to the outputs' names, and compress without loss"},

	{name: "WEIGHT_TYPE", preset: "NONE", kind: choice, reach: perImage, choices: "NONE BACKGROUND MAP_RMS MAP_VARIANCE MAP_WEIGHT"},
	{name: "RESCALE_WEIGHTS", preset: "Y", kind: yesNo, reach: perImage, meaning: "scale maps of weight or variance to the measured noise"},
	{name: "WEIGHT_SUFFIX", preset: ".weight.fits", meaning: "the ending of weight maps"},
	{name: "WEIGHT_IMAGE", reach: list, meaning: "one weight map for all inputs, or one for each"},
	{name: "WEIGHT_THRESH", kind: number, reach: list, high: huge, meaning: "a pixel is blank at this value of its map, or a worse one"},

	{name: "COMBINE", preset: "Y", kind: yesNo, meaning: "N writes each input by itself"},
	{name: "COMBINE_TYPE", preset: "MEDIAN", kind: choice,
		choices: "MEDIAN AVERAGE MIN MAX WEIGHTED CLIPPED CHI_OLD CHI-MODE CHI-MEAN SUM WEIGHTED_WEIGHT MEDIAN_WEIGHT AND NAND OR NOR"},
	{name: "CLIP_AMPFRAC", preset: "0.3", kind: number, high: huge, meaning: "CLIPPED allows this share of a source's height"},
	{name: "CLIP_SIGMA", preset: "4.0", kind: number, high: huge, meaning: "and this many times the noise"},
	{name: "CLIP_WRITELOG", preset: "N", kind: yesNo, mend: `set it to N; "skywarp mosaic --count-out" shows where values were clipped`},
	{name: "CLIP_LOGNAME", preset: "clipped.log", meaning: noBearing},
	{name: "BLANK_BADPIXELS", preset: "N", kind: yesNo, meaning: "a pixel of no weight is 0 either way"},

	{name: "CELESTIAL_TYPE", preset: "NATIVE", kind: choice, choices: "NATIVE PIXEL EQUATORIAL GALACTIC ECLIPTIC SUPERGALACTIC",
		meaning: "NATIVE, EQUATORIAL, GALACTIC, ECLIPTIC or SUPERGALACTIC"},
	{name: "PROJECTION_TYPE", preset: "TAN", meaning: `a code of "skywarp help projections"`},
	{name: "PROJECTION_ERR", preset: "0.001", kind: number, reach: perImage, high: 1, meaning: "the most error in the map, in pixels"},
	{name: "CENTER_TYPE", preset: "ALL", kind: choice, reach: perAxis, choices: "MANUAL ALL MOST"},
	{name: "CENTER", preset: "00:00:00.0, +00:00:00.0", reach: perAxis, meaning: "for CENTER_TYPE MANUAL"},
	{name: "PIXELSCALE_TYPE", preset: "MEDIAN", kind: choice, reach: perAxis, choices: "MANUAL FIT MIN MAX MEDIAN"},
	{name: "PIXEL_SCALE", preset: "0.0", kind: number, reach: perAxis, high: 360 * 3600, meaning: "in arcseconds, for PIXELSCALE_TYPE MANUAL"},
	{name: "IMAGE_SIZE", preset: "0", kind: whole, reach: perAxis, high: mostWhole, meaning: "in pixels; 0 holds the inputs"},

	{name: "RESAMPLE", preset: "Y", kind: yesNo, meaning: "N combines inputs that are on one grid already"},
	{name: "RESAMPLE_DIR", preset: ".", meaning: "the folder of the resampled inputs"},
	{name: "RESAMPLE_SUFFIX", preset: ".resamp.fits", meaning: "their ending"},
	{name: "RESAMPLING_TYPE", preset: "LANCZOS3", kind: choice, reach: perAxis, choices: "NEAREST BILINEAR LANCZOS2 LANCZOS3 LANCZOS4 FLAGS"},
	{name: "OVERSAMPLING", preset: "0", kind: whole, reach: perAxis, high: mostWhole, meaning: "points along a side of a pixel; 0 follows the scales"},
	{name: "INTERPOLATE", preset: "N", kind: yesNo, reach: perImage, mend: "set it to N; a bad pixel is left out, and does not spread to its neighbours"},
	{name: "FSCALASTRO_TYPE", preset: "FIXED", kind: choice, choices: "NONE FIXED VARIABLE"},
	{name: "FSCALE_KEYWORD", preset: "FLXSCALE", meaning: "the card that multiplies each input"},
	{name: "FSCALE_DEFAULT", preset: "1.0", kind: number, reach: perImage, low: -huge, high: huge, meaning: "for an input without it"},
	{name: "GAIN_KEYWORD", preset: "GAIN", meaning: "the card of the gain"},
	{name: "GAIN_DEFAULT", preset: "0.0", kind: number, reach: perImage, high: huge, meaning: "for an input without it; 0 is unknown"},
	{name: "SATLEV_KEYWORD", preset: "SATURATE", meaning: "the card of the saturation level"},
	{name: "SATLEV_DEFAULT", preset: "50000.0", kind: number, reach: perImage, low: -huge, high: huge, meaning: "for an input without it"},

	{name: "SUBTRACT_BACK", preset: "Y", kind: yesNo, reach: perImage, meaning: "take the sky off each input"},
	{name: "BACK_TYPE", preset: "AUTO", kind: choice, reach: perImage, choices: "AUTO MANUAL"},
	{name: "BACK_DEFAULT", preset: "0.0", kind: number, reach: perImage, low: -huge, high: huge, meaning: "the sky, for BACK_TYPE MANUAL"},
	{name: "BACK_SIZE", preset: "128", kind: whole, reach: perImage, low: 1, high: mostWhole, meaning: "the side of a cell of the sky, from 8 pixels"},
	{name: "BACK_FILTERSIZE", preset: "3", kind: whole, reach: perImage, low: 1, high: 7, meaning: "the side of the median filter, in cells"},
	{name: "BACK_FILTTHRESH", preset: "0.0", kind: number, low: -huge, high: huge, mend: "set it to 0, or turn the filter off with BACK_FILTERSIZE 1"},

	{name: "VMEM_DIR", preset: ".", meaning: noBearing},
	{name: "VMEM_MAX", preset: "2047", kind: whole, low: 1, high: mostWhole, meaning: noBearing},
	{name: "MEM_MAX", preset: "256", kind: whole, low: 1, high: mostWhole, meaning: "memory in MiB"},
	{name: "COMBINE_BUFSIZE", preset: "256", kind: whole, low: 1, high: 2.1e9, meaning: "further memory in MiB"},

	{name: "DELETE_TMPFILES", preset: "Y", kind: yesNo, meaning: "N writes the resampled inputs too"},
	{name: "COPY_KEYWORDS", preset: "OBJECT", reach: list, meaning: "cards to copy from the first input"},
	{name: "WRITE_FILEINFO", preset: "N", kind: yesNo, meaning: "name the inputs in cards FILEnnnn"},
	{name: "WRITE_XML", preset: "Y", kind: yesNo, meaning: "write a VOTable of the settings and the inputs"},
	{name: "XML_NAME", preset: "swarp.xml", meaning: "its name, or STDOUT"},
	{name: "XSL_URL", preset: "file:///usr/share/swarp/swarp.xsl", meaning: noBearing},
	{name: "VERBOSE_TYPE", preset: "NORMAL", kind: choice, choices: "QUIET LOG NORMAL FULL"},
	{name: "NNODES", preset: "1", kind: whole, low: 1, high: 65535, mend: useShards},
	{name: "NODE_INDEX", preset: "0", kind: whole, low: -1, high: 65534, mend: useShards},
	{name: "NTHREADS", preset: "0", kind: whole, high: 4096, meaning: "0 is one for each core"},
	{name: "NOPENFILES_MAX", preset: "512", kind: whole, high: mostWhole, meaning: noBearing},
}

const useShards = `leave it out, and share the work with "skywarp plan"`

// laterKeywords come from versions after [Version]. They would change the pixels, so they must not pass for mistyped ones.
var laterKeywords = []keyword{
	{name: "DGEO_TYPE", preset: "NONE", reach: perImage, mend: "set it to NONE, and put the distortion in the WCS"},
	{name: "DGEO_SUFFIX", preset: ".dgeo.fits"},
	{name: "DGEO_IMAGE", reach: list},
}

func lookUp(name string) *keyword {
	for _, table := range [][]keyword{keywords, laterKeywords} {
		for i := range table {
			if strings.EqualFold(table[i].name, name) {
				return &table[i]
			}
		}
	}
	return nil
}

// Defaults returns a configuration file that holds every keyword's default.
func Defaults() string {
	var b strings.Builder
	fmt.Fprintf(&b, "# The defaults of \"skywarp swarp\", which are those of SWarp %s\n", Version)
	for _, k := range keywords {
		meaning := k.meaning
		if k.mend != "" {
			meaning = "any other value is refused"
		} else if meaning == "" {
			meaning = strings.ReplaceAll(k.choices, " ", ", ")
		}
		fmt.Fprintf(&b, "%-16s %-18s # %s\n", k.name, k.preset, meaning)
	}
	return b.String()
}
