// Package spelling puts the library's messages in the terms of the command line.
// The library names the option at fault as Go does, between backquotes.
package spelling

import "regexp"

var quoted = regexp.MustCompile("`[A-Za-z]+\\.[A-Z][A-Za-z]*( = [^`]+)?`")

// flags gives the command's words for each name that a message of the library may hold.
var flags = map[string]string{
	"GridSpec.AllSky":      "--allsky",
	"GridSpec.Aspect":      "--aspect",
	"GridSpec.Center":      "--center",
	"GridSpec.FitRotation": "--rotation auto",
	"GridSpec.Reference":   "--reference",
	"GridSpec.Frame":       "--frame",
	"GridSpec.PV":          "--pv",
	"GridSpec.Projection":  "--proj",
	"GridSpec.Scale":       "--scale",
	"GridSpec.Width":       "--size",

	"InputOptions.BadFlags":          "--bad-flags",
	"InputOptions.Blank":             "--blank",
	"InputOptions.BlankRange":        "--blank",
	"InputOptions.Column":            "--column",
	"InputOptions.Debayer":           "--debayer",
	"InputOptions.Flags":             "--flags",
	"InputOptions.FluxScaleKey":      "--flux-scale-key",
	`InputOptions.FluxScaleKey = ""`: "--flux-scale-key none",
	"InputOptions.PrimaryBeam":       "--primary-beam",
	"InputOptions.PrimaryBeamCutoff": "--primary-beam-cutoff",
	"InputOptions.Uncertainty":       "--sigma (or --variance, or --ivar)",
	"InputOptions.WeightKey":         "--weight-key",
	"InputOptions.WeightMap":         "--weight-map",
	"InputOptions.WeightThreshold":   "--weight-threshold",
	"InputOptions.ZeroPoint":         "--zero-point",
	"InputOptions.ZeroPointKey":      "--zero-point-key",

	"Options.Combine":               "--combine",
	"Options.Beam":                  "--beam",
	"Options.Channels":              "--channels",
	"Options.ConserveFlux":          "--conserve flux",
	"Options.ConserveFlux = false":  "--conserve brightness",
	"Options.Corrected":             "--background-table",
	"Options.Feather":               "--feather",
	"Options.FixedArea":             "--fixed-area",
	"Options.ModalSky":              "--modal-sky",
	"Options.FlatSky":               "--flat-sky",
	"Options.FluxScales":            "--flux-scales",
	"Options.HDU":                   "--hdu",
	"Options.Key":                   "--wcs-key",
	"Options.LinearCAR":             "--linear-car",
	"Options.MatchBackground":       "--match-background",
	"Options.MatchGain":             "--match-gain",
	"Options.MaxPixels":             "--max-pixels",
	"Options.Memory":                "--memory",
	"Options.Method":                "--method",
	"Options.NoDistortion":          "--no-distortion",
	"Options.NoHeadFile":            "--no-head",
	"Options.Solar":                 "--solar",
	"Options.Oversample":            "--oversample",
	"Options.PixFrac":               "--pixfrac",
	"Options.Polarisation":          "--polarisation",
	`Options.Polarisation = "keep"`: "--polarisation keep",
	"Options.SkipBad":               "--skip-bad",
	"Options.SkyLevels":             "--sky-levels",
	"Options.SubtractBackground":    "--subtract-background",
	"Options.UnsmoothedNoise":       "--unsmoothed-noise",
	"Options.WeightByNoise":         "--weight-noise",
	"Options.WholeKernel":           "--whole-kernel",
	"Options.Width":                 "--size",

	"Map.MOC":            "--moc-order",
	"Options.Bitpix":     "--bitpix",
	"Options.Checksum":   "--checksum",
	"Options.Formats":    "--format",
	"Options.Frame":      "--frame",
	"Options.Max":        "--max",
	"Options.Min":        "--min",
	"Options.Order":      "--order",
	"Options.Overwrite":  "--overwrite",
	"Options.Properties": "--property",
	"Options.Reference":  "--background-reference",
	"Options.Stretch":    "--stretch",

	"Output.Bitpix":      "--bitpix",
	"Output.Fill":        "--fill",
	"Output.Flags":       "--flags-out",
	"Output.Overwrite":   "--overwrite",
	"Output.Uncertainty": "--uncertainty-out",
	"Output.Weight":      "--weight-out",

	"Map.WriteRegions":     "--regions",
	"PreviewOptions.Plane": "--plane",
	"Tone.Limits":          "--limits",
	"Output.Quantize":      "--quantize",
	"Tone.Max":             "--max",
	"Tone.Min":             "--min",

	"Collapse.Count":                     "--planes",
	"Collapse.Rule":                      "--collapse",
	"Contours.Collapse":                  "--contour-collapse",
	"Contours.Collapse = {First, Count}": "--contour-planes",
	"Contours.Color":                     "--contour-color",
	"Contours.Input":                     "--contour",
	"Contours.Levels":                    "--levels",
	"Contours.Plane":                     "--contour-plane",
	"Figure.BarLabel":                    "--bar-label",
	"Figure.DPI":                         "--dpi",
	"Figure.FontSize":                    "--font-size",
	"Figure.Width":                       "--figure-size",
	"Markers.Color":                      "--marker-color",
	"Markers.Shape":                      "--marker-shape",
	"Markers.Size":                       "--marker-size",
	"Overlays.ScaleBar":                  "--scale-bar",
	"PreviewOptions.Bare":                "--bare",
	"PreviewOptions.RGB":                 "--lupton-q, or three limits,",
	"PreviewOptions.ShowBeam":            "--show-beam",
	"RGB.Q":                              "--lupton-q",
	"ScaleBar.Label":                     "--scale-bar-label",
	"ScaleBar.Length":                    "--scale-bar",
	"Tone.Stretch":                       "--stretch",

	"Input.Grid":        `"skywarp info"`,
	"Plan.Run":          `"skywarp run --shard", or submit again`,
	"mosaic.CreatePlan": `"skywarp plan"`,
	"mosaic.ToFile":     `"skywarp mosaic"`,
	"proj.All":          `"skywarp help projections"`,
}

// Respell replaces each name of the library's with the flag or the command that stands for it.
func Respell(message string) string {
	return quoted.ReplaceAllStringFunc(message, func(name string) string {
		if flag, known := flags[name[1:len(name)-1]]; known {
			return flag
		}
		return name
	})
}
