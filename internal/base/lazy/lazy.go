// Package lazy compiles a pattern when it is first used. A call from Python starts the
// program anew, and compiling them all would take longer than a small job does.
package lazy

import (
	"regexp"
	"sync"
)

// Pattern has those methods of a [regexp.Regexp] that are needed.
type Pattern func() *regexp.Regexp

// Compile is [regexp.MustCompile].
func Compile(expression string) Pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

func (p Pattern) Match(b []byte) bool                    { return p().Match(b) }
func (p Pattern) MatchString(s string) bool              { return p().MatchString(s) }
func (p Pattern) FindStringSubmatch(s string) []string   { return p().FindStringSubmatch(s) }
func (p Pattern) FindAllString(s string, n int) []string { return p().FindAllString(s, n) }
func (p Pattern) ReplaceAllString(s, with string) string { return p().ReplaceAllString(s, with) }
