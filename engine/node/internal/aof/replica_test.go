package aof_test

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

func TestAFailedFullSyncKeepsTheLog(t *testing.T) {
	dir := t.TempDir()
	s := start(t, dir)
	s.Script("SET mine 1")

	primary, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer primary.Close()
	s.Script("REPLICAOF " + strings.Replace(primary.Addr().String(), ":", " ", 1))
	conn, err := primary.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	const damaged = "REDIS0010\x00\x06theirs\x01v\x63"
	requests := resp.NewReader(bufio.NewReader(conn))
	for request, err := requests.Read(); err == nil; request, err = requests.Read() { // Until it hangs up.
		switch request.Elems[0].Text {
		case "PING":
			fmt.Fprint(conn, "+PONG\r\n")
		case "PSYNC":
			fmt.Fprintf(conn, "+FULLRESYNC %040d 0\r\n$%d\r\n%s", 0, len(damaged), damaged)
		default:
			fmt.Fprint(conn, "+OK\r\n")
		}
	}

	s.AwaitInfo("aof_rewrites", "1")
	awaitRewrite(s)
	s.Script("CONFIG RESETSTAT")
	s.AwaitInfo("aof_rewrites", "0")
	for _, node := range []*commandtest.Server{s, startOnCopy(t, dir)} {
		node.Script(`KEYS * -> ["mine"]`)
	}
}
