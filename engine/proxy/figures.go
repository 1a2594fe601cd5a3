package proxy

import "sync/atomic"

type counters struct {
	rejected, moved, asked, retries, undelivered, unanswered, timeouts atomic.Int64
	nodeConnections, blocked, subscribers                              atomic.Int64
}

// A figure is a number that is both a field of INFO and a metric. It has a node's names if a node has it.
type figure struct {
	section, field, metric, help string
	read                         func() int64
}

func (p *proxy) figures() []figure {
	c, stats := &p.counters, p.server.Stats
	return []figure{
		{"Server", "uptime_in_seconds", "uptime_seconds", "Time since the proxy started.", func() int64 { return int64(p.now().Seconds()) }},

		{"Clients", "connected_clients", "connected_clients", "Connections from clients.", func() int64 { return stats().Clients }},
		{"Clients", "blocked_clients", "blocked_clients", "Clients that wait in a blocking command.", c.blocked.Load},
		{"Clients", "pubsub_clients", "subscribed_clients", "Clients that have subscriptions.", c.subscribers.Load},

		{"Stats", "total_connections_received", "connections_total", "Connections accepted.", func() int64 { return stats().Accepted }},
		{"Stats", "rejected_connections", "rejected_connections_total", "Connections turned away, as by maxclients.", func() int64 { return stats().Rejected }},
		{"Stats", "total_net_input_bytes", "received_bytes_total", "Bytes read from clients.", func() int64 { return stats().BytesIn }},
		{"Stats", "total_net_output_bytes", "sent_bytes_total", "Bytes written to clients.", func() int64 { return stats().BytesOut }},
		{"Stats", "total_commands_processed", "proxy_requests_total", "Requests from clients.", p.requestsServed},

		{"Proxy", "rejected_requests", "proxy_rejected_requests_total", "Requests that got an error without a node being asked.", c.rejected.Load},
		{"Proxy", "moved_redirections", "proxy_moved_redirections_total", "MOVED redirections followed.", c.moved.Load},
		{"Proxy", "ask_redirections", "proxy_ask_redirections_total", "ASK redirections followed.", c.asked.Load},
		{"Proxy", "retries", "proxy_retries_total", "Other refusals, and lost connections, after which a request could safely be sent again.", c.retries.Load},
		{"Proxy", "undelivered_requests", "proxy_undelivered_requests_total", "Requests that got an error because no node would run them in time.", c.undelivered.Load},
		{"Proxy", "unanswered_requests", "proxy_unanswered_requests_total", "Requests that got an error after they were sent, and so may have run.", c.unanswered.Load},
		{"Proxy", "timeouts", "proxy_timeouts_total", "Unanswered requests for which the node took too long.", c.timeouts.Load},
		{"Proxy", "node_connections", "proxy_node_connections", "Connections to nodes that carry requests or subscriptions.", c.nodeConnections.Load},
		{"Proxy", "shards", "proxy_shards", "Shards in the slot map.", func() int64 { return int64(len(p.topology.Map().Shards())) }},
	}
}

func (p *proxy) requestsServed() (total int64) {
	for _, w := range p.workers {
		total += w.requests.Load()
	}
	return total
}
