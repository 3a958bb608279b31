package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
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
