// Package asmgen holds the generators of skywarp's assembly, one folder each.
// It is a module of its own so that users of the library never need avo.
// Run "go generate ./..." here and commit what it writes.
package asmgen
