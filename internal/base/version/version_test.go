package version

import (
	"runtime/debug"
	"testing"
)

func TestRecorded(t *testing.T) {
	other := debug.Module{Path: "example.org/pipeline", Version: "v9.0.0"}
	for want, info := range map[string]*debug.BuildInfo{
		"v1.2.3": {Main: debug.Module{Path: module, Version: "v1.2.3"}},
		"v0.4.0": {Main: other, Deps: []*debug.Module{{Path: module, Version: "v0.4.0"}}},
		"devel":  {Main: debug.Module{Path: module, Version: "(devel)"}, Deps: []*debug.Module{&other}},
	} {
		if got := recorded(info); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestTheLinkerWins(t *testing.T) {
	defer func(saved string) { release = saved }(release)
	release = "v2.0.0"
	if got := String(); got != release {
		t.Errorf("got %q, want %q", got, release)
	}
}
