// Package cluster decides who belongs to a cluster, who has failed, and who owns each hash slot,
// by the protocol of Redis and Valkey. It opens no socket, reads no clock and draws randomness
// only from its seed, so any history can be replayed; package sim does so.
//
// A [State] belongs to one goroutine, its driver. The driver reports what happened by calling
// methods ([State.Accept], [State.Receive], [State.Meet] and so on), each with the time. After
// one or many of those it calls [State.Flush], and carries out the [Effects]:
//
//	for {
//		wait for an event, or until effects.Wake
//		state.Receive(now, link, frame) // or whichever method reports the event
//		state.Flush(now, &effects)
//		send, close, dial and save as effects says
//	}
//
// Other goroutines read the immutable [View].
//
// Nothing that is sent ever waits for the disk. Instead a State keeps quiet about what it must
// not go back on, its own slots, epoch and votes, until [State.Saved] says that they are durable.
//
// To read the protocol, start at receive.go. Joining is in handshake.go, the way a join becomes a
// full mesh in news.go, and finding a node that has moved in search.go. A failover runs from
// failure.go through candidacy.go to election.go; manual.go and handover.go are the two halves of
// one that is planned. Leaving is in forget.go.
package cluster
