package interop

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/testbed"
)

// dialBus opens a connection to a node's bus port that lasts until the test ends.
func dialBus(t *testing.T, node *testbed.Server) net.Conn {
	t.Helper()
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", net.JoinHostPort(testbed.Host, strconv.Itoa(node.BusPort)))
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	must(t, conn.SetDeadline(time.Now().Add(testbed.Patience)))
	return conn
}

func strangersPing() []byte {
	return (&bus.Frame{Type: bus.Ping, Header: bus.Header{Sender: bus.ID([]byte(strings.Repeat("e", 40)))}}).Append(nil)
}

func TestANodeOutOfDescriptorsRefusesNewcomersAndKeepsTheRest(t *testing.T) {
	t.Parallel()
	const limit = 150
	patient := []string{"--cluster-node-timeout", "600000"} // No link is closed for being idle or slow.
	node := testbed.StartWith(t, testbed.Options{
		Product: testbed.Kith, Cluster: true, Args: patient, Wrapper: []string{"sh", "-c", fmt.Sprintf(`ulimit -n %d && exec "$@"`, limit), "sh"},
	})
	other := testbed.StartNode(t, testbed.Kith, patient...)
	must(t, testbed.FormCluster(t.Context(), node, other))
	operator, subscriber := testbed.Connect(t, node.Addr()), testbed.Connect(t, node.Addr())
	subscriber.Do("SUBSCRIBE", "news")
	operator.Want("+OK", "CONFIG", "SET", "maxclients", "10000")

	var crowd []io.Closer
	for refused := 0; refused < 3; {
		c := testbed.Connect(t, node.Addr())
		switch reply := c.Do("PING"); {
		case strings.Contains(reply.Text, "out of file descriptors"):
			refused++
		case reply.Text != "PONG" || len(crowd) > limit:
			t.Fatalf("client %d got %s", len(crowd), reply)
		}
		crowd = append(crowd, c.Client)
	}
	clients := len(crowd)
	for {
		stranger, ping := dialBus(t, node), strangersPing()
		_, _ = stranger.Write(ping) // It may have been refused already.
		if _, err := io.ReadFull(stranger, ping); errors.Is(err, os.ErrDeadlineExceeded) {
			t.Fatal("a caller on the bus was left waiting")
		} else if err != nil {
			break
		}
		crowd = append(crowd, stranger)
	}
	if len(crowd) == clients {
		t.Error("clients left no room for the bus")
	}

	operator.Want("+OK", "SAVE")
	operator.Want("+OK", "CLUSTER", "SAVECONFIG")
	do(t, other, "PUBLISH news linked")
	if got := subscriber.Receive().String(); got != `["message" "news" "linked"]` {
		t.Errorf("over the bus came %s", got)
	}
	if links := operator.Do("CLUSTER", "LINKS"); len(links.Elems) < 2 {
		t.Errorf("the links are %s", links)
	}

	for _, c := range crowd {
		c.Close()
	}
	testbed.Eventually(t, func() error {
		_, err := node.Text("PING")
		return err
	})
	if !strings.Contains(node.Log(), "too few file descriptors") {
		t.Error("the log is silent")
	}
}
