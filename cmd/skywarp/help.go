package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var completionExamples = map[string]string{
	"bash":       "  source <(skywarp completion bash)",
	"zsh":        "  source <(skywarp completion zsh)",
	"fish":       "  skywarp completion fish | source",
	"powershell": "  skywarp completion powershell | Out-String | Invoke-Expression",
}

// addBuiltInCommands adds cobra's help and completion, which on their own would
// answer an unknown name with success. Root's output must be set first.
func addBuiltInCommands(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	refuseUnknownCommands(root)
	root.SetFlagErrorFunc(suggestFlag)
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Example = "  skywarp help mosaic\n  skywarp help projections"
			cmd.Run, cmd.RunE = nil, showHelp
		case "completion":
			cmd.Example = completionExamples["bash"]
			refuseUnknownCommands(cmd)
			for _, shell := range cmd.Commands() {
				shell.Example = completionExamples[shell.Name()]
			}
		}
	}
}

func showHelp(cmd *cobra.Command, args []string) error {
	topic, rest, err := cmd.Root().Find(args)
	if err != nil {
		return err
	}
	if len(rest) > 0 {
		return unknownCommand(topic, rest[0])
	}
	topic.InitDefaultHelpFlag()
	topic.InitDefaultVersionFlag()
	return topic.Help()
}

// refuseUnknownCommands is for a command that only holds others.
func refuseUnknownCommands(parent *cobra.Command) {
	parent.Args = cobra.ArbitraryArgs
	parent.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) > 0 {
			return unknownCommand(cmd, args[0])
		}
		return cmd.Help()
	}
}

func unknownCommand(parent *cobra.Command, name string) error {
	mend := fmt.Sprintf(`"%s --help" lists them`, parent.CommandPath())
	if similar := parent.SuggestionsFor(name); len(similar) > 0 {
		mend = "did you mean " + strings.Join(similar, " or ") + "?"
	}
	return usageErrorf("unknown command %q; %s", name, mend)
}

// suggestFlag adds the flag that an unknown one resembles.
func suggestFlag(cmd *cobra.Command, err error) error {
	name, unknown := strings.CutPrefix(err.Error(), "unknown flag: --")
	if !unknown {
		return err
	}
	// Cobra measures likeness only among commands.
	flags := &cobra.Command{SuggestionsMinimumDistance: 2}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if !flag.Hidden {
			flags.AddCommand(&cobra.Command{Use: flag.Name, Run: func(*cobra.Command, []string) {}})
		}
	})
	if similar := flags.SuggestionsFor(name); len(similar) > 0 {
		return fmt.Errorf("%w; did you mean --%s?", err, strings.Join(similar, " or --"))
	}
	return err
}
