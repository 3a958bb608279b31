// Package version tells which release of skywarp is running.
package version

import "runtime/debug"

const module = "github.com/skywarp/skywarp"

// release is set by the linker: -ldflags "-X <this package>.release=v1.2.3".
var release string

// String returns the version given to the linker, else the one that Go recorded
// for this module, else "devel".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		return recorded(info)
	}
	return "devel"
}

// recorded also looks among the dependencies, since the program may be someone else's.
func recorded(info *debug.BuildInfo) string {
	for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
		if m.Path == module && m.Version != "" && m.Version != "(devel)" {
			return m.Version
		}
	}
	return "devel"
}
