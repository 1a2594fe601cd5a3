package bus

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// The files in testdata are frames from real four-node clusters. A node's id is one letter forty
// times: a, b and c are primaries, d is a's replica, and e was forgotten.

func letterID(letter string) ID { return ID([]byte(strings.Repeat(letter, idBytes))) }

func capture(t testing.TB, name string) []byte {
	t.Helper()
	b, err := os.ReadFile(filepath.Join("testdata", name+".bin"))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func captureNames(t testing.TB) []string {
	t.Helper()
	names, _ := filepath.Glob("testdata/*/*.bin")
	if len(names) != 60 {
		t.Fatalf("found %d captures, want 60", len(names))
	}
	for i, name := range names {
		names[i] = strings.TrimSuffix(strings.TrimPrefix(name, "testdata/"), ".bin")
	}
	return names
}

func decode(t *testing.T, b []byte) *Frame {
	t.Helper()
	f := new(Frame)
	if err := f.Decode(b); err != nil {
		t.Fatal(err)
	}
	return f
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func TestCapturesEncodeToTheSameBytes(t *testing.T) {
	for _, name := range captureNames(t) {
		b := capture(t, name)
		f := decode(t, b)
		if f.MaxSize() < len(b) {
			t.Errorf("%s has %d bytes, and was to have at most %d", name, len(b), f.MaxSize())
		}
		if got := f.Append([]byte("x")); !bytes.Equal(got[1:], b) {
			t.Errorf("%s changed", name)
		}
	}
}

func TestHeaderAndGossip(t *testing.T) {
	f := decode(t, capture(t, "valkey-9/ping-pfail"))
	slots := slices.Collect(f.Header.Slots.All())
	equal(t, "slots", [3]int{len(slots), int(slots[0]), int(slots[len(slots)-1])}, [3]int{5461, 10923, 16383})
	f.Header.Slots = nil
	equal(t, "header", f.Header, Header{
		Sender: letterID("c"), Port: 21162, BusPort: 31172, CurrentEpoch: 4, ConfigEpoch: 3,
		Flags:        FlagPrimary | FlagMyself | FlagExtensions | FlagLightPublish | FlagRepeatedMeet,
		MessageFlags: ExtensionData,
	})
	equal(t, "gossip", f.Gossip[1], Gossip{
		ID: letterID("d"), PingSent: 1797847350, PongReceived: 1797847349,
		IP: MakeIP("127.0.0.1"), Port: 21163, BusPort: 31173, Flags: 0x1d00 | FlagPrimary | FlagSuspect,
	})

	h := decode(t, capture(t, "valkey-9/auth-request")).Header
	equal(t, "primary", h.Primary, letterID("d"))
	equal(t, "offset", h.Offset, 28)
	equal(t, "down", h.ClusterDown, true)
	equal(t, "message flags", h.MessageFlags, ForceAck)
}

func TestBodies(t *testing.T) {
	equal(t, "failed node", decode(t, capture(t, "redis-7/fail")).Subject, letterID("d"))

	f := decode(t, capture(t, "redis-8/update"))
	equal(t, "owner", f.Subject, letterID("a"))
	equal(t, "epoch", f.Epoch, 5)
	equal(t, "last slot", f.Slots.Has(5460) && !f.Slots.Has(5461), true)

	for name, want := range map[string]string{
		"redis-7/publish":             "publish news hello",
		"valkey-8/publish-light":      "publish news hello",
		"valkey-9/publishshard-light": "publishshard b hello",
	} {
		f := decode(t, capture(t, name))
		equal(t, name, f.Type.String()+" "+string(f.Channel)+" "+string(f.Payload), want)
		equal(t, name+" light", f.Light, strings.HasSuffix(name, "light"))
	}
}

func TestExtensions(t *testing.T) {
	b := capture(t, "valkey-9/ping-extensions")
	f := decode(t, b)
	host, _ := f.Extensions[0].Text()
	port, _ := f.Extensions[4].Port()
	forgotten, seconds, _ := f.Extensions[7].Forgotten()
	shard, _ := f.Extensions[8].ID()
	equal(t, "address taken for a secret", f.Extensions[2].IsRedisSecret(), false)

	f.Extensions = []Extension{
		TextExtension(ExtHostname, string(host)), TextExtension(ExtNodeName, "node-b"),
		TextExtension(ExtClientIPv4, "127.0.0.2"), TextExtension(ExtClientIPv6, "::1"),
		PortExtension(ExtClientPort, port), PortExtension(ExtClientTLSPort, 21999),
		TextExtension(ExtAvailabilityZone, "zone-1"),
		ForgottenExtension(forgotten, seconds), IDExtension(ExtShardID, shard),
	}
	equal(t, "rebuilt frame matches", bytes.Equal(f.Append(nil), b), true)
	equal(t, "secret", decode(t, capture(t, "redis-8/ping")).Extensions[1].IsRedisSecret(), true)
}

func TestWhatNoCaptureShows(t *testing.T) {
	for _, want := range []Frame{
		{Type: Module, Light: true, ModuleID: [8]byte{1, 2}, ModuleType: 7, Payload: []byte("abc")},
		{Type: Ping, Header: Header{KithVersion: 3, Signals: InStep | Recognised, IP: MakeIP("::1"), SecondaryPort: 9, Slots: &SlotSet{5}}},
	} {
		if got := decode(t, want.Append(nil)); !reflect.DeepEqual(*got, want) {
			t.Errorf("got %+v, want %+v", *got, want)
		}
	}
}

func TestBadFrames(t *testing.T) {
	const firstExtension = headerBytes + 2*gossipBytes
	for _, tc := range []struct {
		name, capture string
		at            int
		patch         string
		want          error
	}{
		{"signature", "ping", 0, "GET ", ErrFraming},
		{"shorter than a header", "ping", atLength, "\x00\x00\x00\x20", ErrFraming},
		{"longer than the bound", "publish", atLength, "\xff\xff\xff\xff", ErrFraming},
		{"version", "ping", atVersion, "\x00\x02", ErrUnsupported},
		{"type", "ping", atType, "\x00\x63", ErrUnsupported},
		{"light meet", "ping", atType, "\x80\x02", ErrUnsupported},
		{"long pulse", "ping", atType, "\x80\x00", ErrMalformed},
		{"gossip count", "ping", atGossipCount, "\xff\xff", ErrMalformed},
		{"extension count", "ping", atExtensionCount, "\x00\x02", ErrMalformed},
		{"extensions without their flag", "ping", atMessageFlags, "\x00", ErrMalformed},
		{"extension of no length", "ping", firstExtension, "\x00\x00\x00\x00", ErrMalformed},
		{"extension past the end", "ping", firstExtension, "\xff\xff\xff\xf8", ErrMalformed},
		{"channel past the end", "publish-light", lightHeaderBytes, "\xff\xff\xff\xff", ErrMalformed},
		{"body on a vote", "fail", atType, "\x00\x06", ErrMalformed},
		{"short update", "fail", atType, "\x00\x07", ErrMalformed},
	} {
		b := capture(t, "valkey-9/"+tc.capture)
		copy(b[tc.at:], tc.patch)
		if err := new(Frame).Decode(b); !errors.Is(err, tc.want) {
			t.Errorf("%s: got %v, want %v", tc.name, err, tc.want)
		}
	}
}

func TestLength(t *testing.T) {
	b := capture(t, "redis-7/ping")
	for arrived, want := range map[int]int{0: 0, 3: 0, 15: 0, 16: len(b), len(b): len(b)} {
		if n, err := Length(b[:arrived]); n != want || err != nil {
			t.Errorf("after %d bytes: got %d, %v; want %d", arrived, n, err, want)
		}
	}
	be.PutUint32(b[atLength:], MaxControlBytes+1)
	if _, err := Length(b); !errors.Is(err, ErrFraming) {
		t.Errorf("oversized ping: got %v", err)
	}
}

func TestDecodingAHeartbeatDoesNotAllocate(t *testing.T) {
	b := capture(t, "valkey-9/ping-extensions")
	f := decode(t, b)
	equal(t, "allocations", testing.AllocsPerRun(100, func() { _ = f.Decode(b) }), 0)
}

func BenchmarkDecodeHeartbeat(b *testing.B) {
	frame := capture(b, "valkey-9/ping-extensions")
	var f Frame
	b.ReportAllocs()
	for b.Loop() {
		if err := f.Decode(frame); err != nil {
			b.Fatal(err)
		}
	}
}

// A frame that decodes is delimited alike however much of it has arrived, and survives being encoded.
func FuzzDecode(f *testing.F) {
	for _, name := range captureNames(f) {
		f.Add(capture(f, name))
	}
	f.Add((&Frame{Type: Ping, Light: true, Pulse: Pulse{Self: 1, View: 2, Ask: true}}).Append(nil))
	f.Add((&Frame{Type: Module, Light: true, Payload: []byte("payload")}).Append(nil))
	f.Add((&Frame{
		Type: Pong, Header: Header{KithVersion: 1, Signals: InStep, ClusterTag: 7},
		Extensions: []Extension{RulingExtension(Ruling{ID: letterID("e"), Stamp: 9}), DigestExtension(ExtRulingsDigest, 5)},
	}).Append(nil))
	f.Fuzz(func(t *testing.T, b []byte) {
		var first Frame
		if first.Decode(b) != nil {
			return
		}
		for arrived := range lightHeaderBytes + 1 {
			if n, err := Length(b[:arrived]); err != nil || n != len(b) && (n != 0 || arrived == lightHeaderBytes) {
				t.Errorf("after %d of %d bytes the length is %d, %v", arrived, len(b), n, err)
			}
		}
		for _, e := range first.Extensions {
			e.Text()
			e.Port()
			e.Ruling()
			e.Digest()
			e.Forgotten()
		}
		if second := decode(t, first.Append(nil)); !reflect.DeepEqual(&first, second) {
			t.Errorf("%+v came back as %+v", first, second)
		}
	})
}
