package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/skywarp/skywarp/internal/base/remote"
)

// The flags that may name standard input, and those that may name standard output, with the kind of file that each then is.
var (
	readingFlags = []string{"like", "target", "positions", "markers", "contour", "sigma", "variance", "ivar", "flags", "weight-map"}
	writingFlags = map[string]string{
		"output": ".fits", "mask": ".fits", "footprint": ".fits", "uncertainty-out": ".fits", "flags-out": ".fits", "weight-out": ".fits",
		"count-out": ".fits", "depth-map": ".fits", "moc": ".fits", "preview": ".png", "background-table": ".csv", "regions": ".reg",
	}
	// The output of these commands is a picture.
	drawingCommands = []string{"preview", "view", "coverage"}
)

// standardStreams stands files in for the streams, since FITS is read and written in any order.
type standardStreams struct {
	cmd                   *cobra.Command
	folder, input, output string
}

// withStandardStreams runs a command with each "-" of its arguments and flags replaced, and each URL by its harmless name.
func withStandardStreams(cmd *cobra.Command, args []string, body commandBody) (err error) {
	if cmd.DisableFlagParsing || slices.Contains([]string{"run", "assemble", "submit", "help"}, cmd.Name()) {
		return body(cmd, args)
	}
	s := &standardStreams{cmd: cmd}
	defer func() { _ = os.RemoveAll(s.folder) }()
	args = slices.Clone(args)
	for i := 0; i < len(args) && (i == 0 || !strings.Contains(cmd.Name(), "2")); i++ { // a position follows the file of pix2sky and sky2pix
		if args[i], err = s.reading(args[i]); err != nil {
			return err
		}
	}
	if err := s.replaceFlags(); err != nil {
		return err
	}
	if s.output == "" {
		return body(cmd, args)
	}
	// Whatever else it prints must not be mixed into the file.
	stdout := cmd.OutOrStdout()
	cmd.SetOut(cmd.ErrOrStderr())
	if err := body(cmd, args); err != nil {
		return err
	}
	file, err := os.Open(s.output)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // only read from
	_, err = io.Copy(stdout, &interruptibleReader{ctx: cmd.Context(), r: file})
	return err
}

func (s *standardStreams) replaceFlags() error {
	for _, name := range readingFlags {
		if flag := s.cmd.Flag(name); flag != nil && flag.Changed {
			path, err := s.reading(flag.Value.String())
			if err == nil && path != flag.Value.String() {
				err = flag.Value.Set(path)
			}
			if err != nil {
				return err
			}
		}
	}
	for name, extension := range writingFlags {
		flag := s.cmd.Flag(name)
		if flag == nil || flag.Value.String() != "-" {
			continue
		}
		if name == "output" && slices.Contains(drawingCommands, s.cmd.Name()) {
			extension = ".png"
		}
		if out, ok := s.cmd.OutOrStdout().(*checkedWriter); ok && isTerminal(out.w) && (extension == ".fits" || extension == ".png") {
			return usageErrorf("--%s - would print a binary file on the terminal; send it to a pipe or a file", name)
		} else if s.output != "" {
			return usageErrorf("only one output can be -; name a file for the others")
		}
		var err error
		if s.output, err = s.temporary("stdout"+extension, "standard output"); err != nil {
			return err
		}
		if err := flag.Value.Set(s.output); err != nil {
			return err
		}
	}
	return nil
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func (s *standardStreams) temporary(name, knownAs string) (path string, err error) {
	if s.cmd.Name() == "plan" {
		return "", usageErrorf("a plan outlives this command, so it cannot use %s; name a file", knownAs)
	}
	if s.folder == "" {
		if s.folder, err = os.MkdirTemp("", "skywarp-"); err != nil {
			return "", fmt.Errorf("keeping %s in a temporary file (TMPDIR chooses where): %w", knownAs, err)
		}
	}
	path = filepath.Join(s.folder, name)
	m := messagesOf(s.cmd)
	m.aliases = append(m.aliases, path, knownAs)
	return path, nil
}

// reading returns the name by which to read an argument: -, -[SCI] or @-, a URL, or a file.
func (s *standardStreams) reading(arg string) (string, error) {
	name := strings.TrimPrefix(arg, "@")
	if name != "-" && !strings.HasPrefix(name, "-[") {
		return arg[:len(arg)-len(name)] + remote.Name(name), nil
	}
	if s.input == "" {
		if err := s.keepInput(); err != nil {
			return "", err
		}
	}
	return arg[:len(arg)-len(name)] + s.input + name[1:], nil
}

func (s *standardStreams) keepInput() (err error) {
	if s.input, err = s.temporary("stdin", "standard input"); err != nil {
		return err
	}
	file, err := os.Create(s.input)
	if err == nil {
		_, err = io.CopyBuffer(struct{ io.Writer }{file}, s.cmd.InOrStdin(), make([]byte, 1<<20))
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		return fmt.Errorf("keeping standard input in a temporary file (TMPDIR chooses where): %w", err)
	}
	return nil
}
