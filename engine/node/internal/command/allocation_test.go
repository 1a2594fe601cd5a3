package command_test

import (
	"bytes"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

// exchange returns a function that sends a pipeline over a real socket, and reads its replies,
// without allocating. Whatever is allocated meanwhile is then the server's doing.
func exchange(t testing.TB, depth int, reply string, args ...string) func() {
	s := commandtest.Start(t)
	s.Server.Exclusively(func(c *command.Call) { c.SetJournal(command.Replication, nil) })
	s.Do("SET", "key", "value")
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", s.Addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	requests, want := bytes.Repeat(resp.AppendRequest(nil, args...), depth), strings.Repeat(reply, depth)
	replies := make([]byte, len(want))
	return func() {
		if _, err = conn.Write(requests); err == nil {
			_, err = io.ReadFull(conn, replies)
		}
		if err != nil || string(replies) != want {
			t.Fatalf("got %q, %v", replies, err)
		}
	}
}

const getReply = "$5\r\nvalue\r\n"

func TestGetAndSetAllocateNothing(t *testing.T) {
	for name, roundTrip := range map[string]func(){
		"GET": exchange(t, 16, getReply, "GET", "key"),
		"SET": exchange(t, 16, "+OK\r\n", "SET", "key", "other"),
	} {
		if allocations := testing.AllocsPerRun(500, roundTrip); allocations != 0 {
			t.Errorf("%v allocations for a pipeline of %s", allocations, name)
		}
	}
}

func BenchmarkGet(b *testing.B) { benchmark(b, exchange(b, 64, getReply, "GET", "key")) }

func BenchmarkSetExisting(b *testing.B) {
	benchmark(b, exchange(b, 64, "+OK\r\n", "SET", "key", "other"))
}

// benchmark counts a whole pipeline as one operation, so that rare allocations do not round away.
func benchmark(b *testing.B, roundTrip func()) {
	b.ReportAllocs()
	for b.Loop() {
		roundTrip()
	}
}
