package bus

import "slices"

// MaxSize returns a size that f's encoding does not pass, and for a heartbeat comes close to.
func (f *Frame) MaxSize() int {
	const longestFixedBody = 8 + len(ID{}) + len(SlotSet{}) // An UPDATE's.
	size := headerBytes + len(f.Channel) + len(f.Payload) + len(f.Gossip)*gossipBytes
	if !f.Type.IsHeartbeat() {
		size += longestFixedBody
	}
	for _, e := range f.Extensions {
		size += e.size()
	}
	return size
}

// Append appends f's encoding to dst. The caller keeps f within [MaxControlBytes] or
// [MaxFrameBytes], and below 65,536 gossip entries and extensions.
func (f *Frame) Append(dst []byte) []byte {
	start, size, word := len(dst), headerBytes, uint16(f.Type)
	if f.Light {
		size, word = lightHeaderBytes, word|lightBit
	}
	if f.IsPulse() {
		size = pulseBytes
	}
	dst, head := extend(dst, size)
	copy(head, signature)
	be.PutUint16(head[atVersion:], version)
	be.PutUint16(head[atType:], word)
	if !f.Light {
		f.Header.encode(head)
	}

	switch f.Type {
	case Ping, Pong, Meet:
		if f.Light {
			f.encodePulse(head)
			break
		}
		be.PutUint16(head[atGossipCount:], uint16(len(f.Gossip)))
		be.PutUint16(head[atExtensionCount:], uint16(len(f.Extensions)))
		if len(f.Extensions) > 0 {
			head[atMessageFlags] |= byte(ExtensionData)
		}
		for i := range f.Gossip {
			dst = f.Gossip[i].append(dst)
		}
		for _, e := range f.Extensions {
			dst = e.append(dst)
		}
	case Fail:
		dst = append(dst, f.Subject[:]...)
	case Update:
		dst = be.AppendUint64(dst, f.Epoch)
		dst = append(append(dst, f.Subject[:]...), f.Slots[:]...)
	case Publish, PublishShard:
		dst = be.AppendUint32(dst, uint32(len(f.Channel)))
		dst = be.AppendUint32(dst, uint32(len(f.Payload)))
		dst = append(append(dst, f.Channel...), f.Payload...)
	case Module:
		dst = be.AppendUint32(append(dst, f.ModuleID[:]...), uint32(len(f.Payload)))
		dst = append(append(dst, f.ModuleType), f.Payload...)
	case AuthRequest, AuthAck, ManualFailoverStart: // The header says it all.
	}
	be.PutUint32(dst[start+atLength:], uint32(len(dst)-start))
	return dst
}

// extend appends n zero bytes to dst, and also returns them.
func extend(dst []byte, n int) (whole, added []byte) {
	whole = slices.Grow(dst, n)[:len(dst)+n]
	clear(whole[len(dst):])
	return whole, whole[len(dst):]
}

func (h *Header) encode(b []byte) {
	copy(b[atSender:], h.Sender[:])
	copy(b[atPrimary:], h.Primary[:])
	copy(b[atIP:], h.IP[:])
	be.PutUint16(b[atPort:], h.Port)
	be.PutUint16(b[atSecondaryPort:], h.SecondaryPort)
	be.PutUint16(b[atBusPort:], h.BusPort)
	be.PutUint64(b[atCurrentEpoch:], h.CurrentEpoch)
	be.PutUint64(b[atConfigEpoch:], h.ConfigEpoch)
	be.PutUint64(b[atOffset:], h.Offset)
	be.PutUint16(b[atFlags:], uint16(h.Flags))
	b[atMessageFlags] = byte(h.MessageFlags)
	if h.Slots != nil {
		copy(b[atSlots:], h.Slots[:])
	}
	if h.ClusterDown {
		b[atState] = 1
	}
	if h.KithVersion != 0 {
		copy(b[atKithMarker:], kithMarker)
		b[atKithVersion] = h.KithVersion
		be.PutUint16(b[atSignals:], uint16(h.Signals))
		be.PutUint64(b[atRoster:], h.Roster)
		be.PutUint64(b[atClusterTag:], h.ClusterTag)
	}
}

func (g *Gossip) append(dst []byte) []byte {
	dst, b := extend(dst, gossipBytes)
	copy(b, g.ID[:])
	be.PutUint32(b[atGossipPing:], g.PingSent)
	be.PutUint32(b[atGossipPong:], g.PongReceived)
	copy(b[atGossipIP:], g.IP[:])
	be.PutUint16(b[atGossipPort:], g.Port)
	be.PutUint16(b[atGossipBusPort:], g.BusPort)
	be.PutUint16(b[atGossipFlags:], uint16(g.Flags))
	be.PutUint16(b[atGossipSecondaryPort:], g.SecondaryPort)
	return dst
}

func (e Extension) size() int { return extensionHeadBytes + (len(e.Data)+7)&^7 }

func (e Extension) append(dst []byte) []byte {
	dst, b := extend(dst, e.size())
	be.PutUint32(b, uint32(len(b)))
	be.PutUint16(b[4:], uint16(e.Type))
	copy(b[extensionHeadBytes:], e.Data)
	return dst
}
