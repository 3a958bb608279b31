//go:build reference

package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
	"testing"
)

const (
	sampleSource = `package p
const Limit = 3
type Box[T float32 | float64] struct { Side T; hidden int }
type Shape interface { Area() float64 }
type Disc struct{}
func (Disc) Area() float64 { return 0 }
func Open(name string, more ...int) (d *Disc, err error) { return }
`
	sampleHelp = `Sample does little.

Flags:
  -o, --output FILE        where to write
      --method near|far    how
      --rule NAME          how to join: mean, sum (default mean)
      --quiet              say less
`
)

func sampleListing(t *testing.T, edit *strings.Replacer) []string {
	t.Helper()
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "p.go", edit.Replace(sampleSource), 0)
	if err != nil {
		t.Fatal(err)
	}
	pkg, err := new(types.Config).Check("p", files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return append(describePackage(pkg), page{path: []string{"sample"}, text: edit.Replace(sampleHelp)}.promises()...)
}

func TestOnlyABreakingChangeIsRefused(t *testing.T) {
	for _, c := range []struct {
		before, after string
		breaks        bool
	}{
		{"func Open", "func open", true},
		{"name string", "name []byte", true},
		{"...int", "[]int", true},
		{"Side T", "side T", true},
		{"float32 | ", "", true},
		{"func (Disc)", "func (*Disc)", true},
		{"{ Area() float64 }", "{ Area() float64; Name() string }", true},
		{"= 3", "= 4", true},
		{"--quiet", "--silent", true},
		{"--quiet  ", "--quiet N", true},
		{"-o, ", "    ", true},
		{"near|far", "near|farther", true},
		{"mean, sum", "mean, total", true},
		{"mean, sum", "mean, max, sum", false},
		{"name string", "path string", false},
		{"hidden int", "Shown bool", false},
		{"near|far", "near|middling|far", false},
		{"FILE", "PATH", false},
	} {
		path := filepath.Join(t.TempDir(), "api.txt")
		if err := updateListing(path, sampleListing(t, strings.NewReplacer())); err != nil {
			t.Fatal(err)
		}
		if err := updateListing(path, sampleListing(t, strings.NewReplacer(c.before, c.after))); (err != nil) != c.breaks {
			t.Errorf("%q to %q: %v", c.before, c.after, err)
		}
	}
}
