package machine

import "golang.org/x/sys/unix"

// DiskReads returns a count that rises whenever the process reads what is not in the system's cache.
func DiskReads() int64 {
	var usage unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_SELF, &usage) // it then stays 0
	return int64(usage.Inblock)                  //nolint:unconvert // it is narrower on some systems
}

// ReadAhead has the system start to read a file into its cache. It is only advice, and any failure recurs when the file is read.
func ReadAhead(path string) {
	// A pipe that has taken the file's place must not hold up the run.
	if descriptor, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0); err == nil {
		_ = unix.Fadvise(descriptor, 0, 0, unix.FADV_WILLNEED)
		_ = unix.Close(descriptor)
	}
}
