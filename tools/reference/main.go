//go:build reference

// Command reference writes docs/commands.md from skywarp's help, and docs/api.txt from the help
// and the public packages. It fails rather than drop a line of docs/api.txt. With -man it
// writes man pages instead. Its build tag keeps Go's type checker, which is slow to compile, out of a plain "go test ./...".
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
)

func main() {
	program := flag.String("program", "", "the skywarp to ask for help (default one built from ./cmd/skywarp)")
	manDir := flag.String("man", "", "write man pages to this `folder`")
	flag.Parse()
	log.SetFlags(0)
	if err := generate(*program, *manDir); err != nil {
		log.Fatal(err)
	}
}

func generate(program, manDir string) error {
	if program == "" {
		dir, err := os.MkdirTemp("", "reference")
		if err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(dir) }()
		program = filepath.Join(dir, "skywarp.exe") // Windows needs the suffix
		if _, err := output("go", "build", "-o", program, "./cmd/skywarp"); err != nil {
			return err
		}
	}
	pages, err := readPages(program, page{path: []string{"skywarp"}, summary: "Reproject and mosaic astronomical FITS images"})
	if err != nil {
		return err
	}
	if manDir != "" {
		return writeManPages(manDir, pages)
	}
	if err := os.WriteFile("docs/commands.md", []byte(markdown(pages)), 0o666); err != nil {
		return err
	}
	lines, err := exportedAPI()
	if err != nil {
		return err
	}
	for _, p := range pages {
		lines = append(lines, p.promises()...)
	}
	return updateListing("docs/api.txt", lines)
}

func output(name string, args ...string) (string, error) {
	text, err := exec.Command(name, args...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%s %q: %w\n%s", name, args, err, exit.Stderr)
	}
	return string(text), err
}
