package interop

import (
	"errors"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/testbed"
)

// FREE stands for an unused port and SELF for the node's id. AWAIT waits for the cluster to be up.
// Every MEET here is refused, so nothing is dialled.
const script = `
CLUSTER
CLUSTER NOSUCH
CLUSTER MEET 127.0.0.1
CLUSTER MEET 127.0.0.1 0 0 0
CLUSTER MEET 127.0.0.1 abc
CLUSTER MEET 127.0.0.1 ""
CLUSTER MEET 127.0.0.1 +0
CLUSTER MEET 127.0.0.1 00
CLUSTER MEET 127.0.0.1 99999999999999999999
CLUSTER MEET 127.0.0.1 0 abc
CLUSTER MEET 127.0.0.1 0
CLUSTER MEET 127.0.0.1 -1
CLUSTER MEET 127.0.0.1 65536
CLUSTER MEET 127.0.0.1 55536
CLUSTER MEET 127.0.0.1 FREE 0
CLUSTER MEET 127.0.0.1 FREE 65536
CLUSTER MEET 0x7f000001 FREE
CLUSTER MEET 999.0.0.1 FREE
CLUSTER MEET 127.1 FREE
CLUSTER MEET 127.0.0.01 FREE
CLUSTER MEET "" FREE
CLUSTER MEET [::1] FREE
CLUSTER MEET ::1%lo FREE
CLUSTER MEET "a\r\n+OK" FREE
CLUSTER INFO
CLUSTER NODES
CLUSTER SLOTS
CLUSTER SHARDS
CLUSTER LINKS
CLUSTER MYID
CLUSTER MYSHARDID
GET a
CLUSTER ADDSLOTS 1 1
CLUSTER ADDSLOTS 16384
CLUSTER ADDSLOTS -1
CLUSTER ADDSLOTS 5 7
CLUSTER ADDSLOTS 6 6 5
CLUSTER ADDSLOTS 5 6 6
CLUSTER ADDSLOTS 5 x
CLUSTER DELSLOTS 6
CLUSTER DELSLOTS 5 5
CLUSTER ADDSLOTSRANGE 1 2 3
CLUSTER ADDSLOTSRANGE 3 2
CLUSTER ADDSLOTSRANGE 1 3 2 4
CLUSTER ADDSLOTSRANGE 1 9 x 4
CLUSTER ADDSLOTSRANGE 10 20 3300 3300
CLUSTER DELSLOTSRANGE 1 9
CLUSTER DELSLOTSRANGE 12 13 7 7
GET b
CLUSTER NODES
CLUSTER SLOTS
CLUSTER SHARDS
CLUSTER SET-CONFIG-EPOCH x
CLUSTER SET-CONFIG-EPOCH -1
CLUSTER BUMPEPOCH
CLUSTER BUMPEPOCH
CLUSTER SET-CONFIG-EPOCH 4
CLUSTER FORGET x
CLUSTER FORGET SELF
CLUSTER COUNT-FAILURE-REPORTS x
CLUSTER COUNT-FAILURE-REPORTS SELF
CLUSTER RESET x
CLUSTER RESET hard soft
CLUSTER RESET
CLUSTER NODES
CLUSTER RESET HARD
CLUSTER SET-CONFIG-EPOCH 4
CLUSTER ADDSLOTS 9
CLUSTER FLUSHSLOTS
CLUSTER NODES
MULTI
CLUSTER ADDSLOTSRANGE 0 16383
CLUSTER SAVECONFIG
CLUSTER SLOTS
CLUSTER GETKEYSINSLOT 1 1
EXEC
AWAIT
CLUSTER INFO
MSET {b}1 x {b}1 y
MSET a 1 b 2
SELECT 1
CLUSTER KEYSLOT {b}1
CLUSTER KEYSLOT ""
CLUSTER COUNTKEYSINSLOT 3300
CLUSTER COUNTKEYSINSLOT x
CLUSTER COUNTKEYSINSLOT 16384
CLUSTER GETKEYSINSLOT 3300 9223372036854775807
CLUSTER GETKEYSINSLOT 3300 0
CLUSTER GETKEYSINSLOT 3300 -1
CLUSTER GETKEYSINSLOT 16384 1
CLUSTER GETKEYSINSLOT 1 x
CLUSTER FLUSHSLOTS
CLUSTER RESET
CONFIG SET cluster-announce-hostname h.example cluster-announce-ip 127.0.0.1
CLUSTER NODES
CLUSTER SLOTS
CONFIG SET cluster-preferred-endpoint-type hostname
CLUSTER SLOTS
CLUSTER SHARDS
CONFIG SET cluster-preferred-endpoint-type unknown-endpoint
CLUSTER SLOTS
CLUSTER SHARDS`

var anyID = regexp.MustCompile(`[0-9a-f]{40}`)

// play returns the reply to each line of the script, without what is particular to one node.
func play(t *testing.T, s *server, protocol string, freePort int) (replies []string) {
	c := testbed.Connect(t, s.Addr())
	c.Do("HELLO", protocol)
	fill := strings.NewReplacer("FREE", strconv.Itoa(freePort), "SELF", anyID.FindString(c.Do("CLUSTER", "MYID").Text))
	blank := strings.NewReplacer(port(s), "PORT", strconv.Itoa(s.BusPort), "BUS")
	for line := range strings.Lines(strings.TrimSpace(script)) {
		if line = strings.TrimSpace(line); line == "AWAIT" {
			if s.Cluster {
				await(t, s, "CLUSTER INFO", "cluster_state:ok")
			}
			continue
		}
		words, _ := resp.SplitInline(nil, []byte(fill.Replace(line)))
		must(t, c.Client.SendRaw(resp.AppendRequest(nil, words...)))
		reply := c.Receive()
		replies = append(replies, line+" -> "+string(reply.Kind)+" "+blank.Replace(anyID.ReplaceAllString(reply.String(), "ID")))
	}
	return replies
}

func TestRepliesAreRedis8s(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct {
		cluster  bool
		protocol string
	}{"RESP2": {true, "2"}, "RESP3": {true, "3"}, "standalone": {false, "2"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			free := testbed.FreePort(t)
			want := play(t, testbed.StartWith(t, testbed.Options{Product: testbed.Redis8, Cluster: tc.cluster}), tc.protocol, free)
			got := play(t, testbed.StartWith(t, testbed.Options{Product: testbed.Kith, Cluster: tc.cluster}), tc.protocol, free)
			for i := range want {
				if got[i] != want[i] {
					t.Errorf("\n got %s\nwant %s", got[i], want[i])
				}
			}
		})
	}
}

func TestBadInputOnTheBus(t *testing.T) {
	t.Parallel()
	node := start(t, testbed.Kith)[0]
	before := do(t, node, "CLUSTER NODES")
	ping := string(strangersPing())
	patched := func(at int, patch string) string { return ping[:at] + patch + ping[at+len(patch):] }

	for name, tc := range map[string]struct {
		input  string
		closes bool
	}{
		"a client":                   {"PING\r\n", true},
		"too short":                  {patched(4, "\x00\x00\x00\x08"), true},
		"four gigabytes":             {patched(4, "\xff\xff\xff\xff"), true},
		"a stranger's large message": {patched(4, "\x10\x00\x00\x00\x00\x01\x00\x00\x00\x04"), true},
		"another version":            {patched(8, "\x00\x09"), false},
		"an unknown type":            {patched(12, "\x00\x63"), false},
		"missing gossip":             {patched(14, "\xff\xff"), false},
	} {
		conn := dialBus(t, node)
		_, err := io.WriteString(conn, tc.input+ping)
		must(t, err)
		answer := make([]byte, len(ping))
		_, err = io.ReadFull(conn, answer)
		conn.Close()

		var f bus.Frame
		if tc.closes && (err == nil || errors.Is(err, os.ErrDeadlineExceeded)) {
			t.Errorf("%s: the link stayed open", name)
		} else if !tc.closes && (err != nil || f.Decode(answer) != nil || f.Type != bus.Pong) {
			t.Errorf("%s: the PING after it got no PONG: %v", name, err)
		}
	}
	if after := do(t, node, "CLUSTER NODES"); after != before {
		t.Errorf("the node table changed from %q to %q", before, after)
	}
}
