package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/reproject/mosaic"
)

func newPlanCommand() *cobra.Command {
	var f mosaicFlags
	var dir string
	var shards int
	cmd := &cobra.Command{
		Use:   "plan IN... -o OUT --work DIR --shards N",
		Short: "Cut a mosaic into shards that can run on many machines",
		Long: `Plan fixes a mosaic's grid, inputs and background corrections in a work folder,
and cuts it into shards of equal cost, numbered from 0. It takes mosaic's flags,
but for --preview.

Compute the shards with "run" and join them with "assemble", or let "submit" do
both on Slurm. The result equals that of one "mosaic", bit for bit.`,
		Example: `  skywarp plan @frames.txt -o survey.fits --work survey.work --shards 100 --method lanczos3
  skywarp submit survey.work --partition short --time 1:00:00`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if dir == "" || shards == 0 {
				return usageErrorf("name the work folder and the number of shards, as in --work survey.work --shards 100")
			}
			return f.run(cmd, args, func(m *mosaicJob) error {
				if _, err := mosaic.CreatePlan(cmd.Context(), dir, shards, m.inputs, m.grid, f.output, m.options); err != nil {
					return err
				}
				_, err := fmt.Fprintf(cmd.OutOrStdout(), "%d inputs onto %d×%d pixels, in shards 0 to %d\n",
					len(m.inputs), m.grid.Width, m.grid.Height, shards-1)
				return err
			})
		},
	}
	cmd.Flags().StringVar(&dir, "work", "", "the work folder `DIR`, which every machine must see")
	addParsed(cmd, &shards, "shards", "N", "", "number of shards", wholeIn(1, 1_000_000))
	f.register(cmd)
	return cmd
}

// openPlan also sets up the process for the plan's budget, unless --memory gives another.
func openPlan(cmd *cobra.Command, dir string, machine machineFlags) (p *mosaic.Plan, r mosaic.Resources, restore func(), err error) {
	if p, err = mosaic.OpenPlan(dir); err != nil {
		return nil, r, nil, err
	}
	if machine.memory == 0 {
		machine.memory = p.Memory()
	}
	r = mosaic.Resources{Threads: machine.threads, Memory: machine.memory, Progress: progress(cmd), Warn: warner(cmd)}
	return p, r, limitHeap(machine.memory), nil
}
