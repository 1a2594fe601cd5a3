package bus

import "encoding/binary"

const (
	signature = "RCmb"
	version   = 1
	lightBit  = 0x8000

	// kithMarker opens the reserved bytes of a Kith node's header. Its version follows.
	kithMarker = "Kith"
)

// Offsets in the header. The light header has only the first few, and ends at lightHeaderBytes.
const (
	atLength         = 4
	atVersion        = 8
	atPort           = 10
	atType           = 12
	atGossipCount    = 14
	atCurrentEpoch   = 16
	atConfigEpoch    = 24
	atOffset         = 32
	atSender         = 40
	atSlots          = 80
	atPrimary        = 2128
	atIP             = 2168
	atExtensionCount = 2214
	atKithMarker     = 2216
	atKithVersion    = atKithMarker + len(kithMarker)
	atSignals        = atKithVersion + 1
	atRoster         = 2230
	atClusterTag     = 2238
	atSecondaryPort  = 2246
	atBusPort        = 2248
	atFlags          = 2250
	atState          = 2252
	atMessageFlags   = 2253
)

// Offsets in a gossip entry.
const (
	atGossipPing          = 40
	atGossipPong          = 44
	atGossipIP            = 48
	atGossipPort          = 94
	atGossipBusPort       = 96
	atGossipFlags         = 98
	atGossipSecondaryPort = 100
)

// Sizes of the fixed parts.
const (
	headerBytes        = 2256
	lightHeaderBytes   = 16
	gossipBytes        = 104
	extensionHeadBytes = 8
	publishHeadBytes   = 8
	moduleHeadBytes    = 13
	idBytes            = len(ID{})
	updateBytes        = 8 + idBytes + len(SlotSet{})
)

const (
	// MaxControlBytes bounds every frame that carries no payload of a user's. It has room for
	// gossip about 16,384 nodes, the most that can own a slot, and as many forgotten ones.
	MaxControlBytes = 4 << 20

	// MaxFrameBytes bounds the others. It has room for the largest message that a client can
	// publish by default, 512 MB. The protocol itself has no limit.
	MaxFrameBytes = 512<<20 + MaxControlBytes
)

var (
	be = binary.BigEndian
	le = binary.LittleEndian
)
