//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/slurm"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// awkwardName would make files if a shell took it for code, and others if Slurm took it for a pattern.
const awkwardName = `it's "a" $(touch x) ` + "`touch y`" + `; %j #SBATCH é*`

// fakeSlurm leaves only these scripts on PATH.
func fakeSlurm(t *testing.T, scripts map[string]string) {
	t.Helper()
	dir := t.TempDir()
	for name, body := range scripts {
		noError(t, os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+body), 0o777))
	}
	t.Setenv("PATH", dir)
}

func TestDryRunScriptsMakeTheMosaic(t *testing.T) {
	enterField(t)
	fakeSlurm(t, map[string]string{"scontrol": "echo 'MaxArraySize = 3'", "touch": `: >"$1"`})
	args := []string{"field", "-o", "out/" + awkwardName}
	want := inOneRun(t, args...)
	mustRun(t, append([]string{"plan", "--work", awkwardName, "--shards", "5"}, args...)...)
	mustRun(t, "run", awkwardName, "--shard", "1")
	before := folderContents(t, ".")
	text := mustRun(t, "submit", awkwardName, "--dry-run", "--wait", "--partition", "short", "--time", "5:00",
		"--memory", "1GiB", "--threads", "2", "--sbatch=--qos=low", "--", "--dependency=afterok:7")
	checkFolder(t, ".", before)

	jobs := strings.Split(text, "# sbatch ")[1:]
	if len(jobs) != 3 {
		t.Fatalf("want two arrays and the assembly:\n%s", text)
	}
	home, err := os.Getwd()
	noError(t, err)
	t.Chdir(t.TempDir())
	for i, c := range []struct{ last, tasks string }{
		{"--array=0,2", "0 2"}, {"--array=0-1", "0 1"}, {"--dependency=afterany:ARRAY1:ARRAY2 --wait", "none"},
	} {
		options, script, _ := strings.Cut(jobs[i], "\n")
		want := "--partition=short --time=5:00 --cpus-per-task=2 --mem=1024M --qos=low --dependency=afterok:7 --parsable " + c.last
		if !strings.HasSuffix(options, want) {
			t.Errorf("options %s; want them to end in %s", options, want)
		}
		for task := range strings.FieldsSeq(c.tasks) {
			shell := newChild(t, "")
			shell.Path, shell.Args = "/bin/sh", []string{"sh", "-c", script}
			shell.Env = append(shell.Env, "SLURM_ARRAY_TASK_ID="+task)
			if code, stderr := shell.start(t).wait(); code != exitSuccess {
				t.Fatalf("%s: exit %d: %s", script, code, stderr)
			}
		}
	}
	checkFolder(t, ".", nil)
	checkFolder(t, filepath.Join(home, "out"), want)
}

func TestSubmitSaysWhatWentWrong(t *testing.T) {
	enterField(t)
	planLikeMosaic(t, 2, "field -o out/image.fits")
	fakeSlurm(t, nil)
	mustFail(t, "submit work", "sbatch is not on PATH", "--dry-run")
	fakeSlurm(t, map[string]string{"sbatch": "echo 'invalid partition' >&2; exit 1"})
	mustFail(t, "submit work", "invalid partition")
	fakeSlurm(t, map[string]string{"sbatch": "echo welcome"})
	mustFail(t, "submit work", "no job number")
	fakeSlurm(t, map[string]string{"sbatch": `case "$*" in *--array*) echo welcome; echo '41;west';; *) echo 'job limit' >&2; exit 1;; esac`})
	mustFail(t, "submit work", "job limit", "go on: 41")
	fakeSlurm(t, map[string]string{"sbatch": "echo 42"})
	mustFail(t, "submit work --wait", "shards are missing: 0-1")

	for _, option := range []string{"astro", "--array=0-9", "-a0-9", "--wrap=true"} {
		if _, stderr, code := skywarp(t, "", "submit", "work", "--", option); code != exitUsage || !strings.Contains(stderr, option) {
			t.Errorf("%s: exit %d, stderr %q", option, code, stderr)
		}
	}
	noError(t, os.Rename("work", `back\slash`))
	mustFail(t, `submit back\slash`, "backslash", "move the work folder")
}

func TestNoSbatchArgumentIsTooLongForLinux(t *testing.T) {
	var ragged []int
	for k := range 1_000_000 {
		if k%3 > 0 {
			ragged = append(ragged, k)
		}
	}
	for _, job := range new(slurm.Work).Arrays(ragged, 4_000_001) {
		if length := len(fmt.Sprint(job.Options)); length >= 128<<10 {
			t.Fatalf("the options take %d bytes", length)
		}
	}
}

func TestAJobUsesTheCoresThatItWasGiven(t *testing.T) {
	testenv.Tool(t, "sh")
	work := slurm.Work{Program: "echo", Dir: "work"}
	for want, env := range map[string][]string{"1": nil, "6": {"SLURM_CPUS_ON_NODE=6"}, "2": {"SLURM_CPUS_ON_NODE=6", "SLURM_CPUS_PER_TASK=2"}} {
		job := exec.Command("sh", "-c", work.Arrays([]int{0}, 10)[0].Script)
		job.Env = append(env, "PATH="+os.Getenv("PATH"), "SLURM_ARRAY_TASK_ID=0")
		if out, err := job.Output(); err != nil || !strings.Contains(string(out), "--threads "+want+" ") {
			t.Errorf("with %q the job runs %q, %v", env, out, err)
		}
	}
}
