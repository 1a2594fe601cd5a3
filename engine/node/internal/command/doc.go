// Package command runs clients' commands against the store. It does what all commands share: arity,
// slot locks, cluster routing, memory limits, transactions, blocking, and telling everyone who
// cares about a change. What each command means is in the packages below this one, a family each.
//
// # Writing a command
//
// A family exports a list of [Spec], and package catalog gathers them. When a [Handler] runs, its
// arity has been checked, and the slots of the keys that codec/commands finds in it are locked.
// It writes its reply to [Call.Reply], or returns an error, which discards what it wrote.
// It checks all of its arguments before it changes anything.
//
//   - Look keys up with [Call.Read] to read, and with [Call.Edit] before any change.
//   - After a change call [Call.Changed], or one of its kin in change.go. That is the one point which
//     feeds WATCH, blocked clients, keyspace events, memory accounting and the journal.
//   - A command that changed something enters the journal as it was sent. If replaying that would not
//     give the same result, because of a clock or a die, record what it did with [Call.Effect].
//   - To wait for a key, return [Call.Block]. The handler runs again when the key changes.
//   - Arguments are slices of the read buffer, and an entry's bytes are the store's own. Keep neither.
//
// # Persistence and replication
//
// Whatever saves, loads or replicates the store stands on five things:
//
//   - A [Journal] is given every change as deterministic commands ([Call.SetJournal]).
//   - [Server.Snapshot] gives the store as it was at one point of the journals, without a fork.
//   - A [Replayer] applies a journal's commands, and [Server.Exclusively] lets a loader fill the store.
//   - A [Restriction] refuses or pauses commands while the node loads, follows or fails over.
//   - [Server.Go], [Server.OnShutdown], [Server.Add] and [Server.AddInfo] attach a part to the server.
//     Package catalog does that for all of them.
//
// # Watching over the node
//
// Commands are counted in meter.go and timed in timing.go. A client changes only while its loop holds
// its gate, so a command that has the whole store may look into all of them (roster.go). Client-side
// caching is in tracking.go, and the limits on clients as a whole are in warden.go.
//
// # Scripts
//
// A [Script] has the whole store, and runs its commands through the same points as a client's. A
// request that holds one is dispatched by the loop's understudy, on a coroutine, so that past
// busy-reply-threshold it can pause while every loop answers BUSY (understudy.go, busy.go). Code that
// runs on a loop outside a command must then leave the store alone; see [store.Worker.Reserved].
//
// # Where things are
//
// Shared parsers, replies and errors are in arguments*.go, reply.go and errors.go. Package commandtest serves
// the commands on a socket for tests. To follow a request, start at [Client.Serve].
package command
