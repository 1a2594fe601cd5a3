// Package repl keeps replicas equal to their primary, by the protocol of Redis and Valkey, so that
// either end may be any of them.
//
// Every change enters one stream of commands, whose recent part is the backlog (backlog.go). A place
// in the stream is a replication ID and an offset (history.go).
//
// As a primary, the node answers PSYNC with the rest of the backlog if it can (feed.go), and
// otherwise with a snapshot first (transfer.go). As a replica, it dials its primary (link.go,
// handshake.go, snapshot.go), applies what comes (receive.go), and relays the same bytes to its own replicas.
// One goroutine makes every change between the two roles (role.go).
package repl
