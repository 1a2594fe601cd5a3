package servercmd

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/kithdb/kith/engine/internal/membership"
	"github.com/kithdb/kith/engine/internal/version"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/pubsub"
	"github.com/kithdb/kith/engine/node/internal/store"
)

func serverSection(r *command.Report) {
	uptime := time.Since(r.Server.Started)
	executable, _ := os.Executable() // Empty if the system will not say.
	r.Text("redis_version", version.Redis)
	r.Text("server_name", "kith")
	r.Text("kith_version", version.Kith)
	r.Text("redis_mode", r.Mode())
	r.Text("os", system())
	r.Number("arch_bits", strconv.IntSize)
	r.Text("go_version", runtime.Version())
	r.Number("process_id", int64(os.Getpid()))
	r.Text("run_id", r.Server.RunID)
	r.Number("tcp_port", int64(cmp.Or(r.Settings.Port, r.Settings.TLSPort)))
	r.Number("server_time_usec", time.Now().UnixMicro())
	r.Number("uptime_in_seconds", int64(uptime.Seconds()))
	r.Number("uptime_in_days", int64(uptime.Hours()/24))
	r.Text("executable", executable)
	r.Text("config_file", r.Settings.ConfigFile)
	r.Flag("io_threads_active", r.Settings.IOThreads > 1)
}

// system names the kernel as uname does.
func system() string {
	var name unix.Utsname
	if unix.Uname(&name) != nil {
		return runtime.GOOS
	}
	return unix.ByteSliceToString(name.Sysname[:]) + " " + unix.ByteSliceToString(name.Release[:]) + " " + unix.ByteSliceToString(name.Machine[:])
}

func clientsSection(r *command.Report) {
	var connected, subscribed, watching, largestInput, largestOutput int64
	for _, cl := range r.Clients() {
		info := r.Describe(cl)
		connected += oneIf(info.Type != command.ReplicaClient)
		subscribed += oneIf(info.Type == command.PubSubClient)
		watching += oneIf(info.Watched > 0)
		largestInput, largestOutput = max(largestInput, int64(info.InputBytes)), max(largestOutput, int64(info.OutputBytes))
	}
	var links []membership.Link
	if member := r.Server.Member; member != nil {
		links, _ = member.Links() // There are none once the bus has stopped.
	}
	watched, awaited := r.CountInterests()
	r.Number("connected_clients", connected)
	r.Number("cluster_connections", int64(len(links)))
	r.Number("maxclients", int64(r.Settings.MaxClients))
	r.Number("client_recent_max_input_buffer", largestInput)
	r.Number("client_recent_max_output_buffer", largestOutput)
	r.Number("blocked_clients", r.Stats().BlockedClients)
	r.Number("tracking_clients", r.Server.TrackingStats().Clients)
	r.Number("pubsub_clients", subscribed)
	r.Number("watching_clients", watching)
	r.Number("total_watched_keys", watched)
	r.Number("total_blocking_keys", awaited)
	switch {
	case r.Server.Restricted(command.PausedEntirely):
		r.Text("paused_actions", "all")
	case r.Server.Restricted(command.Paused):
		r.Text("paused_actions", "write")
	default:
		r.Text("paused_actions", "none")
	}
}

func oneIf(counts bool) int64 {
	if counts {
		return 1
	}
	return 0
}

func persistenceSection(r *command.Report) {
	r.Flag("loading", r.Server.Restricted(command.Loading))
}

func statsSection(r *command.Report) {
	stats, tracking, hub := r.Stats(), r.Server.TrackingStats(), &r.Server.Hub
	var errorReplies int64
	for _, n := range r.Server.ErrorStats() {
		errorReplies += n
	}
	r.Number("total_connections_received", stats.Traffic.Accepted)
	r.Number("total_commands_processed", stats.Commands)
	r.Number("instantaneous_ops_per_sec", stats.CommandsPerSecond)
	r.Number("total_net_input_bytes", stats.Traffic.BytesIn)
	r.Number("total_net_output_bytes", stats.Traffic.BytesOut)
	r.Text("instantaneous_input_kbps", fmt.Sprintf("%.2f", ratio(stats.BytesInPerSecond, 1024)))
	r.Text("instantaneous_output_kbps", fmt.Sprintf("%.2f", ratio(stats.BytesOutPerSecond, 1024)))
	r.Number("rejected_connections", stats.Traffic.Rejected)
	r.Number("expired_subkeys", stats.ExpiredFields)
	r.Number("expired_keys", stats.ExpiredKeys)
	r.Number("evicted_keys", stats.Evicted)
	r.Number("evicted_clients", stats.EvictedClients)
	r.Number("keyspace_hits", stats.Hits)
	r.Number("keyspace_misses", stats.Misses)
	r.Number("pubsub_channels", int64(hub.CountTopics(pubsub.Channel)))
	r.Number("pubsub_patterns", int64(hub.CountTopics(pubsub.Pattern)))
	r.Number("pubsubshard_channels", int64(hub.CountTopics(pubsub.ShardChannel)))
	r.Number("tracking_total_keys", tracking.Keys)
	r.Number("tracking_total_items", tracking.Items)
	r.Number("tracking_total_prefixes", tracking.Prefixes)
	r.Number("total_error_replies", errorReplies)
	r.Number("client_query_buffer_limit_disconnections", stats.Traffic.InputLimitCloses)
	r.Number("client_output_buffer_limit_disconnections", stats.Traffic.OutputLimitCloses)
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
			r.Text(fmt.Sprint("db", db), fmt.Sprintf("keys=%d,expires=%d,avg_ttl=%d,subexpiry=%d",
				keys, expiring, averageTTL(r, db), r.Store.CountMemberDeadlines(db)))
		}
	}
}

// averageTTL is an estimate from a sample, in milliseconds.
func averageTTL(r *command.Report, db int) (average int64) {
	const samples = 32
	defer func(mode store.ExpiryMode) { r.Store.Expiry = mode }(r.Store.Expiry)
	r.Store.Expiry = store.KeepExpired // A report changes nothing.
	for n := range int64(samples) {
		if !r.Store.Sample(db, true, func(e *store.Entry) { average += (max(e.Deadline()-r.Now(), 0) - average) / (n + 1) }) {
			break
		}
	}
	return average
}
