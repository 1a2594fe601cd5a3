package cluster

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/bus"
)

// loadWithPorts starts node c, which knows b at the given address.
func loadWithPorts(t *testing.T, busTLS bool, address string) *harness {
	t.Helper()
	cfg := testConfig()
	cfg.TLS, cfg.TLSPort = busTLS, 7443
	saved := fmt.Sprintf("%s :0@0 myself,master - 0 0 1 connected\n%s %s master - 0 0 2 connected 0-16383\n", id("c"), id("b"), address)
	h := &harness{t: t, clock: time.Unix(1_800_000_000, 0)}
	var err error
	if h.State, err = New(h.clock, cfg, [32]byte{}, []byte(saved)); err != nil {
		t.Fatal(err)
	}
	h.flush()
	h.Saved(h.clock, nil)
	return h
}

func clientPorts(n *Node) string {
	_, plain := n.ClientAddress(Client{})
	_, secure := n.ClientAddress(Client{TLS: true})
	return fmt.Sprintf("plain %d, TLS %d", plain, secure)
}

func TestSavedPortsAreToldApart(t *testing.T) {
	for _, c := range []struct {
		address string
		busTLS  bool
		want    string
	}{
		{"10.0.0.2:1@3", false, "plain 1, TLS 0"},
		{"10.0.0.2:1@3", true, "plain 0, TLS 1"},
		{"10.0.0.2:1@3,,tls-port=2", true, "plain 1, TLS 2"},
		{"10.0.0.2:2@3,,tcp-port=1", false, "plain 1, TLS 2"},
		{"10.0.0.2:0@3,,client-tls-port=9,tls-port=2", true, "plain 0, TLS 9"},
	} {
		equal(t, c.address, clientPorts(loadWithPorts(t, c.busTLS, c.address).View().Node(id("b"))), c.want)
	}
}

func TestFramesPutThePortOfTheBusFirst(t *testing.T) {
	h := loadWithPorts(t, true, "127.0.0.1:1@3,,tls-port=2")
	f := h.from("b", bus.Ping)
	f.Header.Port, f.Header.SecondaryPort = 5, 4
	f.Gossip = []bus.Gossip{gossip(id("e"), "10.0.0.5", bus.FlagPrimary)}
	pong := h.hear(f)[0]
	equal(t, "our header", fmt.Sprint(pong.Header.Port, pong.Header.SecondaryPort), "7443 7000")
	equal(t, "from a header", clientPorts(h.View().Node(id("b"))), "plain 4, TLS 5")
	equal(t, "from gossip", clientPorts(h.View().Node(id("e"))), "plain 0, TLS 7200")
	equal(t, "saved", strings.Contains(string(h.NodesConf()), "127.0.0.1:4@3,,tls-port=5,"), true)
}
