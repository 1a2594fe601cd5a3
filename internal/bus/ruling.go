package bus

// Kith's extensions for the record of forgotten nodes. They are sent to Kith nodes only.
const (
	ExtRuling        ExtensionType = 0x4b10 + iota // See [Ruling].
	ExtRulingsDigest                               // See [Extension.Digest].
)

// MaxStamp is the highest [Ruling.Stamp].
const MaxStamp = 1<<63 - 1

// A Ruling says that a node was forgotten, or was readmitted after that.
type Ruling struct {
	ID        ID
	Stamp     uint64 // Orders the rulings. It is close to the Unix time in milliseconds.
	Forgotten bool
}

// Rank decides between two rulings on one node: the later wins, and in a tie the one that forgets.
func (r Ruling) Rank() uint64 {
	if r.Forgotten {
		return r.Stamp<<1 | 1
	}
	return r.Stamp << 1
}

// RulingExtension returns an extension that holds r.
func RulingExtension(r Ruling) Extension {
	return Extension{ExtRuling, be.AppendUint64(r.ID[:], r.Rank())}
}

// Ruling reports whether e is a sound ruling, and returns it.
func (e Extension) Ruling() (Ruling, bool) {
	if e.Type != ExtRuling {
		return Ruling{}, false
	}
	id, rank, ok := e.Forgotten() // The layout is the same.
	return Ruling{ID: id, Stamp: rank >> 1, Forgotten: rank&1 != 0}, ok
}

// DigestExtension returns an extension that holds a digest.
func DigestExtension(t ExtensionType, digest uint64) Extension {
	return Extension{t, be.AppendUint64(nil, digest)}
}

// Digest reads the payload as a digest, and reports whether it is long enough.
func (e Extension) Digest() (uint64, bool) {
	if len(e.Data) < 8 {
		return 0, false
	}
	return be.Uint64(e.Data), true
}
