package main

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"strings"
	"time"
)

// workerArgument makes the program carry out one command line after another, for the Python package.
// Starting anew for each call would take longer than a small job does. The two ship together, so this is no public interface.
const workerArgument = "__worker"

// workerPatience is how long a worker keeps its memory for a caller that has gone quiet.
const workerPatience = 2 * time.Second

// A request is a line of JSON. Its texts are bytes, as file names need not be UTF-8.
type workerRequest struct {
	Folder []byte
	Words  [][]byte
}

type workerReply struct {
	Status         int
	Stdout, Stderr string
}

// work answers each request with an empty line at once, so that the caller knows that it was taken, and then with a line of JSON.
func work(ctx context.Context, in io.Reader, out io.Writer) int {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	requests := make(chan workerRequest)
	go func() {
		defer stop() // a caller that has died wants nothing more
		for decoder := json.NewDecoder(in); ; {
			var r workerRequest
			if decoder.Decode(&r) != nil {
				return
			}
			requests <- r
		}
	}()
	for {
		select {
		case <-ctx.Done():
			return exitSuccess
		case <-time.After(workerPatience):
			return exitSuccess
		case r := <-requests:
			if _, err := io.WriteString(out, "\n"); err != nil || json.NewEncoder(out).Encode(r.carryOut(ctx)) != nil {
				return exitFailure
			}
		}
	}
}

func (r workerRequest) carryOut(ctx context.Context) workerReply {
	if err := os.Chdir(string(r.Folder)); err != nil {
		return workerReply{Status: exitFailure, Stderr: "skywarp: " + err.Error()}
	}
	defer func() { _ = os.Chdir(os.TempDir()) }() // Windows cannot remove a folder that a process is in
	words := make([]string, len(r.Words))
	for i, word := range r.Words {
		words[i] = string(word)
	}
	var stdout, stderr strings.Builder
	status := run(ctx, words, strings.NewReader(""), &stdout, &stderr)
	return workerReply{status, stdout.String(), stderr.String()}
}
