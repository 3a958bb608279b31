package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/wcs/frame"
)

// asProgram makes the test binary behave as skywarp, for tests that need a real process.
const asProgram = "SKYWARP_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	ownsHeap = false
	debug.SetGCPercent(800)
	os.Exit(m.Run())
}

// skywarp runs a command line in this process.
func skywarp(t testing.TB, stdin string, args ...string) (stdout, stderr string, code int) {
	t.Helper()
	var out, messages strings.Builder
	code = run(t.Context(), args, strings.NewReader(stdin), &out, &messages)
	return out.String(), messages.String(), code
}

func TestVersion(t *testing.T) {
	stdout, stderr, code := skywarp(t, "", "--version")
	if code != exitSuccess || stderr != "" || !strings.HasPrefix(stdout, "skywarp ") || len(strings.Fields(stdout)) != 2 {
		t.Errorf("exit %d, stdout %q, stderr %q", code, stdout, stderr)
	}
}

// runProbe runs a command line of a command that the test defines.
func runProbe(ctx context.Context, probe *cobra.Command, stdout io.Writer, args ...string) (stderr string, code int) {
	root := newRootCommand()
	probe.Use = "probe"
	root.AddCommand(probe)
	var messages strings.Builder
	code = execute(ctx, root, append([]string{"probe"}, args...), strings.NewReader(""), stdout, &messages)
	return messages.String(), code
}

func TestWrongUsageExitsWith2(t *testing.T) {
	for line, want := range map[string]string{
		"pix2ski":                        "did you mean pix2sky",
		"--nonsense":                     "unknown flag: --nonsense",
		"help nonsense":                  `unknown command "nonsense"`,
		"completion nonsense":            `unknown command "nonsense"`,
		"info":                           "skywarp info FILE...",
		"info a.fits --wcs-key AB":       "one letter",
		"pix2sky":                        "name a FITS file",
		"pix2sky a.fits 1":               "give X and Y",
		"pix2sky a.fits 1 2 3":           "give X and Y",
		"pix2sky a.fits 1 two":           `"two" is not a number`,
		"pix2sky a.fits -1 -2 --frame":   "needs an argument",
		"pix2sky a.fits --frame martian": "martian",
		"pix2sky a.fits --origin 2":      "--origin",
		"pix2sky a.fits --columns x":     "two names or two numbers",
		"pix2sky a.fits 1 2 --append":    "not for one position",
		"pix2sky a.fits main.go":         "write < main.go",
		"sky2pix a.fits 10 123":          "beyond ±90°",
	} {
		stdout, stderr, code := skywarp(t, "", strings.Fields(line)...)
		if code != exitUsage || stdout != "" || !strings.HasPrefix(stderr, "skywarp: ") ||
			!strings.Contains(stderr, want) || strings.Count(stderr, "\n") > 2 {
			t.Errorf("%s: exit %d, stdout %q, stderr %q; want %q", line, code, stdout, stderr, want)
		}
	}
}

func TestFailuresExitWith1(t *testing.T) {
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx  context.Context
		body func(cmd *cobra.Command) error
		want string
	}{
		{t.Context(), func(*cobra.Command) error { return errors.New("a\x1b[2J\rb\nc") }, "skywarp: a\\x1b[2J\\rb\n  c\n"},
		{t.Context(), func(*cobra.Command) error { panic("oops") }, "skywarp: internal error, please report it: oops\n"},
		{interrupted, func(cmd *cobra.Command) error { return cmd.Context().Err() }, "skywarp: interrupted\n"},
	} {
		probe := &cobra.Command{RunE: func(cmd *cobra.Command, _ []string) error { return c.body(cmd) }}
		if stderr, code := runProbe(c.ctx, probe, io.Discard); code != exitFailure || stderr != c.want {
			t.Errorf("exit %d, stderr %q; want %q", code, stderr, c.want)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestAFullDiskIsAFailure(t *testing.T) {
	header := writeCrabHeader(t)
	for _, args := range [][]string{{"--help"}, {"--version"}, {"completion", "bash"}, {"pix2sky", header}, {"info", "--json", header}} {
		var stderr strings.Builder
		code := run(t.Context(), args, strings.NewReader("1 2\n"), fullDisk{}, &stderr)
		if want := "skywarp: cannot write the output: " + syscall.ENOSPC.Error() + "\n"; code != exitFailure || stderr.String() != want {
			t.Errorf("%q: exit %d, stderr %q", args, code, &stderr)
		}
	}
}

// startPix2sky starts a process, and returns once it has answered a line and waits for the next.
func startPix2sky(t *testing.T) (process *exec.Cmd, stdin io.Writer, stdout io.Closer, stderr *strings.Builder) {
	t.Helper()
	process = exec.CommandContext(t.Context(), os.Args[0], "pix2sky", writeCrabHeader(t))
	process.Env = append(os.Environ(), asProgram+"=1")
	stderr = new(strings.Builder)
	process.Stderr = stderr
	in, inErr := process.StdinPipe()
	out, outErr := process.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		t.Fatal(err)
	}
	if err := process.Start(); errors.Is(err, syscall.ENOEXEC) {
		t.Skip("an emulated test cannot start itself")
	} else if err != nil {
		t.Fatal(err)
	}
	fmt.Fprintln(in, "1 1")
	if _, err := bufio.NewReader(out).ReadString('\n'); err != nil {
		t.Fatal(err)
	}
	return process, in, out, stderr
}

func TestASignalEndsACommandThatWaitsForInput(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send these signals")
	}
	for _, s := range []os.Signal{syscall.SIGTERM, os.Interrupt, syscall.SIGHUP} {
		if signal.Ignored(s) { // the process would inherit that, and rightly stay
			continue
		}
		process, _, _, stderr := startPix2sky(t)
		if err := process.Process.Signal(s); err != nil {
			t.Fatal(err)
		}
		err := process.Wait()
		if process.ProcessState.ExitCode() != exitFailure || stderr.String() != "skywarp: interrupted\n" {
			t.Errorf("%v: %v, stderr %q", s, err, stderr)
		}
	}
}

func TestAClosedPipeEndsQuietly(t *testing.T) {
	process, stdin, stdout, stderr := startPix2sky(t)
	if err := stdout.Close(); err != nil {
		t.Fatal(err)
	}
	fmt.Fprintln(stdin, "2 2")
	if err := process.Wait(); err != nil || stderr.Len() > 0 {
		t.Errorf("%v, stderr %q", err, stderr)
	}
}

func TestNegativeNumbersAndPositionFlags(t *testing.T) {
	for _, c := range []struct {
		args, operands []string
		lon, lat       float64
	}{
		{[]string{"--at", "82.5", "-22.5", "2mass.fits"}, []string{"2mass.fits"}, 82.5, -22.5},
		{[]string{"-1", "--at=-10", "−.5", "-qn", "-3", "-00:30"}, []string{"-1", "-00:30"}, -10, -0.5},
		{[]string{"--at", "82.5,22", "7", "-n-3", "--", "-q"}, []string{"7", "-q"}, 82.5, 22},
		{[]string{"--at", "82.5,", "22"}, nil, 82.5, 22},
		{[]string{"--at", "05:30:00 -00:30:00", "a.fits"}, []string{"a.fits"}, 82.5, -0.5},
		{[]string{"--at", "05 30 00", "22 30 00"}, nil, 82.5, 22.5},
		{[]string{"--at", "05", "30", "00", "-22", "30", "00", "a"}, []string{"a"}, 82.5, -22.5},
	} {
		var (
			at       positionFlag
			operands []string
			lon, lat float64
		)
		probe := &cobra.Command{RunE: func(cmd *cobra.Command, args []string) (err error) {
			operands = args
			lon, lat, err = at.position(cmd, frame.ICRS())
			return err
		}}
		probe.Flags().Var(&at, "at", "")
		probe.Flags().IntP("number", "n", 0, "")
		probe.Flags().BoolP("quiet", "q", false, "")
		stderr, code := runProbe(t.Context(), probe, io.Discard, c.args...)
		if code != exitSuccess || lon != c.lon || lat != c.lat || !slices.Equal(operands, c.operands) {
			t.Errorf("%q: at %v %v, operands %q, stderr %q", c.args, lon, lat, operands, stderr)
		}
	}
}

func TestEveryCommandHasExamples(t *testing.T) {
	root := newRootCommand()
	addBuiltInCommands(root)
	for commands := []*cobra.Command{root}; len(commands) > 0; commands = commands[1:] {
		commands = append(commands, commands[0].Commands()...)
		path := strings.Fields(commands[0].CommandPath())[1:]
		stdout, _, code := skywarp(t, "", append([]string{"help"}, path...)...)
		if _, examples, _ := strings.Cut(stdout, "Examples:\n"); code != exitSuccess || !strings.Contains(examples, "skywarp ") {
			t.Errorf("the help of %q has no example", path)
		}
	}
}

func TestCompletion(t *testing.T) {
	for want, args := range map[string][]string{
		"pix2sky":    {"__complete", "pi"},
		"galactic":   {"__complete", "sky2pix", "a.fits", "--frame", ""},
		"--json":     {"__complete", "info", "--j"},
		"__complete": {"completion", "bash"},
	} {
		if stdout, _, code := skywarp(t, "", args...); code != exitSuccess || !strings.Contains(stdout, want) {
			t.Errorf("%q: exit %d, and no %q in %.200q", args, code, want, stdout)
		}
	}
}
