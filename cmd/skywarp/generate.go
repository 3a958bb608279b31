package main

//go:generate go run -C ../.. -tags reference ./tools/reference
