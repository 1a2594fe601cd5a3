package settings

import "math"

// AppendOnlyFile is the part of [Values] that concerns the append-only file.
type AppendOnlyFile struct {
	AppendOnly                 bool
	AppendFsync                FsyncPolicy
	AppendDirName              string
	AppendFilename             string
	NoAppendFsyncOnRewrite     bool
	AutoAOFRewritePercentage   int
	AutoAOFRewriteMinSize      int64
	AOFLoadTruncated           bool
	AOFTimestampEnabled        bool
	AOFRewriteIncrementalFsync bool
	AOFDisableAutoGC           bool
}

// FsyncPolicy is a value of appendfsync.
type FsyncPolicy uint8

// The policies.
const (
	FsyncEverySecond FsyncPolicy = iota
	FsyncAlways
	FsyncNever
)

var appendOnlyFile = group{"Append-only file", []Setting{
	{
		Name: "appendonly", initial: "no",
		kind: field(yesNo, func(v *Values) *bool { return &v.AppendOnly }),
		doc:  "Log every write, and start from that log instead of the dump file.",
	},
	{
		Name: "appendfsync", initial: "everysec",
		kind: field(enum[FsyncPolicy]("everysec", "always", "no"), func(v *Values) *FsyncPolicy { return &v.AppendFsync }),
		doc:  "When the log is synced to the disk: once a second, before each reply, or when the kernel chooses.",
	},
	{
		Name: "appenddirname", initial: "appendonlydir", access: atStartup,
		kind: field(fileName, func(v *Values) *string { return &v.AppendDirName }),
		doc:  "The directory, inside `dir`, that holds the log's files.",
	},
	{
		Name: "appendfilename", initial: "appendonly.aof", access: atStartup,
		kind: field(fileName, func(v *Values) *string { return &v.AppendFilename }),
		doc:  "How the names of those files start.",
	},
	{
		Name: "no-appendfsync-on-rewrite", initial: "no",
		kind: field(yesNo, func(v *Values) *bool { return &v.NoAppendFsyncOnRewrite }),
		doc:  "Act as `appendfsync no` while the log is being rewritten.",
	},
	{
		Name: "auto-aof-rewrite-percentage", initial: "100",
		kind: field(integer(0, math.MaxInt32), func(v *Values) *int { return &v.AutoAOFRewritePercentage }),
		doc:  "Rewrite the log once it is this much larger than its base file; 0 never does.",
	},
	{
		Name: "auto-aof-rewrite-min-size", initial: "64mb",
		kind: field(size[int64](0), func(v *Values) *int64 { return &v.AutoAOFRewriteMinSize }),
		doc:  "The size up to which the log is not rewritten unless BGREWRITEAOF asks.",
	},
	{
		Name: "aof-load-truncated", initial: "yes",
		kind: field(yesNo, func(v *Values) *bool { return &v.AOFLoadTruncated }),
		doc:  "Cut off a last command or transaction that a crash left incomplete, instead of refusing to start.",
	},
	{
		Name: "aof-timestamp-enabled", initial: "no",
		kind: field(yesNo, func(v *Values) *bool { return &v.AOFTimestampEnabled }),
		doc:  "Note the time in the log, so that check-aof can cut it back to a given second.",
	},
	{
		Name: "aof-rewrite-incremental-fsync", initial: "yes",
		kind: field(yesNo, func(v *Values) *bool { return &v.AOFRewriteIncrementalFsync }),
		doc:  "Sync a new base file as it grows, so that one long sync does not hold up the log's own.",
	},
	{
		Name: "aof-disable-auto-gc", initial: "no",
		kind: field(yesNo, func(v *Values) *bool { return &v.AOFDisableAutoGC }),
		doc:  "Keep the files that a rewrite has replaced.",
	},
}}
