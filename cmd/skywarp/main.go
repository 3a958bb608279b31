// Skywarp reprojects and mosaics astronomical FITS images, and converts between
// their pixels and the sky. "skywarp help" lists the commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

// Exit statuses.
const (
	exitSuccess = 0
	exitFailure = 1
	exitUsage   = 2
)

func main() {
	os.Exit(run(signalContext(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// signalContext returns a context that ends when the process is told to stop,
// so that commands can remove their temporary files.
func signalContext() context.Context {
	// A closed pipe then fails the write, and does not kill the process.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	signals := []os.Signal{syscall.SIGTERM}
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGHUP} {
		if !signal.Ignored(s) { // as under nohup
			signals = append(signals, s)
		}
	}
	ctx, restore := signal.NotifyContext(context.Background(), signals...)
	// A later signal kills outright. Shells and schedulers often send two at once.
	context.AfterFunc(ctx, func() { time.AfterFunc(2*time.Second, restore) })
	return ctx
}

// run carries out a command line and returns the exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	return execute(ctx, newRootCommand(), args, stdin, stdout, stderr)
}

func execute(ctx context.Context, root *cobra.Command, args []string, stdin io.Reader, stdout, stderr io.Writer) (status int) {
	defer func() {
		if cause := recover(); cause != nil {
			report(stderr, fmt.Sprintf("internal error, please report it: %v", cause))
			status = exitFailure
		}
	}()
	out := &checkedWriter{w: stdout}
	root.SetIn(&interruptibleReader{ctx: ctx, r: stdin})
	root.SetOut(out)
	root.SetErr(stderr)
	addBuiltInCommands(root)
	args = arrangeArguments(root, args)
	root.SetArgs(args)
	started := false
	onStart(root, func(cmd *cobra.Command) {
		started = true
		warnOfRepeatedFlags(cmd, args)
	})

	cmd, err := root.ExecuteContextC(ctx)
	if out.err != nil && (err == nil || errors.Is(err, out.err)) {
		if isClosedPipe(out.err) {
			return exitSuccess
		}
		report(stderr, "cannot write the output: "+out.err.Error())
		return exitFailure
	}
	var usage usageError
	switch {
	case err == nil:
		return exitSuccess
	case ctx.Err() != nil:
		report(stderr, "interrupted")
		return exitFailure
	case errors.As(err, &usage):
		report(stderr, err.Error())
		return exitUsage
	case !started: // cobra refused the flags or the arguments
		report(stderr, fmt.Sprintf("%v\nusage: %s; see \"%s --help\"", err, cmd.UseLine(), cmd.CommandPath()))
		return exitUsage
	}
	report(stderr, err.Error())
	return exitFailure
}

// onStart has notify called just before cmd, or any command below it, runs.
func onStart(cmd *cobra.Command, notify func(*cobra.Command)) {
	if body := cmd.RunE; body != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			notify(cmd)
			return body(cmd, args)
		}
	}
	for _, child := range cmd.Commands() {
		onStart(child, notify)
	}
}
