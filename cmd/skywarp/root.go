package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/internal/base/version"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "skywarp",
		Short: "Reproject and mosaic astronomical FITS images",
		Long: `Skywarp reprojects and mosaics astronomical FITS images, and converts between
their pixels and the sky.

An input may be a file, an http or https URL, or - for standard input. An output
may be - too. Results go to standard output, progress and warnings to standard
error. The exit status is 0 for success, 1 for a failure and 2 for wrong usage.`,
		Example: `  skywarp info m31.fits
  skywarp reproject m31.fits -o galactic.fits --frame galactic
  skywarp mosaic night/*.fits -o field.fits
  skywarp sky2pix m31.fits 00:42:44.3 +41:16:09`,
		Version:                    version.String(),
		SilenceErrors:              true,
		SilenceUsage:               true,
		SuggestionsMinimumDistance: 2,
	}
	root.SetVersionTemplate("skywarp {{.Version}}\n")
	root.AddCommand(
		newReprojectCommand(),
		newMosaicCommand(),
		newHipsCommand(),
		newCutoutCommand(),
		newSwarpCommand(),
		newGridCommand(),
		newPlanCommand(),
		newRunCommand(),
		newAssembleCommand(),
		newSubmitCommand(),
		newCoverageCommand(),
		newPreviewCommand(),
		newViewCommand(),
		newServeCommand(),
		newPix2skyCommand(),
		newSky2pixCommand(),
		newInfoCommand(),
		newProjectionsTopic(),
	)
	for _, cmd := range root.Commands() {
		if cmd.Runnable() && !cmd.DisableFlagParsing {
			cmd.Flags().BoolP("quiet", "q", false, "print no warnings and no progress")
		}
	}
	return root
}

// usageError is a fault of the command line itself.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// usageErrorf is fmt.Errorf for an error that gives exit status 2.
func usageErrorf(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}
