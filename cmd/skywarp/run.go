package main

import (
	"fmt"
	"math"

	"github.com/spf13/cobra"
)

func newRunCommand() *cobra.Command {
	var machine machineFlags
	var shard int
	cmd := &cobra.Command{
		Use:   "run DIR --shard K",
		Short: "Compute one shard of a plan",
		Long: `Run computes one shard of a plan. A finished shard is skipped, and one that is
killed leaves nothing that looks finished, so it is always safe to run again.`,
		Example: `  skywarp run survey.work --shard 0
  seq 0 99 | parallel skywarp run survey.work --threads 1 --shard {}`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !cmd.Flags().Changed("shard") {
				return usageErrorf("say which shard to compute, from --shard 0 on")
			}
			plan, resources, restore, err := openPlan(cmd, args[0], machine)
			if err != nil {
				return err
			}
			defer restore()
			computed, err := plan.Run(cmd.Context(), shard, resources)
			if err == nil && !computed {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "shard %d is finished already\n", shard)
			}
			return err
		},
	}
	addParsed(cmd, &shard, "shard", "K", "", "the shard, from 0", wholeIn(0, math.MaxInt32))
	machine.registerForPlan(cmd)
	return cmd
}
