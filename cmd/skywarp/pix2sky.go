package main

import (
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/catalog"
	"github.com/skywarp/skywarp/internal/sky/angle"
)

func newPix2skyCommand() *cobra.Command {
	var (
		flags       coordinateFlags
		sexagesimal bool
	)
	cmd := &cobra.Command{
		Use:   "pix2sky FILE [X Y]",
		Short: "Convert pixels to sky positions",
		Long: `Pix2sky prints the longitude and latitude of a pixel, in degrees, or "nan nan" if
the pixel is off the sky. FILE is a FITS file or a text header. The centre of the
first pixel is 1 1, as in FITS and DS9.

` + catalogHelp,
		Example: `  skywarp pix2sky m31.fits 512 512
  skywarp pix2sky 'hst.fits[SCI,2]' 100.5 -20 --sexagesimal
  skywarp pix2sky m31.fits --frame galactic < sources.csv
  skywarp pix2sky m31.fits --columns XWIN_IMAGE,YWIN_IMAGE --append < test.cat`,
		Args: flags.checkArguments,
		RunE: func(cmd *cobra.Command, args []string) error {
			return runPix2sky(cmd, &flags, sexagesimal, args[0], args[1:])
		},
	}
	flags.register(cmd)
	cmd.Flags().BoolVar(&sexagesimal, "sexagesimal", false, "print as 05:34:31.94000 +22:00:52.2000, with right ascension in hours")
	return cmd
}

func runPix2sky(cmd *cobra.Command, flags *coordinateFlags, sexagesimal bool, name string, words []string) error {
	var pixel [2]float64
	if len(words) > 0 {
		var err error
		if pixel, err = parsePixelWords(words); err != nil {
			return err
		}
	}
	w, sky, err := flags.open(cmd, name)
	if err != nil {
		return err
	}
	toUser, err := newFrameTransform(name, w.Frame(), sky)
	if err != nil {
		return err
	}
	origin := float64(flags.origin)
	o := catalog.Options{
		From:   catalog.Pixels(),
		To:     catalog.Sky(sky),
		Format: appendDecimal,
		Transform: func(x, y float64) (lon, lat float64) {
			lon, lat, ok := w.PixelToSky(x-origin, y-origin)
			if !ok {
				return math.NaN(), math.NaN()
			}
			return toUser.Convert(lon, lat)
		},
	}
	if sexagesimal {
		o.Format = sexagesimalFormat(angle.InHours(sky), 4)
	}
	if len(words) == 0 {
		return flags.convertTable(cmd, o)
	}
	return convertPosition(cmd, o, pixel[0], pixel[1])
}

// parsePixelWords reads x and y from two words, or from one with a space or a comma in it.
func parsePixelWords(words []string) (pixel [2]float64, err error) {
	text := strings.Join(words, " ")
	numbers := strings.Fields(strings.ReplaceAll(text, ",", " "))
	if len(numbers) != len(pixel) {
		return pixel, usageErrorf("%q is not a pixel; give X and Y, as in 512 100.5", text)
	}
	for i, number := range numbers {
		if pixel[i], err = angle.ParseNumber(number); err != nil {
			return pixel, usageErrorf("%w; give X and Y, as in 512 100.5", err)
		}
	}
	return pixel, nil
}

// sexagesimalFormat shows this many decimals of an arcsecond, and one more of a second of time.
func sexagesimalFormat(hours bool, decimals int) func(dst []byte, which int, degrees float64) []byte {
	return func(dst []byte, which int, degrees float64) []byte {
		switch {
		case which == 1:
			return angle.AppendLat(dst, degrees, decimals)
		case hours:
			return angle.AppendLon(dst, degrees, true, decimals+1)
		}
		return angle.AppendLon(dst, degrees, false, decimals)
	}
}
