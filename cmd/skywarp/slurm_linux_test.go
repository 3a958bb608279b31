package main

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

const slurmConf = `ClusterName=test
SlurmctldHost={host}({address})
SlurmctldPort={controller port}
SlurmdPort={node port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={dir}/munge.socket
StateSaveLocation={dir}/state
SlurmdSpoolDir={dir}/spool
SlurmctldPidFile={dir}/slurmctld.pid
SlurmdPidFile={dir}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
MaxArraySize=4
NodeName={host} NodeAddr={address} CPUs=2 RealMemory=4000
PartitionName=short Nodes=ALL Default=YES State=UP
`

// startSlurm runs a private cluster of one node, on loopback, until the test ends.
func startSlurm(t *testing.T) {
	t.Helper()
	for _, name := range []string{"munged", "slurmctld", "slurmd", "sbatch"} {
		testenv.Tool(t, name)
	}
	// The daemons listen at the address of the host's name, whatever they are told.
	host, hostErr := os.Hostname()
	address, err := net.ResolveIPAddr("ip4", host)
	if hostErr != nil || err != nil || !address.IP.IsLoopback() {
		testenv.Missing(t, "a host name that stands for a loopback address")
	}
	freePort := func() net.Listener {
		listener, err := net.Listen("tcp", address.String()+":0")
		noError(t, err)
		return listener
	}
	port := func(l net.Listener) string { return fmt.Sprint(l.Addr().(*net.TCPAddr).Port) }
	controller, node, dir := freePort(), freePort(), t.TempDir()
	me, err := user.Current()
	noError(t, err, controller.Close(), node.Close())
	host, _, _ = strings.Cut(host, ".")
	conf := strings.NewReplacer("{host}", host, "{address}", address.String(), "{user}", me.Username, "{dir}", dir,
		"{controller port}", port(controller), "{node port}", port(node)).Replace(slurmConf)
	noError(t,
		os.WriteFile(dir+"/slurm.conf", []byte(conf), 0o666), os.WriteFile(dir+"/munge.key", []byte(rand.Text()+rand.Text()), 0o600),
		os.Mkdir(dir+"/state", 0o777), os.Mkdir(dir+"/spool", 0o777))
	t.Setenv("SLURM_CONF", dir+"/slurm.conf")

	// Without --force, munged wants a folder that all users can enter.
	startDaemon(t, "munged", "--foreground", "--force", "--socket="+dir+"/munge.socket", "--key-file="+dir+"/munge.key",
		"--pid-file="+dir+"/munged.pid", "--seed-file="+dir+"/munge.seed")
	await(t, "munged", func() bool { return fileExists(dir + "/munge.socket") })
	startDaemon(t, "slurmctld", "-D")
	startDaemon(t, "slurmd", "-D", "-N", host)
	awaitSlurm(t, "idle\n", "sinfo", "--noheader", "--format=%t")
	t.Cleanup(func() { cancelJobs(t) })
}

func startDaemon(t *testing.T, name string, args ...string) {
	t.Helper()
	var log strings.Builder
	daemon := exec.Command(name, args...)
	daemon.Stdout, daemon.Stderr, daemon.WaitDelay = &log, &log, time.Second
	daemon.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	noError(t, daemon.Start())
	t.Cleanup(func() {
		_ = daemon.Process.Signal(syscall.SIGTERM)
		defer time.AfterFunc(20*time.Second, func() { _ = daemon.Process.Kill() }).Stop()
		if err := daemon.Wait(); t.Failed() {
			t.Logf("%s: %v\n%s", name, err, &log)
		}
	})
}

func fileExists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func awaitSlurm(t *testing.T, want, name string, args ...string) {
	t.Helper()
	await(t, fmt.Sprintf("%s to print %q", name, want), func() bool {
		time.Sleep(100 * time.Millisecond)
		out, err := exec.Command(name, args...).Output()
		return err == nil && string(out) == want
	})
}

func cancelJobs(t *testing.T) {
	t.Helper()
	testenv.Run(t, "scancel", "--partition=short")
	awaitSlurm(t, "", "squeue", "--noheader")
}

func TestRealSlurm(t *testing.T) {
	testenv.Slow(t)
	startSlurm(t)
	t.Setenv(asProgram, "1") // the jobs run this binary

	t.Run("a cancelled job resumes", func(t *testing.T) {
		enterField(t)
		want := planLikeMosaic(t, 3, slowMosaic)
		stdout := mustRun(t, "submit", "work", "--", "--hold")
		array := regexp.MustCompile(`\d+`).FindString(stdout)
		testenv.Run(t, "scontrol", "release", array+"_0")
		await(t, "shard 0", func() bool { return fileExists("work/shards/000000.shard") })
		testenv.Run(t, "scontrol", "release", array+"_1")
		awaitWriting(t, "work/shards")
		cancelJobs(t)
		mustFail(t, "assemble work", "shards are missing")

		noError(t, os.RemoveAll("work/logs"))
		mustRun(t, "submit", "work", "--wait")
		checkFolder(t, "out", want)
		if logs, _ := filepath.Glob("work/logs/run-*"); len(logs) == 0 || strings.Contains(fmt.Sprint(logs), "_0.log") {
			t.Errorf("only the missing shards should run, and the logs are %q", logs)
		}
		if stdout := mustRun(t, "submit", "work", "--wait"); !strings.Contains(stdout, "nothing to do") {
			t.Errorf("once assembled: %q", stdout)
		}
	})

	t.Run("more shards than an array holds, under an awkward name", func(t *testing.T) {
		enterField(t)
		want := planLikeMosaic(t, 6, "field -o out/image.fits")
		noError(t, os.Rename("work", awkwardName))
		stdout := mustRun(t, "submit", awkwardName, "--wait", "--partition", "short", "--time", "5", "--memory", "1GiB", "--threads", "2")
		checkFolder(t, "out", want)
		if logs := folderContents(t, awkwardName+"/logs"); len(logs) != 7 || strings.Count(stdout, ": shards") != 2 {
			t.Errorf("%d logs, and stdout %q", len(logs), stdout)
		}
		if entries, _ := os.ReadDir("."); len(entries) != 3 {
			t.Errorf("the folder holds %v", entries)
		}
	})

	t.Run("a quiet job on a whole node", func(t *testing.T) {
		enterField(t)
		want := planLikeMosaic(t, 1, "field -o out/image.fits")
		if stdout := mustRun(t, "submit", "work", "--wait", "--", "--quiet", "--exclusive"); !regexp.MustCompile(`job \d+`).MatchString(stdout) {
			t.Errorf("no job's number in %q", stdout)
		}
		checkFolder(t, "out", want)
	})

	t.Run("--wait fails unless there is a mosaic", func(t *testing.T) {
		enterField(t)
		planLikeMosaic(t, 2, "field -o out/image.fits")
		mustFail(t, "submit work --partition none", "invalid partition")

		waiting := newChild(t, "submit work --wait -- --hold").start(t)
		awaitSlurm(t, "PD\n", "squeue", "--noheader", "--name=skywarp-assemble", "--format=%t")
		cancelJobs(t)
		code, stderr := waiting.wait()
		checkFailure(t, code, stderr, "shards are missing: 0-1", "submit again")

		runShards(t, 0, 1)
		noError(t, os.Remove("out"))
		mustFail(t, "submit work --wait", "did not assemble", "logs")
	})
}
