// Package slurm writes batch scripts for a plan's shards and hands them to sbatch.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/internal/base/textio"
)

// mostIndices keeps the most ragged --array within Linux's 128 KiB for one argument.
const mostIndices = 20_000

// Job is one call of sbatch.
type Job struct {
	Options []string
	Script  string
}

// Work says what the jobs are to run.
type Work struct {
	Program, Dir string // absolute, and the same on every node
	// Options go to sbatch for every job. RunFlags go to "run" and "assemble".
	Options, RunFlags []string
}

// Quote makes any text one word for sh.
func Quote(text string) string {
	if text != "" && strings.Trim(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=/.,:%@") == "" {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// Command joins words into a line for sh.
func Command(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = Quote(word)
	}
	return strings.Join(quoted, " ")
}

// LogDir returns the folder of the jobs' logs.
func (w *Work) LogDir() string { return filepath.Join(w.Dir, "logs") }

// Check refuses names that Slurm cannot carry.
func (w *Work) Check() error {
	if strings.ContainsAny(w.Dir+w.Program, "\\\r\n") {
		return fmt.Errorf("%q: Slurm cannot take a backslash or a line end in this name or the program's; move the work folder", w.Dir)
	}
	return nil
}

// CheckOption refuses an option for sbatch that is not one word, or that would take the jobs out of our hands.
func CheckOption(option string) error {
	name, _, _ := strings.Cut(option, "=")
	switch {
	case len(option) < 2 || option[0] != '-':
		return fmt.Errorf("%q is not an option for sbatch; write each as one word, as in --account=astro", option)
	case name == "--array" || name == "--wrap" || strings.HasPrefix(name, "-a"):
		return fmt.Errorf("the plan decides what runs, so leave out sbatch's %s", option)
	}
	return nil
}

// job puts the settings on sbatch's command line and not in #SBATCH comments, which have no safe quoting.
// The last of two options wins, so the user's may replace our defaults but not what the job needs.
func (w *Work) job(name, log string, needed []string, command, tail string) Job {
	defaults := []string{"--job-name=skywarp-" + name, "--nodes=1", "--ntasks=1",
		"--output=" + filepath.Join(strings.ReplaceAll(w.LogDir(), "%", "%%"), log)}
	line := Command(append([]string{w.Program, command, w.Dir}, w.RunFlags...)...)
	return Job{
		Options: slices.Concat(defaults, slices.DeleteFunc(slices.Clone(w.Options), isQuiet), []string{"--parsable"}, needed),
		Script:  "#!/bin/sh\nexec " + line + ` --threads "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}"` + tail + "\n",
	}
}

// isQuiet tells the option that would hide the job's number. All else that sbatch says is kept from the user already.
func isQuiet(option string) bool {
	return option == "-Q" || (len(option) >= len("--qui") && strings.HasPrefix("--quiet", option))
}

// Arrays returns the job arrays that compute some shards. An array's indices must stay
// below the cluster's MaxArraySize, so each array covers one stretch of that many.
func (w *Work) Arrays(shards []int, maxArraySize int) (jobs []Job) {
	maxArraySize = min(maxArraySize, mostIndices)
	for len(shards) > 0 {
		base := shards[0] / maxArraySize * maxArraySize
		var indices []int
		for ; len(shards) > 0 && shards[0] < base+maxArraySize; shards = shards[1:] {
			indices = append(indices, shards[0]-base)
		}
		tail := fmt.Sprintf(` --shard "$((%d + SLURM_ARRAY_TASK_ID))"`, base)
		jobs = append(jobs, w.job("run", "run-%A_%a.log", []string{"--array=" + textio.Ranges(indices)}, "run", tail))
	}
	return jobs
}

// Assembly returns the job that joins the shards once some jobs have ended. It runs even if they
// failed: it then names the missing shards and exits, where afterok would leave it pending for ever.
func (w *Work) Assembly(after []string, wait bool) Job {
	var options []string
	if len(after) > 0 {
		options = append(options, "--dependency=afterany:"+strings.Join(after, ":"))
	}
	if wait {
		options = append(options, "--wait")
	}
	return w.job("assemble", "assemble-%j.log", options, "assemble", "")
}

// MaxArraySize asks the cluster for its limit, and else gives Slurm's default.
func MaxArraySize(ctx context.Context) int {
	config, _ := exec.CommandContext(ctx, "scontrol", "show", "config").Output()
	limit := 1001
	if m := regexp.MustCompile(`MaxArraySize\s*=\s*([1-9]\d{0,8})`).FindSubmatch(config); m != nil {
		limit, _ = strconv.Atoi(string(m[1]))
	}
	if m := regexp.MustCompile(`max_array_tasks=([1-9]\d{0,8})`).FindSubmatch(config); m != nil {
		tasks, _ := strconv.Atoi(string(m[1]))
		limit = min(limit, tasks)
	}
	return limit
}

// Submit returns the job's number. With --wait there is a number also if the job then fails.
func Submit(ctx context.Context, job Job) (id string, err error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "sbatch", job.Options...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(job.Script), &stderr
	stdout, err := cmd.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", errors.New("sbatch is not on PATH; submit from a Slurm login node, or see the scripts with --dry-run")
	}
	// The line is "number" or "number;cluster", and a site's plug-in may print before it.
	if m := regexp.MustCompile(`(?m)^(\d+)(;.*)?$`).FindSubmatch(stdout); m != nil {
		id = string(m[1])
	} else if err == nil {
		err = fmt.Errorf("it printed no job number: %q", stdout)
	}
	if err != nil {
		return id, fmt.Errorf("sbatch: %w\n%s", err, bytes.TrimSpace(stderr.Bytes()))
	}
	return id, nil
}
