package courtesy

import "golang.org/x/sys/unix"

func yieldCore() { _, _, _ = unix.Syscall(unix.SYS_SCHED_YIELD, 0, 0, 0) }
