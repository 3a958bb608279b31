package main

import "github.com/spf13/cobra"

func newAssembleCommand() *cobra.Command {
	var machine machineFlags
	var overwrite bool
	cmd := &cobra.Command{
		Use:   "assemble DIR",
		Short: "Join a plan's shards into the mosaic",
		Long: `Assemble joins a plan's shards into the outputs that the plan names, or says
which shards are missing. The work folder may be deleted afterwards.`,
		Example: "  skywarp assemble survey.work",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			plan, resources, restore, err := openPlan(cmd, args[0], machine)
			if err != nil {
				return err
			}
			defer restore()
			return plan.Assemble(cmd.Context(), overwrite, resources)
		},
	}
	cmd.Flags().BoolVar(&overwrite, "overwrite", false, "replace outputs that exist")
	machine.registerForPlan(cmd)
	return cmd
}
