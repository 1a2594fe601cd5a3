package bus

import (
	"encoding/hex"
	"reflect"
	"strings"
	"testing"
)

// The bytes in these tests are from docs/bus.md. Nodes of two releases must agree on them.

func TestLightFramesHaveTheSpecifiedBytes(t *testing.T) {
	for text, want := range map[string]Frame{
		"52436d62 00000030 0001 0003 8000 01 00 0000000000000007 0000000000001000 1111111111111111 2222222222222222": {
			Type: Ping, Light: true, Header: Header{CurrentEpoch: 7, Offset: 4096, Signals: InStep | HasCopy},
			Pulse: Pulse{Self: 0x1111111111111111, View: 0x2222222222222222, Ask: true},
		},
		"52436d62 00000038 0001 0000 8003 0000" + strings.Repeat("61", idBytes): {Type: Fail, Light: true, Subject: letterID("a")},
	} {
		b := want.Append(nil)
		equal(t, want.Type.String(), hex.EncodeToString(b), strings.ReplaceAll(text, " ", ""))
		if got := decode(t, b); !reflect.DeepEqual(*got, want) {
			t.Errorf("got %+v, want %+v", *got, want)
		}
	}
}

func TestAHeartbeatHasTheSpecifiedBytes(t *testing.T) {
	f := Frame{
		Type: Pong, Header: Header{KithVersion: 1, Signals: HeldUp | Ordered | Replaceable, Roster: 0x1112131415161718, ClusterTag: 0x0102030405060708},
		Extensions: []Extension{
			TextExtension(ExtClusterName, "a"),
			RulingExtension(Ruling{ID: letterID("a"), Stamp: 8, Forgotten: true}),
			DigestExtension(ExtRulingsDigest, 9),
		},
	}
	b := f.Append(nil)
	equal(t, "reserved bytes", hex.EncodeToString(b[2216:2246]), "4b697468"+"01"+"0c10"+strings.Repeat("00", 7)+"1112131415161718"+"0102030405060708")
	equal(t, "name", hex.EncodeToString(b[2256:2272]), "000000104b000000"+"6100000000000000")
	equal(t, "ruling", hex.EncodeToString(b[2272:2328]), "000000384b100000"+strings.Repeat("61", idBytes)+"0000000000000011")
	equal(t, "digest", hex.EncodeToString(b[2328:]), "000000104b110000"+"0000000000000009")
}

func TestAMarkerWithoutAVersionCarriesNothing(t *testing.T) {
	b := (&Frame{Header: Header{KithVersion: 1, Signals: TakeOver, ClusterTag: 7}}).Append(nil)
	b[atKithVersion] = 0
	h := decode(t, b).Header
	equal(t, "signals", h.Signals, 0)
	equal(t, "cluster tag", h.ClusterTag, 0)
}
