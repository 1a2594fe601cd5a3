//go:build !linux

package main

import (
	"errors"
	"time"
)

var errNeedsLinux = errors.New("pinning a server to a core and reading its CPU time need Linux")

func twoCores() (first, second int, err error) { return 0, 0, errNeedsLinux }

func cpuTime(int) (time.Duration, error) { return 0, errNeedsLinux }
