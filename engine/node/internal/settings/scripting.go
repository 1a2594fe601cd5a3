package settings

import "time"

// Scripting is the part of [Values] that concerns scripts and functions.
type Scripting struct {
	BusyReplyThreshold time.Duration
	ScriptMemoryLimit  int64
}

var scripting = group{"Scripts", []Setting{
	{
		Name: "busy-reply-threshold", Aliases: []string{"lua-time-limit"}, initial: "5000",
		kind: field(duration(time.Millisecond, 0), func(v *Values) *time.Duration { return &v.BusyReplyThreshold }),
		doc:  "Milliseconds after which a running script makes other clients get BUSY, and can be killed; 0 makes them wait for it.",
	},
	{
		Name: "script-memory-limit", initial: "1gb",
		kind: field(size[int64](0), func(v *Values) *int64 { return &v.ScriptMemoryLimit }),
		doc:  "About how much memory a running script may hold, besides the data that it stores; 0 is no limit.",
	},
}}
