package settings

import "time"

// Scripting is the part of [Values] that concerns scripts and functions.
type Scripting struct {
	BusyReplyThreshold time.Duration
}

var scripting = group{"Scripts", []Setting{
	{
		Name: "busy-reply-threshold", Aliases: []string{"lua-time-limit"}, initial: "5000",
		kind: field(duration(time.Millisecond, 0), func(v *Values) *time.Duration { return &v.BusyReplyThreshold }),
		doc:  "Milliseconds after which a running script makes other clients get BUSY, and can be killed; 0 makes them wait for it.",
	},
}}
