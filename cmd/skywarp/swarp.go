package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/swarp"
	"github.com/skywarp/skywarp/internal/base/version"
)

func newSwarpCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "swarp [FILES | @list] [-c FILE] [-KEYWORD VALUE]...",
		Short: "Make a mosaic from SWarp's command line and configuration",
		Long: `Swarp takes the arguments, lists and configuration files of SWarp, with its
defaults, and writes its files. So does skywarp itself when it is called through
a link named swarp or SWarp.

The settings are the defaults, then default.swarp or the file after -c, then
each -KEYWORD VALUE. A setting that cannot be honoured is refused by name.
-d or -dd prints the keywords and their defaults, and -v the version.
As in SWarp, outputs that exist are replaced.`,
		Example: `  skywarp swarp night/*.fits
  skywarp swarp @frames.txt -c deep.swarp -COMBINE_TYPE CLIPPED -WEIGHT_TYPE MAP_WEIGHT
  skywarp swarp @frames.txt -c deep.swarp --explain`,
		DisableFlagParsing:    true,
		DisableFlagsInUseLine: true,
		RunE:                  runSwarp,
	}
	cmd.Flags().Bool("explain", false, "print the equal \"skywarp mosaic\" command, and write nothing")
	cmd.Flags().Bool("quiet", false, "print no warnings and no progress")
	return cmd
}

// withCommandOfLink returns the arguments, after the command that the program's own name stands for.
func withCommandOfLink(argv []string) []string {
	if len(argv) == 0 {
		return nil
	}
	if strings.TrimSuffix(strings.ToLower(filepath.Base(argv[0])), ".exe") == "swarp" {
		return append([]string{"swarp"}, argv[1:]...)
	}
	return argv[1:]
}

// swarpMessages spells the mends of messages as keywords, and not as flags. Each message is one write.
type swarpMessages struct{ io.Writer }

func (m swarpMessages) Write(message []byte) (int, error) {
	_, err := io.WriteString(m.Writer, swarp.Respell(string(message)))
	return len(message), err
}

func runSwarp(cmd *cobra.Command, args []string) error {
	line, err := swarp.ParseArguments(args)
	if err != nil {
		return usageError{err}
	}
	switch line.Action {
	case swarp.PrintHelp:
		return cmd.Help()
	case swarp.PrintDefaults:
		_, err := fmt.Fprint(cmd.OutOrStdout(), swarp.Defaults())
		return err
	case swarp.PrintVersion:
		// Pipelines look for these first three words.
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "SWarp version %s (emulated by skywarp %s)\n", swarp.Version, version.String())
		return err
	}
	said := messagesOf(cmd)
	said.stderr, said.quiet = swarpMessages{said.stderr}, line.Quiet
	settings, err := line.Load(warner(cmd))
	if err != nil {
		return usageError{err}
	}
	if line.Action == swarp.Explain {
		job, err := settings.Translate(cmd.Context(), "")
		if err == nil {
			_, err = fmt.Fprint(cmd.OutOrStdout(), job.Script())
		}
		return err
	}
	scratch, err := os.MkdirTemp("", "skywarp-swarp-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }() // it holds only a few texts
	job, err := settings.Translate(cmd.Context(), scratch)
	if err != nil {
		return err
	}
	return (&swarpRun{cmd: cmd, job: job, settings: settings}).run()
}
