package main

import (
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
)

// progress returns a callback that draws a bar on a terminal, once work has lasted a moment.
// The bar clears itself when done reaches total, and the callback may then serve another stage.
func progress(cmd *cobra.Command) func(done, total int) {
	terminal := cmd.ErrOrStderr()
	if messagesOf(cmd).quiet || !isTerminal(terminal) {
		return func(int, int) {}
	}
	var bar *progressbar.ProgressBar
	start := time.Now()
	return func(done, total int) {
		if bar == nil && time.Since(start) > 300*time.Millisecond {
			bar = progressbar.NewOptions(total,
				progressbar.OptionSetWriter(terminal), progressbar.OptionSetDescription(cmd.Name()),
				progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish(), progressbar.OptionFullWidth())
		}
		if bar != nil {
			_ = bar.Set(done) // a terminal that has gone is no reason to stop
		}
		if done == total {
			bar, start = nil, time.Now()
		}
	}
}
