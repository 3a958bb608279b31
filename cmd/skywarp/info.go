package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/inspect"
)

func newInfoCommand() *cobra.Command {
	var (
		flags  wcsFlags
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "info FILE...",
		Short: "Describe the HDUs of files, and where they lie on the sky",
		Long: `Info lists the HDUs of FITS files, or the headers of text files, and gives each
image's role: science, error, variance, flags, weight, coverage or other. For each
with a celestial WCS it shows the size, projection, frame, centre, corners, scale,
rotation and distortion, and what had to be repaired. For any other it says why
there is none.

The corners are the outer ones. The rotation is that at the centre, in the sense
of CROTA2. The exit status is 1 if a file cannot be read or a WCS is refused; the
rest are still shown.`,
		Example: `  skywarp info m31.fits
  skywarp info 'hst.fits[SCI]' --wcs-key O
  skywarp info night/*.fits --json`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, names []string) error {
			return runInfo(cmd, flags, asJSON, names)
		},
	}
	flags.register(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print a JSON array with an object for each file")
	return cmd
}

func runInfo(cmd *cobra.Command, flags wcsFlags, asJSON bool, names []string) error {
	var (
		files    []inspect.File
		failures []error
	)
	for _, name := range names {
		if err := cmd.Context().Err(); err != nil {
			return err
		}
		file, err := inspect.Read(name, flags.Options)
		file.Name, failures = strings.NewReplacer(messagesOf(cmd).aliases...).Replace(file.Name), append(failures, err)
		if asJSON {
			files = append(files, file)
		} else if _, err := io.WriteString(cmd.OutOrStdout(), file.String()); err != nil {
			return err
		}
	}
	if asJSON {
		text, err := json.MarshalIndent(files, "", "  ")
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%s\n", text)
	}
	return errors.Join(failures...)
}
