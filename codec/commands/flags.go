package commands

import (
	"math/bits"
)

// Flags is a set of properties that decide when and where a command may run.
type Flags uint32

// The flags, in the order in which COMMAND lists them.
const (
	Write           Flags = 1 << iota // May change the keyspace.
	ReadOnly                          // Reads keys and changes none.
	DenyOOM                           // May use more memory, so is refused above maxmemory.
	Admin                             // Is meant for operators.
	PubSub                            // Belongs to publish and subscribe.
	NoScript                          // Is refused inside a script.
	Blocking                          // May park its client.
	Loading                           // Runs while the data set is loading.
	Stale                             // Runs on a replica that refuses to serve stale data.
	SkipMonitor                       // Is not shown by MONITOR.
	SkipSlowlog                       // Is not recorded in the slow log.
	Asking                            // Runs as if ASKING had come before it.
	Fast                              // Takes constant or logarithmic time.
	NoAuth                            // Runs before authentication.
	NoMandatoryKeys                   // Takes keys, but may be given none.
	NoAsyncLoading                    // Is refused while a replica loads a snapshot beside its old data.
	NoMulti                           // Is refused inside MULTI.
	MovableKeys                       // Has keys outside [Command.KeyRange].
	AllowBusy                         // Runs while a script is past its busy threshold.
)

var flagNames = [...]string{
	"write", "readonly", "denyoom", "admin", "pubsub", "noscript", "blocking", "loading", "stale",
	"skip_monitor", "skip_slowlog", "asking", "fast", "no_auth", "no_mandatory_keys",
	"no_async_loading", "no_multi", "movablekeys", "allow_busy",
}

// Names returns the flags as COMMAND spells them.
func (f Flags) Names() []string { return bitNames(uint32(f), flagNames[:]) }

// Categories is a set of ACL categories.
type Categories uint32

// The categories, in the order in which COMMAND lists them.
const (
	ACLKeyspace Categories = 1 << iota
	ACLRead
	ACLWrite
	ACLSet
	ACLSortedSet
	ACLList
	ACLHash
	ACLString
	ACLBitmap
	ACLHyperLogLog
	ACLGeo
	ACLStream
	ACLPubSub
	ACLAdmin
	ACLFast
	ACLSlow
	ACLBlocking
	ACLDangerous
	ACLConnection
	ACLTransaction
	ACLScripting
)

var categoryNames = [...]string{
	"keyspace", "read", "write", "set", "sortedset", "list", "hash", "string", "bitmap",
	"hyperloglog", "geo", "stream", "pubsub", "admin", "fast", "slow", "blocking", "dangerous",
	"connection", "transaction", "scripting",
}

// Names returns the names of the categories, without the leading "@".
func (c Categories) Names() []string { return bitNames(uint32(c), categoryNames[:]) }

// CategoryNamed returns the category with this name, in any case and without the leading "@".
// It returns the empty set if there is none.
func CategoryNamed(name []byte) Categories {
	for bit, candidate := range categoryNames {
		if isWord(name, candidate) {
			return 1 << bit
		}
	}
	return 0
}

// impliedCategories returns the categories that a table entry leaves to its flags.
func impliedCategories(flags Flags, listed Categories) Categories {
	implied := ACLSlow
	if flags&Fast != 0 {
		implied = ACLFast
	}
	if flags&Write != 0 {
		implied |= ACLWrite
	}
	// Granting @read must not grant the right to run scripts, even read-only ones.
	if flags&ReadOnly != 0 && listed&ACLScripting == 0 {
		implied |= ACLRead
	}
	if flags&Admin != 0 {
		implied |= ACLAdmin | ACLDangerous
	}
	if flags&PubSub != 0 {
		implied |= ACLPubSub
	}
	if flags&Blocking != 0 {
		implied |= ACLBlocking
	}
	return implied
}

// The values of [Command.Tips].
const (
	toAllNodes      = "request_policy:all_nodes"
	toAllShards     = "request_policy:all_shards"
	toEachKeysShard = "request_policy:multi_shard"
	toSpecial       = "request_policy:special"

	mergeAllOK   = "response_policy:all_succeeded"
	mergeOneOK   = "response_policy:one_succeeded"
	mergeSum     = "response_policy:agg_sum"
	mergeMin     = "response_policy:agg_min"
	mergeAnd     = "response_policy:agg_logical_and"
	mergeSpecial = "response_policy:special"

	outputVaries = "nondeterministic_output"
	orderVaries  = "nondeterministic_output_order"
)

func bitNames(set uint32, names []string) []string {
	found := make([]string, 0, bits.OnesCount32(set))
	for bit, name := range names {
		if set&(1<<bit) != 0 {
			found = append(found, name)
		}
	}
	return found
}
