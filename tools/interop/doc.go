// Package interop holds tests in which Kith shares a cluster with real Redis and Valkey processes,
// and is driven by their tools. The protocol's own rules are tested in internal/cluster/sim.
package interop
