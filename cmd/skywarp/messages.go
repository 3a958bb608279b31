package main

import (
	"context"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/spelling"
	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/base/textio"
)

// messages is what one run of the command has said.
type messages struct {
	stderr io.Writer
	quiet  bool
	// about is the input that a batch is at work on. A warning that differs only in that name is a repeat.
	about string
	// aliases are pairs of a temporary file's name and what the user knows it as.
	aliases []string

	mu       sync.Mutex
	said     map[string]bool
	repeated map[string]bool // the inputs whose warnings were repeats
}

type messagesKey struct{}

func withMessages(ctx context.Context, stderr io.Writer) (context.Context, *messages) {
	m := &messages{stderr: stderr, said: map[string]bool{}, repeated: map[string]bool{}}
	return context.WithValue(ctx, messagesKey{}, m), m
}

func messagesOf(cmd *cobra.Command) *messages { return cmd.Context().Value(messagesKey{}).(*messages) }

// warn tells the user, once, of something that does not stop the command.
func warn(cmd *cobra.Command, message string) {
	m, gist := messagesOf(cmd), message
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.about != "" {
		gist = numbers.ReplaceAllString(strings.ReplaceAll(message, m.about, ""), "")
	}
	if m.said[gist] && m.about != "" && !m.said[message] {
		m.repeated[m.about] = true
	}
	if !m.said[gist] && !m.quiet {
		m.report("warning: " + message)
	}
	m.said[gist], m.said[message] = true, true
}

var numbers = lazy.Compile(`[0-9][0-9.e+]*`)

func (m *messages) finish() {
	if len(m.repeated) > 0 && !m.quiet {
		m.report(fmt.Sprintf("%d more of the inputs drew such warnings", len(m.repeated)))
	}
}

// report prints a message, which may quote untrusted text. Lines after the first are indented.
func (m *messages) report(message string) {
	message = remote.Redact(strings.NewReplacer(m.aliases...).Replace(message))
	lines := strings.Split(spelling.Respell(strings.TrimRight(message, "\n")), "\n")
	for i, line := range lines {
		if i > 0 {
			line = "  " + strings.TrimLeft(line, " \t")
		}
		lines[i] = textio.Printable(line)
	}
	fmt.Fprintf(m.stderr, "skywarp: %s\n", strings.Join(lines, "\n"))
}
