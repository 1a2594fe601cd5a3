package metrics

// fromInfo lists the metrics that are fields of INFO. One is absent while its field is.
var fromInfo = []struct{ field, name, help string }{
	{"uptime_in_seconds", "uptime_seconds", "Time since the node started."},

	{"connected_clients", "connected_clients", "Connections, other than replicas'."},
	{"maxclients", "max_clients", "The maxclients setting."},
	{"blocked_clients", "blocked_clients", "Clients that wait for a key, for replicas or for a pause to end."},
	{"pubsub_clients", "subscribed_clients", "Clients that have subscriptions."},
	{"tracking_clients", "tracking_clients", "Clients that are sent invalidations."},
	{"tracking_total_keys", "tracked_keys", "Keys that clients may have cached."},
	{"total_connections_received", "connections_total", "Connections accepted."},
	{"rejected_connections", "rejected_connections_total", "Connections turned away, as by maxclients."},
	{"evicted_clients", "evicted_clients_total", "Clients closed by maxmemory-clients."},
	{"client_query_buffer_limit_disconnections", "input_limit_closes_total", "Clients closed for the size of their input."},
	{"client_output_buffer_limit_disconnections", "output_limit_closes_total", "Clients closed for reading too slowly."},
	{"total_net_input_bytes", "received_bytes_total", "Bytes read from clients."},
	{"total_net_output_bytes", "sent_bytes_total", "Bytes written to clients and replicas."},

	{"used_memory", "memory_used_bytes", "Memory that counts toward maxmemory."},
	{"used_memory_peak", "memory_peak_bytes", "The most memory that was seen in use."},
	{"maxmemory", "memory_max_bytes", "The maxmemory setting."},
	{"allocator_frag_bytes", "memory_fragmented_bytes", "Memory that lies unused between records."},
	{"mem_clients_normal", "memory_clients_bytes", "Clients' waiting input, output and transactions."},

	{"total_commands_processed", "commands_total", "Commands run."},
	{"keyspace_hits", "keyspace_hits_total", "Reads that found their key."},
	{"keyspace_misses", "keyspace_misses_total", "Reads that did not find their key."},
	{"expired_keys", "expired_keys_total", "Keys removed at their deadline."},
	{"evicted_keys", "evicted_keys_total", "Keys removed to keep within maxmemory."},
	{"acl_access_denied_auth", "auth_failures_total", "Attempts to authenticate that failed."},

	{"loading", "loading", "Whether the data is being loaded."},
	{"rdb_changes_since_last_save", "unsaved_changes", "Changes since the last save of the dump file."},
	{"rdb_bgsave_in_progress", "saving", "Whether a background save is under way."},
	{"rdb_last_save_time", "last_save_timestamp_seconds", "When the dump file was last saved, or else when the node started."},
	{"rdb_last_bgsave_status", "last_save_ok", "Whether the last background save succeeded."},
	{"aof_enabled", "aof_enabled", "Whether the append-only file is kept."},
	{"aof_current_size", "aof_bytes", "The size of the append-only file."},
	{"aof_rewrite_in_progress", "aof_rewriting", "Whether the append-only file is being rewritten."},
	{"aof_last_write_status", "aof_last_write_ok", "Whether the last write to the append-only file succeeded."},

	{"role", "primary", "1 on a primary and 0 on a replica."},
	{"connected_slaves", "connected_replicas", "Replicas that are attached."},
	{"master_link_status", "primary_link_up", "Whether this replica is in step with its primary."},
	{"master_repl_offset", "replication_offset_bytes", "How much of the replication stream the node has produced or applied."},
	{"sync_full", "full_syncs_total", "Snapshots that replicas have needed."},
	{"sync_partial_ok", "partial_syncs_total", "Times that a replica resumed from the backlog."},

	{"cluster_connections", "bus_links", "Open links on the cluster bus."},
}
