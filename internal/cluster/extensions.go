package cluster

import (
	"cmp"

	"github.com/kithdb/kith/internal/bus"
)

// A dialect is what a node has shown that it understands. Servers log a warning for each
// extension that they do not know, and close a link on a light frame that they do not expect.
type dialect struct {
	shards  bool // Node names, bans and shard ids: all but Redis 7.
	valkey8 bool // Client addresses and light frames.
	valkey9 bool // Client ports and zones.
	kith    bool
}

var kithDialect = dialect{shards: true, valkey8: true, valkey9: true, kith: true}

// dialectOf returns what a heartbeat shows about its sender.
func dialectOf(f *bus.Frame) dialect {
	h := &f.Header
	kith := h.KithVersion != 0
	d := dialect{
		// Redis 7 sets ExtensionData too, but only when it sends its host name.
		shards:  kith || h.MessageFlags&bus.ExtensionData != 0 && len(f.Extensions) == 0,
		valkey8: h.Flags&bus.FlagLightPublish != 0,
		valkey9: kith || h.Flags&bus.FlagExtensions != 0,
		kith:    kith,
	}
	for _, e := range f.Extensions {
		d.shards = d.shards || e.Type == bus.ExtShardID
	}
	return d
}

// appendExtensions appends all that a node of dialect d understands. Extensions are state: one
// that is left out is cleared by the receiver.
func (s *State) appendExtensions(dst []bus.Extension, d dialect) []bus.Extension {
	me := s.myself
	text := func(understood bool, t bus.ExtensionType, text string) {
		if understood && text != "" {
			dst = append(dst, bus.TextExtension(t, text))
		}
	}
	text(true, bus.ExtHostname, me.Hostname)
	if !d.shards {
		return dst
	}
	text(true, bus.ExtNodeName, me.Nodename)
	text(d.valkey8, bus.ExtClientIPv4, me.ClientIPv4)
	text(d.valkey8, bus.ExtClientIPv6, me.ClientIPv6)
	text(d.valkey9, bus.ExtAvailabilityZone, me.Zone)
	if d.valkey9 && me.ClientPort != 0 {
		dst = append(dst, bus.PortExtension(bus.ExtClientPort, me.ClientPort))
	}
	if d.valkey9 && me.ClientTLSPort != 0 {
		dst = append(dst, bus.PortExtension(bus.ExtClientTLSPort, me.ClientTLSPort))
	}
	if !d.kith {
		dst = s.appendBans(dst)
	}
	return append(dst, bus.Extension{Type: bus.ExtShardID, Data: me.Shard[:]})
}

func (s *State) takeExtensions(sender *peer, extensions []bus.Extension) {
	var names Names
	complete := false
	for _, e := range extensions {
		text, terminated := e.Text()
		if !terminated {
			text = nil
		}
		switch e.Type {
		case bus.ExtHostname:
			names.Hostname = hostnameSyntax.accept(text, sender.Hostname)
		case bus.ExtNodeName:
			names.Nodename = labelSyntax.accept(text, sender.Nodename)
		case bus.ExtAvailabilityZone:
			names.Zone = labelSyntax.accept(text, sender.Zone)
		case bus.ExtClientIPv4:
			if !e.IsRedisSecret() {
				names.ClientIPv4 = ipv4Syntax.accept(text, sender.ClientIPv4)
			}
		case bus.ExtClientIPv6:
			names.ClientIPv6 = ipSyntax.accept(text, sender.ClientIPv6)
		case bus.ExtClientPort:
			names.ClientPort, _ = e.Port()
		case bus.ExtClientTLSPort:
			names.ClientTLSPort, _ = e.Port()
		case bus.ExtShardID:
			complete = true
			// A replica is filed under its primary's shard, whatever it says.
			if id, ok := e.ID(); ok && s.member(sender.Primary) == nil {
				s.setShard(sender, id)
			}
		case bus.ExtForgotten:
			if id, seconds, ok := e.Forgotten(); ok && id != sender.ID {
				s.takeBan(sender, id, seconds)
			}
		}
	}
	if !complete && sender.dialect.shards {
		// It does not know our dialect yet, so what it left out means nothing.
		hostname := cmp.Or(names.Hostname, sender.Hostname)
		names = sender.Names
		names.Hostname = hostname
	}
	if names != sender.Names {
		sender.Names = names
		s.changed()
	}
}
