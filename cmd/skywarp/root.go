package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/spelling"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/base/version"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "skywarp",
		Short: "Reproject and mosaic astronomical FITS images",
		Long: `Skywarp reprojects and mosaics astronomical FITS images, and converts between
their pixels and the sky.

Results go to standard output, progress and warnings to standard error.
The exit status is 0 for success, 1 for a failure and 2 for wrong usage.`,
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
		newGridCommand(),
		newPlanCommand(),
		newRunCommand(),
		newAssembleCommand(),
		newSubmitCommand(),
		newCoverageCommand(),
		newPreviewCommand(),
		newViewCommand(),
		newPix2skyCommand(),
		newSky2pixCommand(),
		newInfoCommand(),
		newProjectionsTopic(),
	)
	return root
}

// usageError is a fault of the command line itself.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// usageErrorf is fmt.Errorf for an error that gives exit status 2.
func usageErrorf(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// warn tells the user of something that does not stop the command.
func warn(cmd *cobra.Command, message string) {
	report(cmd.ErrOrStderr(), "warning: "+message)
}

// report prints a message, which may quote untrusted text. Lines after the first are indented.
func report(stderr io.Writer, message string) {
	lines := strings.Split(spelling.Respell(strings.TrimRight(message, "\n")), "\n")
	for i, line := range lines {
		if i > 0 {
			line = "  " + strings.TrimLeft(line, " \t")
		}
		lines[i] = textio.Printable(line)
	}
	fmt.Fprintf(stderr, "skywarp: %s\n", strings.Join(lines, "\n"))
}
