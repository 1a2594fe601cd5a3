package main

import (
	"errors"
	"fmt"
	"time"

	"golang.org/x/sys/unix"
)

// twoCores returns the first two cores that this process may run on.
func twoCores() (first, second int, err error) {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return 0, 0, fmt.Errorf("cannot list the usable cores: %w", err)
	}
	if allowed.Count() < 2 {
		return 0, 0, errors.New("it takes two cores, one for the server and one for the load generator")
	}
	var cores []int
	for core := 0; len(cores) < 2; core++ {
		if allowed.IsSet(core) {
			cores = append(cores, core)
		}
	}
	return cores[0], cores[1], nil
}

// cpuTime returns the time that all threads of a process have run, in user mode and in the kernel.
// It reads the scheduler's clock, which counts nanoseconds where /proc counts ticks of 10 ms.
func cpuTime(pid int) (time.Duration, error) {
	const schedulerClock = 2
	clock := ^int32(pid)<<3 | schedulerClock // What clock_getcpuclockid(3) returns.
	var used unix.Timespec
	if err := unix.ClockGettime(clock, &used); err != nil {
		return 0, fmt.Errorf("cannot read the CPU time of process %d: %w", pid, err)
	}
	return time.Duration(used.Nano()), nil
}
