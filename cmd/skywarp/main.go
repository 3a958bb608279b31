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

	"github.com/skywarp/skywarp/internal/base/remote/web"
	"github.com/spf13/cobra"
)

// Exit statuses.
const (
	exitSuccess = 0
	exitFailure = 1
	exitUsage   = 2
)

func main() {
	web.Context = signalContext()
	if len(os.Args) == 2 && os.Args[1] == workerArgument {
		os.Exit(work(web.Context, os.Stdin, os.Stdout))
	}
	os.Exit(run(web.Context, withCommandOfLink(os.Args), os.Stdin, os.Stdout, os.Stderr))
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
	ctx, said := withMessages(ctx, stderr)
	defer func() {
		if cause := recover(); cause != nil {
			said.report(fmt.Sprintf("internal error, please report it: %v", cause))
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
	around(root, func(cmd *cobra.Command, operands []string, body commandBody) error {
		started = true
		said.quiet, _ = cmd.Flags().GetBool("quiet")
		defer said.finish()
		warnOfRepeatedFlags(cmd, args)
		return withStandardStreams(cmd, operands, body)
	})

	cmd, err := root.ExecuteContextC(ctx)
	if out.err != nil && (err == nil || errors.Is(err, out.err)) {
		if isClosedPipe(out.err) {
			return exitSuccess
		}
		said.report("cannot write the output: " + out.err.Error())
		return exitFailure
	}
	var usage usageError
	switch {
	case err == nil:
		return exitSuccess
	case ctx.Err() != nil:
		said.report("interrupted")
		return exitFailure
	case errors.As(err, &usage):
		said.report(err.Error())
		return exitUsage
	case !started: // cobra refused the flags or the arguments
		said.report(fmt.Sprintf("%v\nusage: %s; see \"%s --help\"", err, cmd.UseLine(), cmd.CommandPath()))
		return exitUsage
	}
	said.report(err.Error())
	return exitFailure
}

type commandBody = func(cmd *cobra.Command, args []string) error

// around has wrap run the body of cmd, and of every command below it.
func around(cmd *cobra.Command, wrap func(*cobra.Command, []string, commandBody) error) {
	if body := cmd.RunE; body != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error { return wrap(cmd, args, body) }
	}
	for _, child := range cmd.Commands() {
		around(child, wrap)
	}
}
