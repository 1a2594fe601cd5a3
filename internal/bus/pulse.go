package bus

// A Pulse is the body of a light Ping or Pong, which only Kith nodes exchange. It stands for the
// last full heartbeat between them. Of the frame's Header, only CurrentEpoch, Offset and
// Signals travel with it.
type Pulse struct {
	// Self is a digest of what the sender says of itself, and View, in a Ping, one of whom it knows.
	Self, View uint64
	// Ask wants a full heartbeat in return, with gossip.
	Ask bool
}

// Offsets in a pulse. The first two are in spare bytes of the light header.
const (
	atPulseSignals = 10
	atPulseFlags   = 14
	atPulseEpoch   = 16
	atPulseOffset  = 24
	atPulseSelf    = 32
	atPulseView    = 40
	pulseBytes     = 48

	askFlag = 1
)

// IsPulse reports whether f is a light heartbeat.
func (f *Frame) IsPulse() bool { return f.Light && f.Type.IsHeartbeat() }

func (f *Frame) decodePulse(b []byte) bool {
	if len(b) != pulseBytes {
		return false
	}
	h := &f.Header
	h.Signals, h.CurrentEpoch, h.Offset = Signals(be.Uint16(b[atPulseSignals:])), be.Uint64(b[atPulseEpoch:]), be.Uint64(b[atPulseOffset:])
	f.Pulse = Pulse{Self: be.Uint64(b[atPulseSelf:]), View: be.Uint64(b[atPulseView:]), Ask: b[atPulseFlags]&askFlag != 0}
	return true
}

func (f *Frame) encodePulse(b []byte) {
	be.PutUint16(b[atPulseSignals:], uint16(f.Header.Signals))
	be.PutUint64(b[atPulseEpoch:], f.Header.CurrentEpoch)
	be.PutUint64(b[atPulseOffset:], f.Header.Offset)
	be.PutUint64(b[atPulseSelf:], f.Pulse.Self)
	be.PutUint64(b[atPulseView:], f.Pulse.View)
	if f.Pulse.Ask {
		b[atPulseFlags] = askFlag
	}
}
