package reactor

import (
	"errors"
	"math"

	"golang.org/x/sys/unix"
)

// A Headroom is how many of the process's descriptors a new connection must leave free. Without
// it, whoever connects could take those that saving and logging need.
type Headroom int

const (
	// ClientHeadroom is the larger, so that nodes can still reach each other while clients are refused.
	ClientHeadroom Headroom = 32
	// PeerHeadroom is for the cluster bus, and for all that is dialled.
	PeerHeadroom Headroom = 16
)

var errNoHeadroom = errors.New("too few file descriptors are left; raise the limit with ulimit -n or LimitNOFILE")

// isFree counts from the top, where the free descriptors gather, so it seldom needs a second poll.
func (h Headroom) isFree() bool {
	var batch [2 * ClientHeadroom]unix.PollFd
	for end, free, size := descriptorLimit(), Headroom(0), int(h); free < h; size = len(batch) {
		probes := batch[:min(size, end)]
		if len(probes) == 0 {
			return false
		}
		for i := range probes {
			probes[i] = unix.PollFd{Fd: int32(end - 1 - i)}
		}
		if _, err := unix.Poll(probes, 0); errors.Is(err, unix.EINTR) {
			continue
		} else if err != nil {
			return true // Not knowing is no reason to refuse anyone.
		}
		for _, probe := range probes {
			if probe.Revents&unix.POLLNVAL != 0 {
				free++
			}
		}
		end -= len(probes)
	}
	return true
}

func descriptorLimit() int {
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_NOFILE, &limit) != nil {
		return math.MaxInt32
	}
	return int(min(limit.Cur, math.MaxInt32))
}

func isOutOfDescriptors(err error) bool {
	return errors.Is(err, unix.EMFILE) || errors.Is(err, unix.ENFILE)
}
