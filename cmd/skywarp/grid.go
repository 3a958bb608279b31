package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/reproject"
)

func newGridCommand() *cobra.Command {
	var input inputFlags
	var flags gridFlags
	cmd := &cobra.Command{
		Use:   "grid [IN...]",
		Short: "Print the header of the grid that reproject or mosaic would use",
		Long: `Grid prints the header of the grid that reproject or mosaic would use with the
same inputs and grid flags. Save it, edit it if need be, and pass it to --like,
to put several filters on the very same pixels.`,
		Example: `  skywarp grid g/*.fits r/*.fits --scale 0.5arcsec > field.hdr
  skywarp grid --allsky --proj AIT --frame galactic --size 4096x2048`,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			var inputs []*reproject.Input
			if len(args) > 0 {
				if inputs, err = input.openAll(cmd, args); err != nil {
					return err
				}
			} else if cmd.Flags().NFlag() == 0 {
				return usageErrorf("give inputs to fit the grid to, or the flags that describe it; see \"skywarp grid --help\"")
			}
			grid, err := flags.grid(cmd, inputs)
			if err != nil {
				return err
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), grid)
			return err
		},
	}
	cmd.Flags().SortFlags = false
	flags.register(cmd)
	flags.registerSolar(cmd)
	input.registerMany(cmd)
	return cmd
}
