package main

import (
	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/reproject/mosaic"
)

func newMosaicCommand() *cobra.Command {
	var f mosaicFlags
	cmd := &cobra.Command{
		Use:   "mosaic IN... -o OUT",
		Short: "Resample many images onto one grid and combine them",
		Long: `Mosaic resamples many images onto one grid and combines them, in one pass and
in bounded memory.

Each IN is a file, a folder, a quoted pattern, or @list for the names in a text
file. Every science image of a file is taken; "skywarp info" shows which those are.
The grid is that of --like, or is fitted to the inputs within the other grid
flags. A COMPANION is an HDU (ERR), a suffix to the input's name (.weight.fits),
a new end for that name (_sci.fits=_wht.fits), @list with one for each input,
or a file.`,
		Example: `  skywarp mosaic night/*.fits -o field.fits --preview field.png
  skywarp mosaic @frames.txt -o deep.fits --method lanczos3 --combine clipped --weight-map .weight.fits
  skywarp mosaic tiles -o plane.fits --frame galactic --match-background plane --feather 20 --memory 256MiB`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.run(cmd, args, func(m *mosaicJob) error {
				return mosaic.ToFile(cmd.Context(), m.inputs, m.grid, f.output, m.options)
			}); err != nil {
				return err
			}
			return f.drawPreview(cmd)
		},
	}
	f.register(cmd)
	f.registerPreview(cmd)
	return cmd
}
