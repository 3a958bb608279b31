// Package layers holds the test of the way that imports run.
package layers

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

const module = "github.com/skywarp/skywarp/"

// A package may depend only on its own layer and those before it. A name that ends in a slash
// stands for all packages below it, and a package under another's internal/ ranks with its owner.
var layers = []string{
	"internal/base/", "fits", "wcs/proj", "wcs/frame", "wcs/healpix", "internal/sky/", "wcs",
	"reproject", "reproject/cutout", "reproject/mosaic", "reproject/hips", "reproject/coverage", "reproject/render", "cmd/skywarp",
	"internal/testkit/", "reproject/internal/skytest", "tools/",
}

// The first layer that may depend on each of these modules.
var heavyModules = map[string]string{
	"gonum.org/v1/plot":      "reproject/render",
	"github.com/spf13/cobra": "cmd/skywarp",
}

// rank is -1 for a package that is in no layer.
func rank(path string) int {
	if exact := slices.Index(layers, path); exact >= 0 {
		return exact
	}
	owner, _, _ := strings.Cut(path, "/internal/")
	return slices.IndexFunc(layers, func(layer string) bool {
		return layer == owner || (strings.HasSuffix(layer, "/") && strings.HasPrefix(path, layer))
	})
}

func TestImportsRunOneWay(t *testing.T) {
	list := exec.Command(testenv.Tool(t, "go"), "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...")
	list.Dir = testenv.Root()
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(out)) {
		words := strings.Fields(line)
		name := strings.TrimPrefix(words[0], module)
		if rank(name) < 0 {
			t.Errorf("%s is in no layer", name)
		}
		for _, dependency := range words[1:] {
			needed := -1
			if own, ours := strings.CutPrefix(dependency, module); ours {
				needed = rank(own)
			}
			for path, layer := range heavyModules {
				if strings.HasPrefix(dependency, path) {
					needed = rank(layer)
				}
			}
			if needed > rank(name) {
				t.Errorf("%s depends on %s", name, dependency)
			}
			if (dependency == "net" || dependency == "net/http") && rank(name) < rank("reproject") && name != "internal/base/remote/web" {
				t.Errorf("%s links network code", name)
			}
			if strings.HasPrefix(name, "wcs/") && !strings.Contains(name, "/internal/") && dependency == module+"fits" {
				t.Errorf("%s is geometry alone, and must know no keyword", name)
			}
		}
	}
}
