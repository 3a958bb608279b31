package spelling

import (
	"go/scanner"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// libraryTexts calls visit with each string in the library's source.
func libraryTexts(t *testing.T, visit func(path, text string)) {
	for _, top := range []string{"fits", "wcs", "reproject", "internal/base", "internal/sky"} {
		err := filepath.WalkDir(testenv.Root(top), func(path string, _ fs.DirEntry, err error) error {
			if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
				return err
			}
			source, err := os.ReadFile(path)
			var s scanner.Scanner
			s.Init(token.NewFileSet().AddFile(path, -1, len(source)), source, nil, 0)
			for _, kind, literal := s.Scan(); kind != token.EOF; _, kind, literal = s.Scan() {
				if text, err := strconv.Unquote(literal); err == nil {
					visit(path, text)
				}
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}

var flagPattern = regexp.MustCompile(`(^|[ (])--[a-z][a-z-]*`)

func TestTheLibraryNamesOnlyOptionsThatTheCommandCanSpell(t *testing.T) {
	libraryTexts(t, func(path, text string) {
		if flagPattern.MatchString(text) {
			t.Errorf("%s: %q names a flag, which means nothing to a Go caller", path, text)
		}
		if name := quoted.FindString(Respell(text)); name != "" {
			t.Errorf("%s: the command has no spelling for %s", path, name)
		}
	})
}

func TestEveryNameAndFlagExists(t *testing.T) {
	api, err := os.ReadFile(testenv.Root("docs", "api.txt"))
	if err != nil {
		t.Fatal(err)
	}
	for name, words := range flags {
		name, _, _ = strings.Cut(name, " ")
		for _, wanted := range append(flagPattern.FindAllString(words, -1), name) {
			if !regexp.MustCompile(regexp.QuoteMeta(strings.TrimLeft(wanted, " (")) + `\s`).Match(api) {
				t.Errorf("%s is not in docs/api.txt", wanted)
			}
		}
	}
}
