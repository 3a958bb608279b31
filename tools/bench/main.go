//go:build unix

// Command bench measures skywarp beside its peers, and prints Markdown tables.
// Run it from the top of the checkout, with nothing else running:
//
//	go run ./tools/bench [-runs N] [-tags purego] [-baseline SKYWARP] [WORKLOAD or GROUP ...]
//
// The groups are jobs and peers (the default), cubes, extras, variants, scaling, methods, survey and growth.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// bench is a folder to work in, with a built skywarp.
type bench struct {
	dir, skywarp string
	baseline     string // another build to compare with, or ""
	runs         int
	failed       bool // an output was wrong
}

// task prints one row of its group's table.
type task struct {
	name string
	run  func(b *bench) (cells []string)
}

type group struct {
	name, columns string
	tasks         []task
}

func main() {
	log.SetFlags(0)
	if len(os.Args) > 2 && os.Args[1] == launchFlag {
		launch(os.Args[2:])
		return
	}
	runs := flag.Int("runs", 5, "runs of each command")
	tags := flag.String("tags", "", "build tags for skywarp, such as purego")
	keep := flag.String("dir", "", "work in this folder and keep it (default a temporary one)")
	baseline := flag.String("baseline", "", "the absolute name of another build of skywarp, to run in turn with this one")
	flag.Parse()
	if err := measureAll(*runs, *tags, *keep, *baseline, flag.Args()); err != nil {
		log.Fatal("bench: ", err)
	}
}

// failure carries an error up from the depths of a workload, which has nothing to do about it.
type failure struct{ error }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[V any](value V, err error) V {
	check(err)
	return value
}

func measureAll(runs int, tags, dir, baseline string, names []string) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			f, ok := cause.(failure)
			if !ok {
				panic(cause)
			}
			err = f.error
		}
	}()
	if dir == "" {
		dir = must(os.MkdirTemp("", "skywarp-bench-"))
		defer func() { _ = os.RemoveAll(dir) }()
	}
	check(os.MkdirAll(dir, 0o777))
	b := &bench{dir: must(filepath.Abs(dir)), runs: max(runs, 1), baseline: baseline}
	b.skywarp = filepath.Join(b.dir, "skywarp")
	build := exec.Command("go", "build", "-tags", tags, "-o", b.skywarp, "./cmd/skywarp")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	check(build.Run())
	if len(names) == 0 {
		names = []string{"jobs", "peers"}
	}
	if !b.printTables(names) {
		return fmt.Errorf("no workload or group is named %s", strings.Join(names, " or "))
	}
	if b.failed {
		return fmt.Errorf("an output is wrong")
	}
	return nil
}

func (b *bench) printTables(names []string) (found bool) {
	for _, g := range []group{jobs, peers, cubes, extras, variants, scaling, methods, survey, growth} {
		titled := false
		for _, t := range g.tasks {
			if !slices.Contains(names, g.name) && !slices.Contains(names, t.name) {
				continue
			}
			if !titled {
				fmt.Printf("\n| %s |\n|%s\n", g.columns, strings.Repeat("---|", strings.Count(g.columns, "|")+1))
			}
			found, titled = true, true
			fmt.Printf("| %s | %s |\n", t.name, strings.Join(t.run(b), " | "))
		}
	}
	return found
}

// verdict marks a figure that shows a wrong output.
func (b *bench) verdict(figure string, right bool) string {
	if right {
		return figure
	}
	b.failed = true
	return figure + " WRONG"
}
