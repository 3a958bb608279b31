package main

import (
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/internal/base/machine"
	"github.com/skywarp/skywarp/reproject"
)

// machineFlags say how much of the machine is used. They never change a pixel.
type machineFlags struct {
	threads int
	memory  int64
}

func (f *machineFlags) register(cmd *cobra.Command) {
	registerThreads(cmd, &f.threads)
	addParsed(cmd, &f.memory, "memory", "SIZE", "", "resident memory to stay within (default 1GiB, or less if a cgroup allows less)", parseBytes)
}

func (f *machineFlags) registerForPlan(cmd *cobra.Command) {
	addParsed(cmd, &f.threads, "threads", "N", "", "threads to work with (default the plan's, or all cores)", wholeIn(0, 4096))
	addParsed(cmd, &f.memory, "memory", "SIZE", "", "resident memory to stay within (default the plan's)", parseBytes)
}

// apply sets up the process, and returns a function that undoes it.
func (f *machineFlags) apply(cmd *cobra.Command, o *reproject.Options) (restore func()) {
	o.Threads, o.Memory, o.Progress, o.Warn = f.threads, f.memory, progress(cmd), warner(cmd)
	return limitHeap(f.memory)
}

// ownsHeap is false in tests, which run many commands in one process. A command's budget would keep their collector running all the time.
var ownsHeap = true

// limitHeap stops the collector from letting the heap outgrow its share. Mapped inputs take the rest of the budget.
func limitHeap(budget int64) (restore func()) {
	if !ownsHeap {
		return func() {}
	}
	before := debug.SetMemoryLimit(max(machine.Budget(budget)*3/4, 32<<20))
	// The buffers of a short run then fit before the first collection.
	percent := debug.SetGCPercent(400)
	return func() {
		debug.SetMemoryLimit(before)
		debug.SetGCPercent(percent)
	}
}

func warner(cmd *cobra.Command) func(string) {
	return func(message string) { warn(cmd, message) }
}
