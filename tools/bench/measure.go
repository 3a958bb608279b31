//go:build unix

package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

// A child's peak memory starts from its parent's, so commands are started by a fresh, small copy of this program.
const launchFlag = "-launch"

func launch(words []string) {
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Stdout, cmd.Stderr = os.Stderr, os.Stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		log.Fatal(err)
	}
	peak := float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" {
		peak *= 1024
	}
	fmt.Println(time.Since(start).Seconds(), peak/(1<<20))
}

// cost is that of a whole process.
type cost struct{ seconds, mebibytes float64 }

func (c cost) cells() []string {
	return []string{fmt.Sprintf("%.3g s", c.seconds), fmt.Sprintf("%.0f MiB", c.mebibytes)}
}

// command is a line to run in the folder, with the pattern of what it writes.
type command struct {
	words   []string
	outputs string
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

// ours is a skywarp command that writes ours.fits.
func (b *bench) ours(line string) command {
	return command{append([]string{b.skywarp}, strings.Fields(line+" -o ours.fits")...), "ours.fits"}
}

func (b *bench) remove(pattern string) {
	for _, old := range must(filepath.Glob(b.path(pattern))) {
		check(os.RemoveAll(old))
	}
}

func (b *bench) once(c command) (spent cost) {
	b.remove(c.outputs)
	var messages strings.Builder
	cmd := exec.Command(must(os.Executable()), append([]string{launchFlag}, c.words...)...)
	cmd.Dir, cmd.Stderr = b.dir, &messages
	out, err := cmd.Output()
	if err != nil {
		check(fmt.Errorf("%s: %w\n%s", strings.Join(c.words, " "), err, messages.String()))
	}
	must(fmt.Sscan(string(out), &spent.seconds, &spent.mebibytes))
	return spent
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

// inTurn runs commands one after another, again and again, after a run of the first that warms the cache. It stops early after a minute.
// It returns the median time and the greatest memory of each, and the median ratio of its time to the first's.
func (b *bench) inTurn(commands ...command) (costs []cost, ratios []float64) {
	syscall.Sync() // or the inputs would be written back during the runs
	times, shares := make([][]float64, len(commands)), make([][]float64, len(commands))
	costs = make([]cost, len(commands))
	b.once(commands[0])
	for round, start := 0, time.Now(); round < b.runs && time.Since(start) < time.Minute; round++ {
		for i, c := range commands {
			spent := b.once(c)
			times[i], costs[i].mebibytes = append(times[i], spent.seconds), max(costs[i].mebibytes, spent.mebibytes)
			shares[i] = append(shares[i], spent.seconds/times[0][round])
		}
	}
	for i := range commands {
		costs[i].seconds, ratios = median(times[i]), append(ratios, median(shares[i]))
	}
	return costs, ratios
}
