// There is no Go here. This file keeps the Go files of node_modules out of "go test ./...".
module browsertests

go 1.26.0
