package bus

import "bytes"

// An Extension is an optional fact at the end of a heartbeat.
type Extension struct {
	Type ExtensionType
	// Data is the payload. Decoding keeps its padding, and encoding adds what is missing.
	Data []byte
}

// ExtensionType says what an extension holds.
type ExtensionType uint16

// The extension types. Redis 7 knows the first, Redis 8 the first four, Valkey 8 the first six.
// Most servers log a warning for each extension that they do not know.
const (
	ExtHostname         ExtensionType = iota // Text.
	ExtNodeName                              // Text.
	ExtForgotten                             // See [Extension.Forgotten].
	ExtShardID                               // An ID.
	ExtClientIPv4                            // Text, but see [Extension.IsRedisSecret].
	ExtClientIPv6                            // Text.
	ExtClientPort                            // A port.
	ExtClientTLSPort                         // A port.
	ExtAvailabilityZone                      // Text.
)

// ExtClusterName holds text. Only a Kith node is sent it, on being turned away for another name.
const ExtClusterName ExtensionType = 0x4b00

// TextExtension returns an extension that holds text.
func TextExtension(t ExtensionType, text string) Extension {
	return Extension{t, append([]byte(text), 0)}
}

// IDExtension returns an extension that holds an ID.
func IDExtension(t ExtensionType, id ID) Extension { return Extension{t, id[:]} }

// PortExtension returns an extension that holds a port.
func PortExtension(t ExtensionType, port uint16) Extension {
	return Extension{t, be.AppendUint16(nil, port)}
}

// ForgottenExtension returns an extension that bans a node for some seconds.
func ForgottenExtension(id ID, seconds uint64) Extension {
	return Extension{ExtForgotten, be.AppendUint64(id[:], seconds)}
}

// IsRedisSecret reports whether e is Redis 8's internal secret, which shares its type with
// Valkey's client address and differs in length. It must not be shown or passed on.
func (e Extension) IsRedisSecret() bool { return e.Type == ExtClientIPv4 && len(e.Data) == idBytes }

// Text reads the payload as text, and reports whether a NUL ends it.
func (e Extension) Text() ([]byte, bool) {
	text, _, ok := bytes.Cut(e.Data, []byte{0})
	return text, ok
}

// ID reads the payload as an ID, and reports whether it is a valid one.
func (e Extension) ID() (ID, bool) {
	if len(e.Data) < idBytes {
		return ID{}, false
	}
	id := ID(e.Data)
	return id, id.Valid()
}

// Port reads the payload as a port, and reports whether it is long enough.
func (e Extension) Port() (uint16, bool) {
	if len(e.Data) < 2 {
		return 0, false
	}
	return be.Uint16(e.Data), true
}

// Forgotten reads the payload as a node that was forgotten and the seconds left of its ban.
func (e Extension) Forgotten() (id ID, seconds uint64, ok bool) {
	if id, ok = e.ID(); !ok || len(e.Data) < idBytes+8 {
		return ID{}, 0, false
	}
	return id, be.Uint64(e.Data[idBytes:]), true
}
