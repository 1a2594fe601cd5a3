package cluster

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestEveryServersFileLoads(t *testing.T) {
	for server, port := range map[string]int{"redis-7": 21100, "redis-8": 21120, "valkey-8": 21140, "valkey-9": 21160} {
		h := load(t, savedBy(t, server))
		v := h.View()
		var ranges []string
		for r, owner := range v.Ranges() {
			ranges = append(ranges, fmt.Sprintf("%v %c@%d", r, owner.ID[0], owner.Epoch))
		}
		equal(t, server+" slots", strings.Join(ranges, ", "), "0-5460 a@1, 5461-10922 b@2, 10923-16383 c@3")
		equal(t, server+" myself", v.Myself(), v.Owner(16383))
		equal(t, server+" address", v.Node(id("a")).Address, Address{IP: "127.0.0.1", Port: uint16(port), BusPort: uint16(port + 10010)})
		equal(t, server+" host name", v.Node(id("b")).Hostname, "b.example")
		equal(t, server+" replica", v.Node(id("d")).Primary, id("a"))
		equal(t, server+" shard", v.Node(id("d")).Shard, v.Node(id("a")).Shard)
		equal(t, server+" stranger", v.Node(id("e")), nil)

		written := string(h.NodesConf())
		equal(t, server+" open slot", strings.Contains(written, " 10923-16383 [5461-<-"+id("b").String()+"]\n"), true)
		equal(t, server+" rewritten", string(load(t, written).NodesConf()), written)
	}
}

func TestWhatIsWritten(t *testing.T) {
	expand := strings.NewReplacer("A", id("a").String(), "B", id("b").String(), "C", id("c").String(), "S", id("5").String()).Replace
	h := load(t, expand(`
A ::1:1,,shard-id=S myself,primary - 0 0 7 connected 0 2-3 [2->-B]
B 10.0.0.2:2@3,b,client-ipv4=10.9.9.9,future=1,tls-port=4,shard-id=B replica,fail?,nofailover A 5 6 7 connected
C :0@0,,shard-id=C master,fail,noaddr - 0 0 1 disconnected
S 10.0.0.5:1@2 handshake - 0 0 0 disconnected
vars future 1 currentEpoch 5 lastVoteEpoch 4`))
	equal(t, "nodes.conf", string(h.NodesConf()), expand(
		`A ::1:7000@17000,,tls-port=0,shard-id=S myself,master - 0 0 7 connected 0 2-3 [2->-B]
B 10.0.0.2:2@3,b,tls-port=4,shard-id=S slave,nofailover A 1800000000000 0 7 disconnected
C :0@0,,tls-port=0,shard-id=C master,fail,noaddr - 0 0 1 disconnected
`)+"vars currentEpoch 7 lastVoteEpoch 4\n")
	equal(t, "CLUSTER NODES", h.table(), expand(
		`A ::1:7000@17000 myself,master - 0 0 7 connected 0 2-3 [2->-B]
B 10.9.9.9:2@3,b slave,nofailover A 1800000000000 0 7 disconnected
C :0@0 master,fail,noaddr - 0 0 1 disconnected
`))
}

func TestACorruptFileIsRefused(t *testing.T) {
	for _, tc := range [][3]string{
		{"myself,", "", "no line is flagged myself"},
		{" slave ", " myself,slave ", "line 2: a second line"},
		{" slave ", " boss ", `line 1: invalid flags "boss"`},
		{" slave ", " master ", "line 1: invalid primary"},
		{"dddd", "DDDD", "line 1: invalid node id"},
		{"dddddddddddddddddddddddddddddddddddddddd", id("a").String(), "line 1: invalid primary"},
		{"dddddddddddddddddddddddddddddddddddddddd", id("b").String(), "is listed twice"},
		{":21123@", ":99999@", "line 1: invalid address"},
		{"shard-id=b0", "shard-id=", "line 1: invalid address"},
		{" 1 connected\n", "\n", "line 1: it has 6 fields"},
		{" 1 connected\n", " -1 connected\n", "line 1: invalid config epoch"},
		{" 1 connected\n", " 1 connected 5\n", "line 1: invalid slot range"},
		{"0-5460", "0-16384", "line 4: invalid slot range"},
		{"0-5460", "9-1", "line 4: invalid slot range"},
		{"0-5460", "0-5461", "line 4: slot 5461 already has an owner"},
		{"-<-b", "-?-b", "line 2: invalid open slot"},
		{"-<-b", "-<-e", "which has no line"},
		{"currentEpoch 3", "currentEpoch x", "line 5: invalid currentEpoch"},
		{"lastVoteEpoch 0", "lastVote", "line 5: a variable has no value"},
	} {
		file := strings.Replace(savedBy(t, "redis-8"), tc[0], tc[1], 1)
		_, err := New(time.Unix(1, 0), testConfig(), [32]byte{}, []byte(file))
		if !errors.Is(err, ErrCorrupt) || !strings.Contains(err.Error(), tc[2]) {
			t.Errorf("%q for %q: got %v, want %s", tc[1], tc[0], err, tc[2])
		}
	}
}
