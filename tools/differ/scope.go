package main

import (
	"slices"

	"github.com/kithdb/kith/codec/commands"
)

// A feature is a group of commands. The name of a container stands for all its subcommands.
type feature struct {
	name     string
	commands []string
}

// outOfScope lists the commands of the table that are not generated. All others must be.
func outOfScope() []feature {
	return []feature{
		{"persistence", []string{"save", "bgsave", "bgrewriteaof", "lastsave", "dump", "restore", "function|dump", "function|restore", "waitaof", "shutdown"}},
		{"replication", []string{"replicaof", "slaveof", "role", "sync", "psync", "replconf", "wait", "readonly", "readwrite"}},
		{"failover and resharding", []string{"failover", "migrate", "asking", "restore-asking"}},
		{"cluster membership, which has its own tests among real nodes", []string{"cluster"}},
		{"ending a script that is busy", []string{"script|kill", "function|kill"}},
		{"the Lua debugger, which Kith lacks", []string{"script|debug"}},
		{"operations", []string{
			"info", "time", "lolwut", "monitor", "reset", "debug", "slowlog", "latency", "module",
			"config|rewrite", "config|resetstat", "config|help",
			"memory|doctor", "memory|malloc-stats", "memory|purge", "memory|stats", "memory|help",
			"client|caching", "client|getredir", "client|tracking", "client|trackinginfo", "client|info", "client|list",
			"client|kill", "client|pause", "client|unpause", "client|reply", "client|no-evict", "client|no-touch", "client|help",
		}},
		{"Redis's own HyperLogLog diagnostics", []string{"pfdebug", "pfselftest"}},
	}
}

// inScope returns the names of the commands and subcommands that the tester must cover.
func inScope() []string {
	var excluded, names []string
	for _, f := range outOfScope() {
		excluded = append(excluded, f.commands...)
	}
	for _, c := range commands.All() {
		if !slices.Contains(excluded, c.Name) && (c.Parent == nil || !slices.Contains(excluded, c.Parent.Name)) {
			names = append(names, c.Name)
		}
	}
	return names
}
