// Package layers holds the test of the way that imports run.
package layers

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testenv"
)

const module = "github.com/skywarp/skywarp/"

// A package may depend only on those before it. One under an internal/ ranks with its owner.
var layers = []string{
	"fits", "wcs/proj", "wcs/frame", "wcs/healpix", "wcs",
	"reproject", "reproject/mosaic", "reproject/coverage", "reproject/render", "cmd/skywarp",
}

// The first layer that may depend on each of these modules.
var heavyModules = map[string]string{
	"gonum.org/v1/plot":      "reproject/render",
	"github.com/spf13/cobra": "cmd/skywarp",
}

// rank is -1 for the helpers at the top, which are judged by the layers that depend on them.
func rank(path string) int {
	owner, _, _ := strings.Cut(strings.TrimPrefix(path, module), "/internal/")
	return slices.Index(layers, owner)
}

func TestImportsRunOneWay(t *testing.T) {
	list := exec.Command(testenv.Tool(t, "go"), "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...")
	list.Dir = testenv.Root()
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(out)) {
		words := strings.Fields(strings.ReplaceAll(line, module, ""))
		name, dependencies := words[0], words[1:]
		if strings.HasPrefix(name, "internal/") || strings.HasPrefix(name, "tools/") {
			continue
		}
		if rank(name) < 0 {
			t.Errorf("%s is in no layer", name)
		}
		for _, dependency := range dependencies {
			needed := rank(dependency)
			for path, layer := range heavyModules {
				if strings.HasPrefix(dependency, path) {
					needed = rank(layer)
				}
			}
			if needed > rank(name) {
				t.Errorf("%s depends on %s", name, dependency)
			}
			if strings.HasPrefix(name, "wcs/") && !strings.Contains(name, "/internal/") && dependency == "fits" {
				t.Errorf("%s is geometry alone, and must know no keyword", name)
			}
		}
	}
}
