package bus

import (
	"errors"
	"fmt"
)

var (
	// ErrFraming means that the stream is not, or is no longer, a sequence of frames. The
	// connection is of no further use.
	ErrFraming = errors.New("not a cluster bus frame")
	// ErrMalformed means that a frame's parts do not add up to its length. The next may be sound.
	ErrMalformed = errors.New("malformed cluster bus frame")
	// ErrUnsupported means that a frame has a version or a type that this package does not know.
	ErrUnsupported = errors.New("unsupported cluster bus frame")
)

// Length returns the length of the frame that stream begins with, which may be more than has
// arrived, or zero if too little has arrived to tell. Its errors wrap [ErrFraming].
func Length(stream []byte) (int, error) {
	if n := min(len(stream), len(signature)); string(stream[:n]) != signature[:n] {
		return 0, fmt.Errorf("%w: it begins with %q", ErrFraming, stream[:n])
	}
	if len(stream) < lightHeaderBytes {
		return 0, nil
	}
	t, light := frameType(stream)
	least, most := uint32(headerBytes), uint32(MaxControlBytes)
	if light {
		least = lightHeaderBytes
	}
	if t.hasPayload() {
		most = MaxFrameBytes
	}
	n := be.Uint32(stream[atLength:])
	if n < least || n > most {
		return 0, fmt.Errorf("%w: a %v of %d bytes, outside %d to %d", ErrFraming, t, n, least, most)
	}
	return int(n), nil
}

func frameType(b []byte) (t Type, light bool) {
	word := be.Uint16(b[atType:])
	return Type(word &^ lightBit), word&lightBit != 0
}

// Decode reads the one frame that b holds. Slot sets, extensions, Channel and Payload point into
// b, and the memory of f.Gossip and f.Extensions is reused.
func (f *Frame) Decode(b []byte) error {
	n, err := Length(b)
	if err != nil {
		return err
	}
	if n == 0 || n != len(b) {
		return fmt.Errorf("%w: %d bytes are not one whole frame", ErrFraming, len(b))
	}
	if v := be.Uint16(b[atVersion:]); v != version {
		return fmt.Errorf("%w: version %d", ErrUnsupported, v)
	}
	*f = Frame{Gossip: f.Gossip[:0], Extensions: f.Extensions[:0]}
	f.Type, f.Light = frameType(b)
	if f.Type >= Types || f.Light && !f.Type.mayBeLight() {
		return fmt.Errorf("%w: type %#x", ErrUnsupported, be.Uint16(b[atType:]))
	}

	var sound bool
	if f.IsPulse() {
		sound = f.decodePulse(b)
	} else if f.Light {
		sound = f.decodeBody(b[lightHeaderBytes:])
	} else if f.Header.decode(b); f.Type.IsHeartbeat() {
		sound = f.decodeHeartbeat(b)
	} else {
		sound = f.decodeBody(b[headerBytes:])
	}
	if !sound {
		return fmt.Errorf("%w: the parts of a %v do not make %d bytes", ErrMalformed, f.Type, n)
	}
	return nil
}

func (h *Header) decode(b []byte) {
	*h = Header{
		Sender:        ID(b[atSender:]),
		Primary:       ID(b[atPrimary:]),
		IP:            IP(b[atIP:]),
		Port:          be.Uint16(b[atPort:]),
		SecondaryPort: be.Uint16(b[atSecondaryPort:]),
		BusPort:       be.Uint16(b[atBusPort:]),
		CurrentEpoch:  be.Uint64(b[atCurrentEpoch:]),
		ConfigEpoch:   be.Uint64(b[atConfigEpoch:]),
		Offset:        be.Uint64(b[atOffset:]),
		Slots:         (*SlotSet)(b[atSlots:]),
		Flags:         Flags(be.Uint16(b[atFlags:])),
		MessageFlags:  MessageFlags(b[atMessageFlags]),
		ClusterDown:   b[atState] != 0,
	}
	if string(b[atKithMarker:atKithVersion]) == kithMarker && b[atKithVersion] != 0 {
		h.KithVersion, h.Signals = b[atKithVersion], Signals(be.Uint16(b[atSignals:]))
		h.Roster, h.ClusterTag = be.Uint64(b[atRoster:]), be.Uint64(b[atClusterTag:])
	}
}

func (f *Frame) decodeHeartbeat(b []byte) bool {
	entries, body := int(be.Uint16(b[atGossipCount:])), b[headerBytes:]
	if len(body) < entries*gossipBytes {
		return false
	}
	for range entries {
		f.Gossip = append(f.Gossip, Gossip{
			ID:            ID(body),
			PingSent:      be.Uint32(body[atGossipPing:]),
			PongReceived:  be.Uint32(body[atGossipPong:]),
			IP:            IP(body[atGossipIP:]),
			Port:          be.Uint16(body[atGossipPort:]),
			BusPort:       be.Uint16(body[atGossipBusPort:]),
			Flags:         Flags(be.Uint16(body[atGossipFlags:])),
			SecondaryPort: be.Uint16(body[atGossipSecondaryPort:]),
		})
		body = body[gossipBytes:]
	}
	if f.Header.MessageFlags&ExtensionData == 0 {
		return len(body) == 0
	}
	for range be.Uint16(b[atExtensionCount:]) {
		if len(body) < extensionHeadBytes {
			return false
		}
		n := int(be.Uint32(body))
		if n < extensionHeadBytes || n%8 != 0 || n > len(body) {
			return false
		}
		f.Extensions = append(f.Extensions, Extension{ExtensionType(be.Uint16(body[4:])), body[extensionHeadBytes:n:n]})
		body = body[n:]
	}
	return len(body) == 0
}

func (f *Frame) decodeBody(body []byte) bool {
	switch f.Type {
	case Fail:
		if len(body) != idBytes {
			return false
		}
		f.Subject = ID(body)
	case Update:
		if len(body) != updateBytes {
			return false
		}
		f.Epoch, f.Subject, f.Slots = be.Uint64(body), ID(body[8:]), (*SlotSet)(body[8+idBytes:])
	case Publish, PublishShard:
		if len(body) < publishHeadBytes {
			return false
		}
		channel, payload, rest := int(be.Uint32(body)), int(be.Uint32(body[4:])), body[publishHeadBytes:]
		if channel+payload != len(rest) {
			return false
		}
		f.Channel, f.Payload = rest[:channel:channel], rest[channel:]
	case Module:
		if len(body) < moduleHeadBytes || int(be.Uint32(body[8:])) != len(body)-moduleHeadBytes {
			return false
		}
		f.ModuleID, f.ModuleType, f.Payload = [8]byte(body), body[12], body[moduleHeadBytes:]
	default:
		return len(body) == 0
	}
	return true
}
