// Package bus reads and writes the frames that Redis, Valkey and Kith nodes exchange on the
// cluster bus. It checks a frame's structure and leaves its meaning to package cluster.
//
// [Length] finds where a frame ends in a stream, [Frame.Decode] reads it in place, and
// [Frame.Append] writes it. A Frame that is reused decodes without allocating.
package bus

import "strconv"

// A Frame is one message on the bus. Its Type says which of the body fields are in use.
type Frame struct {
	Type Type
	// Light marks Valkey's short header, which names no sender and leaves Header zero. Valkey
	// has it for Publish, PublishShard and Module, and Kith also for Fail, Ping and Pong.
	Light  bool
	Header Header

	Gossip     []Gossip    // Ping, Pong, Meet
	Extensions []Extension // Ping, Pong, Meet
	Pulse      Pulse       // Ping and Pong, if light.

	Subject ID       // Fail: the failed node. Update: the owner.
	Epoch   uint64   // Update: the owner's config epoch.
	Slots   *SlotSet // Update: the owner's slots.

	Channel []byte // Publish, PublishShard
	Payload []byte // Publish, PublishShard, Module

	ModuleID   [8]byte // Module
	ModuleType uint8   // Module
}

// A Header describes the sender. A replica gives its primary's ConfigEpoch and Slots.
type Header struct {
	Sender  ID
	Primary ID // Zero if the sender is a primary.

	IP            IP // Empty means the connection's source address.
	Port          uint16
	SecondaryPort uint16 // With TLS, the client port that Port is not.
	BusPort       uint16

	CurrentEpoch uint64
	ConfigEpoch  uint64
	Offset       uint64   // Of the replication stream.
	Slots        *SlotSet // Nil encodes as the empty set.

	Flags        Flags
	MessageFlags MessageFlags
	ClusterDown  bool

	// KithVersion is the sender's version of Kith's additions to the protocol, and zero for
	// other servers. It travels in reserved bytes, which they ignore.
	KithVersion uint8
	// Signals travel beside it, and are zero without it.
	Signals Signals
	// ClusterTag does too. It is a hash of the name of the sender's cluster, or zero if that has none.
	ClusterTag uint64
	// Roster does too. It is a digest of the ids of the sender and all its members.
	Roster uint64
}

// Gossip is what a heartbeat's sender says about a third node.
type Gossip struct {
	ID            ID
	PingSent      uint32 // Unix seconds of the unanswered ping, or zero.
	PongReceived  uint32 // Unix seconds.
	IP            IP
	Port          uint16
	BusPort       uint16
	Flags         Flags
	SecondaryPort uint16
}

// Type is the kind of a frame.
type Type uint16

// The frame types, with their values on the wire.
const (
	Ping Type = iota
	Pong
	Meet
	Fail
	Publish
	AuthRequest
	AuthAck
	Update
	ManualFailoverStart
	Module
	PublishShard

	// Types is the number of frame types.
	Types = iota
)

// String returns the name that CLUSTER INFO uses for t.
func (t Type) String() string {
	if t >= Types {
		return "type-" + strconv.Itoa(int(t))
	}
	return [Types]string{
		"ping", "pong", "meet", "fail", "publish", "auth-req", "auth-ack", "update", "mfstart",
		"module", "publishshard",
	}[t]
}

// IsHeartbeat reports whether frames of this type carry gossip and extensions.
func (t Type) IsHeartbeat() bool { return t <= Meet }

// hasPayload reports whether frames of this type carry users' bytes, and so may be large.
func (t Type) hasPayload() bool { return t == Publish || t == PublishShard || t == Module }

func (t Type) mayBeLight() bool { return t.hasPayload() || t == Ping || t == Pong || t == Fail }

// Flags describe a node, in its own header or in gossip.
type Flags uint16

// The node flags. Those from FlagExtensions on are unknown to older servers.
const (
	FlagPrimary Flags = 1 << iota
	FlagReplica
	FlagSuspect // PFAIL
	FlagFailed  // FAIL
	FlagMyself
	FlagHandshake
	FlagNoAddress
	FlagMeet
	FlagHadReplicas
	FlagNoFailover
	FlagExtensions    // Understands extensions. Only Valkey 9 sets it in its own header.
	FlagLightPublish  // Understands light Publish and PublishShard.
	FlagRepeatedMeet  // Understands a repeated Meet, and light Module.
	FlagPrimaryFailed // A replica that holds its primary as failed.
)

// MessageFlags qualify one frame.
type MessageFlags uint8

// The message flags.
const (
	Paused        MessageFlags = 1 << iota // The sender has paused writes for a manual failover.
	ForceAck                               // Vote although the requester's primary has not failed.
	ExtensionData                          // Extensions may follow. With none, it advertises support.
)

// Signals are what a Kith node says about its part in a failover, or about one frame.
type Signals uint16

// The signals.
const (
	InStep      Signals = 1 << iota // A replica whose link to its primary is up.
	HasCopy                         // A replica that has been in step with its shard since it started.
	Electable                       // A replica that would stand if its primary failed.
	OffsetFinal                     // A replica that holds its primary as failed, and expects no more from it.
	Replaceable                     // A primary that may be suspected as soon as it refuses connections.
	Behind                          // A primary that has restarted, and may have less data than its replicas.
	TakeOver                        // A primary that asks the receiver to begin a manual failover.
	Unconfirmed                     // A primary whose election is not yet known to a majority.
	Lapsed                          // One that has been so for too long to count toward majorities.
	Recognised                      // The sender's nodes.conf lists the receiver as an owner of slots.
	Ordered                         // A Meet that an operator asked for, as opposed to one sent to a seed.
	HeldUp                          // A node whose commands wait for a slow one, and which may feed no replica meanwhile.
)
