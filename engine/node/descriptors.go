package node

import (
	"log/slog"
	"syscall"

	"github.com/kithdb/kith/engine/node/internal/settings"
)

// fitMaxClients lowers maxclients to what the limit on open files allows. Otherwise clients could take
// the descriptors that saving needs. Go has already raised the soft limit as far as it can.
func fitMaxClients(live *settings.Live, log *slog.Logger) {
	const spare, perLoop = 64, 4
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) != nil {
		return
	}
	v := live.Load()
	reserved := spare + perLoop*v.IOThreads
	if needed := v.MaxClients + reserved; uint64(limit.Cur) < uint64(needed) { //nolint:unconvert // It is signed on some systems.
		fitting := max(int(limit.Cur)-reserved, 1)
		log.Warn("lowered maxclients to fit the limit on open files; raise that with ulimit -n or LimitNOFILE",
			"maxclients", fitting, "limit", limit.Cur, "limit_needed", needed)
		live.Update(func(v *settings.Values) { v.MaxClients = fitting })
	}
}
