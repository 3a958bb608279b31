//go:build reference

package main

import (
	"fmt"
	"strings"
)

func markdown(pages []page) string {
	var contents, bodies strings.Builder
	for _, p := range pages {
		if len(p.path) > 2 { // one for each shell
			continue
		}
		fmt.Fprintf(&contents, "| [`%s`](#%s) | %s |\n", p.name(), strings.Join(p.path, "-"), p.summary)
		fmt.Fprintf(&bodies, "\n## %s\n\n```text\n%s\n```\n", p.name(), strings.TrimSpace(p.text))
	}
	return "# Commands\n\nThis is what `skywarp help COMMAND` prints. `go generate ./...` writes the page.\n\n" +
		"| Command | Purpose |\n|---|---|\n" + contents.String() + bodies.String()
}
