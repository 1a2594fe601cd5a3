package servercmd

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/kithdb/kith/engine/node/internal/pubsub"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/version"
)

func serverSection(r *report) {
	uptime := time.Since(r.Server.Started)
	executable, _ := os.Executable() // Empty if the system will not say.
	r.text("redis_version", version.Redis)
	r.text("server_name", "kith")
	r.text("kith_version", version.Kith)
	r.text("redis_mode", r.Mode())
	r.text("os", runtime.GOOS+" "+runtime.GOARCH)
	r.number("arch_bits", strconv.IntSize)
	r.text("go_version", runtime.Version())
	r.number("process_id", int64(os.Getpid()))
	r.text("run_id", r.Server.RunID)
	r.number("tcp_port", int64(r.Settings.Port))
	r.number("server_time_usec", time.Now().UnixMicro())
	r.number("uptime_in_seconds", int64(uptime.Seconds()))
	r.number("uptime_in_days", int64(uptime.Hours()/24))
	r.text("executable", executable)
	r.text("config_file", r.Settings.ConfigFile)
	r.flag("io_threads_active", r.Settings.IOThreads > 1)
}

func clientsSection(r *report) {
	r.number("connected_clients", r.Server.Engine.Stats().Clients)
	r.number("maxclients", int64(r.Settings.MaxClients))
	r.number("blocked_clients", r.stats.BlockedClients)
}

func memorySection(r *report) {
	memory := r.Server.Store.Memory()
	r.size("used_memory", memory.Used())
	if resident, known := residentBytes(); known {
		r.size("used_memory_rss", resident)
	}
	r.size("used_memory_peak", r.stats.PeakMemory)
	r.number("allocator_allocated", memory.Records)
	r.number("allocator_active", memory.Reserved)
	r.size("maxmemory", r.Settings.MaxMemory)
	r.text("maxmemory_policy", r.Settings.MaxMemoryPolicy.String())
}

// residentBytes knows only on Linux.
func residentBytes() (bytes int64, known bool) {
	var totalPages, residentPages int64
	statm, err := os.ReadFile("/proc/self/statm")
	if err == nil {
		_, err = fmt.Sscan(string(statm), &totalPages, &residentPages)
	}
	return residentPages * int64(os.Getpagesize()), err == nil
}

func persistenceSection(r *report) {
	r.flag("loading", false) // Clients wait for this. A node that answers has nothing left to load.
	r.number("rdb_changes_since_last_save", r.stats.Changes)
}

func statsSection(r *report) {
	traffic, hub := r.Server.Engine.Stats(), &r.Server.Hub
	r.number("total_connections_received", traffic.Accepted)
	r.number("total_commands_processed", r.stats.Commands)
	r.number("instantaneous_ops_per_sec", r.stats.CommandsPerSecond)
	r.number("total_net_input_bytes", traffic.BytesIn)
	r.number("total_net_output_bytes", traffic.BytesOut)
	r.number("rejected_connections", traffic.Rejected)
	r.number("expired_subkeys", r.stats.ExpiredFields)
	r.number("expired_keys", r.stats.ExpiredKeys)
	r.number("evicted_keys", r.stats.Evicted)
	r.number("keyspace_hits", r.stats.Hits)
	r.number("keyspace_misses", r.stats.Misses)
	r.number("pubsub_channels", int64(hub.CountTopics(pubsub.Channel)))
	r.number("pubsub_patterns", int64(hub.CountTopics(pubsub.Pattern)))
	r.number("pubsubshard_channels", int64(hub.CountTopics(pubsub.ShardChannel)))
	r.number("total_error_replies", r.stats.Errors)
	r.number("client_query_buffer_limit_disconnections", traffic.InputLimitCloses)
	r.number("client_output_buffer_limit_disconnections", traffic.OutputLimitCloses)
}

func replicationSection(r *report) {
	if r.Server.IsPrimary() {
		r.text("role", "master")
	} else {
		r.text("role", "slave")
	}
}

func cpuSection(r *report) {
	var usage unix.Rusage
	if unix.Getrusage(unix.RUSAGE_SELF, &usage) == nil {
		r.text("used_cpu_sys", fmt.Sprintf("%d.%06d", usage.Stime.Sec, usage.Stime.Usec))
		r.text("used_cpu_user", fmt.Sprintf("%d.%06d", usage.Utime.Sec, usage.Utime.Usec))
	}
}

func clusterSection(r *report) { r.flag("cluster_enabled", r.Settings.ClusterEnabled) }

func keyspaceSection(r *report) {
	for db := range r.Server.Store.Databases() {
		if keys, expiring := r.Server.Store.Count(db); keys > 0 {
			r.text(fmt.Sprint("db", db), fmt.Sprintf("keys=%d,expires=%d,avg_ttl=%d", keys, expiring, r.averageTTL(db)))
		}
	}
}

// averageTTL is an estimate from a sample, in milliseconds.
func (r *report) averageTTL(db int) (average int64) {
	const samples = 32
	for n := range int64(samples) {
		if !r.Store.Sample(db, true, func(e *store.Entry) { average += (e.Deadline() - r.Now() - average) / (n + 1) }) {
			break
		}
	}
	return average
}
