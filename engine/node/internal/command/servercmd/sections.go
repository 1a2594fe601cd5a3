package servercmd

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/pubsub"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/version"
)

func serverSection(r *command.Report) {
	uptime := time.Since(r.Server.Started)
	executable, _ := os.Executable() // Empty if the system will not say.
	r.Text("redis_version", version.Redis)
	r.Text("server_name", "kith")
	r.Text("kith_version", version.Kith)
	r.Text("redis_mode", r.Mode())
	r.Text("os", runtime.GOOS+" "+runtime.GOARCH)
	r.Number("arch_bits", strconv.IntSize)
	r.Text("go_version", runtime.Version())
	r.Number("process_id", int64(os.Getpid()))
	r.Text("run_id", r.Server.RunID)
	r.Number("tcp_port", int64(r.Settings.Port))
	r.Number("server_time_usec", time.Now().UnixMicro())
	r.Number("uptime_in_seconds", int64(uptime.Seconds()))
	r.Number("uptime_in_days", int64(uptime.Hours()/24))
	r.Text("executable", executable)
	r.Text("config_file", r.Settings.ConfigFile)
	r.Flag("io_threads_active", r.Settings.IOThreads > 1)
}

func clientsSection(r *command.Report) {
	r.Number("connected_clients", r.Server.Engine.Stats().Clients)
	r.Number("maxclients", int64(r.Settings.MaxClients))
	r.Number("blocked_clients", r.Stats().BlockedClients)
}

func memorySection(r *command.Report) {
	memory := r.Server.Store.Memory()
	r.Size("used_memory", memory.Used())
	if resident, known := residentBytes(); known {
		r.Size("used_memory_rss", resident)
	}
	r.Size("used_memory_peak", r.Stats().PeakMemory)
	r.Number("allocator_allocated", memory.Records)
	r.Number("allocator_active", memory.Reserved)
	r.Size("maxmemory", r.Settings.MaxMemory)
	r.Text("maxmemory_policy", r.Settings.MaxMemoryPolicy.String())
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

func persistenceSection(r *command.Report) {
	r.Flag("loading", r.Server.Restricted(command.Loading))
}

func statsSection(r *command.Report) {
	stats, hub := r.Stats(), &r.Server.Hub
	traffic := stats.Traffic
	var errors int64
	for _, n := range r.Server.ErrorStats() {
		errors += n
	}
	r.Number("total_connections_received", traffic.Accepted)
	r.Number("total_commands_processed", stats.Commands)
	r.Number("instantaneous_ops_per_sec", stats.CommandsPerSecond)
	r.Number("total_net_input_bytes", traffic.BytesIn)
	r.Number("total_net_output_bytes", traffic.BytesOut)
	r.Number("rejected_connections", traffic.Rejected)
	r.Number("expired_subkeys", stats.ExpiredFields)
	r.Number("expired_keys", stats.ExpiredKeys)
	r.Number("evicted_keys", stats.Evicted)
	r.Number("keyspace_hits", stats.Hits)
	r.Number("keyspace_misses", stats.Misses)
	r.Number("pubsub_channels", int64(hub.CountTopics(pubsub.Channel)))
	r.Number("pubsub_patterns", int64(hub.CountTopics(pubsub.Pattern)))
	r.Number("pubsubshard_channels", int64(hub.CountTopics(pubsub.ShardChannel)))
	r.Number("total_error_replies", errors)
	r.Number("client_query_buffer_limit_disconnections", traffic.InputLimitCloses)
	r.Number("client_output_buffer_limit_disconnections", traffic.OutputLimitCloses)
}

func cpuSection(r *command.Report) {
	var usage unix.Rusage
	if unix.Getrusage(unix.RUSAGE_SELF, &usage) == nil {
		r.Text("used_cpu_sys", fmt.Sprintf("%d.%06d", usage.Stime.Sec, usage.Stime.Usec))
		r.Text("used_cpu_user", fmt.Sprintf("%d.%06d", usage.Utime.Sec, usage.Utime.Usec))
	}
}

func clusterSection(r *command.Report) { r.Flag("cluster_enabled", r.Settings.ClusterEnabled) }

func keyspaceSection(r *command.Report) {
	for db := range r.Server.Store.Databases() {
		if keys, expiring := r.Server.Store.Count(db); keys > 0 {
			r.Text(fmt.Sprint("db", db), fmt.Sprintf("keys=%d,expires=%d,avg_ttl=%d", keys, expiring, averageTTL(r, db)))
		}
	}
}

// averageTTL is an estimate from a sample, in milliseconds.
func averageTTL(r *command.Report, db int) (average int64) {
	const samples = 32
	for n := range int64(samples) {
		if !r.Store.Sample(db, true, func(e *store.Entry) { average += (e.Deadline() - r.Now() - average) / (n + 1) }) {
			break
		}
	}
	return average
}
