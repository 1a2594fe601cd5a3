package interop

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"strconv"
	"sync"
	"syscall"
	"testing"

	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/testbed"
)

// A wiretap stands before a node's bus port, and notes the latest frame from each caller.
type wiretap struct {
	mu      sync.Mutex
	callers map[string]overheard // By id.
}

type overheard struct {
	bytes  int
	offset uint64
	pulses int // In a row.
}

// tapBus makes a node that is still alone announce a wiretap as its bus port, and be met there.
func tapBus(t *testing.T, s *server) *wiretap {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", net.JoinHostPort(testbed.Host, "0"))
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	w, behind := &wiretap{callers: map[string]overheard{}}, net.JoinHostPort(testbed.Host, strconv.Itoa(s.BusPort))
	go func() {
		for caller, err := listener.Accept(); err == nil; caller, err = listener.Accept() {
			go w.forward(t, caller, behind)
		}
	}()
	s.BusPort = listener.Addr().(*net.TCPAddr).Port
	do(t, s, "CONFIG SET cluster-announce-bus-port %d", s.BusPort)
	return w
}

func (w *wiretap) forward(t *testing.T, caller net.Conn, addr string) {
	defer caller.Close()
	node, err := new(net.Dialer).DialContext(t.Context(), "tcp", addr)
	if err != nil {
		return
	}
	defer node.Close()
	go func() {
		_, _ = io.Copy(caller, node) // However it ends, the link is over.
		caller.Close()
	}()

	frames := bufio.NewScanner(io.TeeReader(caller, node))
	frames.Split(func(stream []byte, _ bool) (int, []byte, error) {
		n, err := bus.Length(stream)
		if n == 0 || n > len(stream) {
			return 0, nil, err
		}
		return n, stream[:n], nil
	})
	var f bus.Frame
	var sender string
	for pulses := 0; frames.Scan() && f.Decode(frames.Bytes()) == nil; {
		if pulses++; !f.IsPulse() {
			sender, pulses = string(f.Header.Sender[:]), 0
		}
		w.mu.Lock()
		w.callers[sender] = overheard{len(frames.Bytes()), f.Header.Offset, pulses}
		w.mu.Unlock()
	}
}

// awaitPulses waits until a node has sent nothing else for a node timeout, and has reached an offset.
func (w *wiretap) awaitPulses(t *testing.T, from *server, offset uint64) {
	t.Helper()
	id := idOf(t, from)
	testbed.Eventually(t, func() error {
		w.mu.Lock()
		defer w.mu.Unlock()
		if last := w.callers[id]; last.pulses < 4 || last.bytes != 48 || last.offset < offset {
			return fmt.Errorf("the last that %s sent is %+v", from, last)
		}
		return nil
	})
}

func TestTheBusIsQuietBetweenKithNodes(t *testing.T) {
	forPeers(t, func(t *testing.T, product testbed.Product) {
		nodes := start(t, testbed.Kith, testbed.Kith, product)
		tapped, talker, peer := nodes[0], nodes[1], nodes[2]
		tap := tapBus(t, tapped)
		must(t, testbed.FormCluster(t.Context(), nodes...))
		replica := addReplica(t, talker, nodes...)
		for _, node := range append(nodes, replica) {
			do(t, node, "CONFIG SET cluster-node-timeout 2000")
		}

		// A change goes out in full, and then pulses alone carry the offset.
		do(t, talker, "CONFIG SET cluster-announce-hostname talker.invalid")
		await(t, tapped, "CLUSTER NODES", "talker.invalid")
		do(t, talker, "SET %s 1", keysByThird[1])
		offset, err := strconv.ParseUint(testbed.InfoFields(do(t, talker, "INFO replication"))["master_repl_offset"], 10, 64)
		if err != nil || offset == 0 {
			t.Fatalf("after a write the offset is %d: %v", offset, err)
		}
		tap.awaitPulses(t, talker, offset)
		awaitUp(t, append(nodes, replica)...)
		wantNoWarnings(t, peer)

		// When the pulses stop, the peer's vote is needed to fail their sender.
		must(t, talker.Signal(syscall.SIGSTOP))
		defer talker.Kill()
		await(t, peer, "GET "+keysByThird[1], `^MOVED \d+ %s$`, replica.Addr())
	})
}
