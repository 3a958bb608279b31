package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/slurm"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

type submitFlags struct {
	partition, time string
	memory          int64
	threads         int
	extra           []string
	wait, dryRun    bool
}

func newSubmitCommand() *cobra.Command {
	var f submitFlags
	cmd := &cobra.Command{
		Use:   "submit DIR [-- SBATCH-OPTION...]",
		Short: "Run a plan on Slurm",
		Long: `Submit runs a plan on Slurm: a job array for the shards that are missing, then
a job that assembles them. Submit again after a failure, and only what is still
missing runs. Logs go to DIR/logs.

The nodes must see the work folder, the inputs and this program under the same
names. Further options for sbatch follow --, or each follows --sbatch.`,
		Example: `  skywarp submit survey.work --partition short --time 30:00 --memory 2GiB --threads 4 --wait
  skywarp submit survey.work --dry-run -- --account=astro --qos=low`,
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.partition, "partition", "", "Slurm partition `NAME`")
	flags.StringVar(&f.time, "time", "", "time `LIMIT` of each job, as sbatch takes it")
	addParsed(cmd, &f.memory, "memory", "SIZE", "", "memory to ask for each job, which stays within it (default Slurm's, with the plan's budget)", parseBytes)
	addParsed(cmd, &f.threads, "threads", "N", "", "cores to ask for each job (default 1)", wholeIn(1, 4096))
	flags.StringArrayVar(&f.extra, "sbatch", nil, "a further `OPTION` for sbatch, as in --sbatch=--account=astro")
	flags.BoolVar(&f.wait, "wait", false, "wait until the mosaic is assembled, and fail if it is not")
	flags.BoolVar(&f.dryRun, "dry-run", false, "print the sbatch commands and their scripts, and submit nothing")
	return cmd
}

func (f *submitFlags) run(cmd *cobra.Command, args []string) error {
	for _, option := range slices.Concat(args[1:], f.extra) {
		if err := slurm.CheckOption(option); err != nil {
			return usageError{err}
		}
	}
	plan, err := mosaic.OpenPlan(args[0])
	if err != nil {
		return err
	}
	program, err := os.Executable()
	work := &slurm.Work{Program: program, Dir: plan.Dir()}
	if err := cmp.Or(err, work.Check(), plan.Check()); err != nil {
		return err
	}
	f.addOptions(work, args[1:])
	if plan.Assembled() && !f.dryRun {
		_, err := fmt.Fprintln(cmd.OutOrStdout(), "nothing to do: the mosaic is assembled")
		return err
	}
	if !f.dryRun {
		if err := os.MkdirAll(work.LogDir(), 0o777); err != nil {
			return err
		}
	}
	missing := plan.Missing()
	var ids []string
	for _, job := range work.Arrays(missing, slurm.MaxArraySize(cmd.Context())) {
		id, err := f.submit(cmd, job, "ARRAY"+strconv.Itoa(len(ids)+1), "shards")
		if err != nil {
			return stillQueued(err, ids)
		}
		ids = append(ids, id)
	}
	id, err := f.submit(cmd, work.Assembly(ids, f.wait), "", "assembly")
	if err != nil && id == "" {
		return stillQueued(err, ids)
	}
	// sbatch --wait reports success for a job that was cancelled before it began, so the plan decides.
	if f.dryRun || !f.wait || plan.Assembled() {
		return nil
	}
	if missing = plan.Missing(); len(missing) > 0 {
		return fmt.Errorf("these %w: %s; see the logs in %s, and submit again", mosaic.ErrMissingShards, textio.Ranges(missing), work.LogDir())
	}
	return fmt.Errorf("job %s did not assemble the mosaic; see its log in %s, and submit again", id, work.LogDir())
}

// stillQueued adds to a refusal, as at a limit on jobs, what was accepted before it.
func stillQueued(refusal error, ids []string) error {
	if len(ids) == 0 {
		return refusal
	}
	return fmt.Errorf("%w\nthese jobs go on: %s; submit again when they have ended", refusal, strings.Join(ids, ", "))
}

func (f *submitFlags) addOptions(work *slurm.Work, trailing []string) {
	for _, option := range [][2]string{{"--partition=", f.partition}, {"--time=", f.time}} {
		if option[1] != "" {
			work.Options = append(work.Options, option[0]+option[1])
		}
	}
	if f.threads > 0 {
		work.Options = append(work.Options, fmt.Sprint("--cpus-per-task=", f.threads))
	}
	if mebibytes := max(1, f.memory>>20); f.memory > 0 {
		// Slurm kills at its limit, and our budget may be passed by a quarter.
		work.Options = append(work.Options, fmt.Sprintf("--mem=%dM", mebibytes))
		work.RunFlags = []string{"--memory", fmt.Sprintf("%dMiB", max(1, mebibytes*4/5))}
	}
	work.Options = append(append(work.Options, f.extra...), trailing...)
}

// submit returns the job's number or, in a dry run, what stands for it.
func (f *submitFlags) submit(cmd *cobra.Command, job slurm.Job, standIn, what string) (string, error) {
	if f.dryRun {
		command := slurm.Command(append([]string{"sbatch"}, job.Options...)...)
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "# %s\n%s\n", textio.Printable(command), job.Script)
		return standIn, err
	}
	id, err := slurm.Submit(cmd.Context(), job)
	if id != "" {
		fmt.Fprintf(cmd.OutOrStdout(), "job %s: %s\n", id, what)
	}
	return id, err
}
