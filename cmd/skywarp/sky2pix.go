package main

import (
	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/catalog"
)

func newSky2pixCommand() *cobra.Command {
	var flags coordinateFlags
	cmd := &cobra.Command{
		Use:   "sky2pix FILE [LON LAT]",
		Short: "Convert sky positions to pixels",
		Long: `Sky2pix prints the pixel at a sky position, also outside the image, or "nan nan"
if the projection hides it. FILE is a FITS file or a text header. The centre of
the first pixel is 1 1, as in FITS and DS9.

A position is in decimal degrees or sexagesimal, in the file's own frame unless
--frame, or a word after the position, names another. A sexagesimal right
ascension is in hours.

` + catalogHelp,
		Example: `  skywarp sky2pix m31.fits 10.6847 41.2690
  skywarp sky2pix m31.fits 00:42:44.3 +41:16:09
  skywarp sky2pix m31.fits 121.17 -21.57 --frame galactic
  skywarp sky2pix m31.fits --frame icrs --append < gaia.csv`,
		Args: flags.checkArguments,
		RunE: func(cmd *cobra.Command, args []string) error {
			return runSky2pix(cmd, &flags, args[0], args[1:])
		},
	}
	flags.register(cmd)
	return cmd
}

func runSky2pix(cmd *cobra.Command, flags *coordinateFlags, name string, words []string) error {
	var place positionFlag
	if len(words) > 0 {
		if err := place.Set(joinPosition(words)); err != nil {
			return usageErrorf("%w", err)
		}
	}
	w, sky, err := flags.open(cmd, name)
	if err != nil {
		return err
	}
	toFile, err := newFrameTransform(name, sky, w.Frame())
	if err != nil {
		return err
	}
	origin := float64(flags.origin)
	o := catalog.Options{
		From:   catalog.Sky(sky),
		To:     catalog.Pixels(),
		Format: appendDecimal,
		Transform: func(lon, lat float64) (x, y float64) {
			x, y, _ = w.SkyToPixel(toFile.Convert(lon, lat))
			return x + origin, y + origin
		},
	}
	if len(words) == 0 {
		return flags.convertTable(cmd, o)
	}
	lon, lat, err := place.position(cmd, sky)
	if err != nil {
		return err
	}
	return convertPosition(cmd, o, lon, lat)
}
