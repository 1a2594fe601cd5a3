package membership_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/engine/internal/membership"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
	"github.com/kithdb/kith/internal/testbed"
)

type testMember struct {
	*membership.Member
	address  netip.AddrPort
	settings membership.Settings
	stop     func() error
}

func (m *testMember) Membership() *membership.Member { return m.Member }

// Open is never called, since the server has no port for clients.
func (*testMember) Open(*engine.Conn) engine.Session { return nil }

// startMember serves a member whose bus is on ip, with its nodes.conf in dir.
func startMember(t *testing.T, ip, dir string, onMessage func(cluster.Message)) *testMember {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", net.JoinHostPort(ip, "0"))
	if err != nil {
		t.Skipf("cannot listen on %s: %v", ip, err)
	}
	m := &testMember{address: netip.MustParseAddrPort(listener.Addr().String())}
	m.settings.NodeTimeout = time.Minute
	m.settings.Address = cluster.Address{Port: 1, BusPort: m.address.Port()}
	m.Member, err = membership.Open(membership.Config{
		File: filepath.Join(dir, "nodes.conf"), Listeners: []net.Listener{listener}, OnMessage: onMessage,
	}, m.settings)
	if err != nil {
		t.Fatal(err)
	}
	server := &engine.Server{Handler: m, Loops: 1, Logger: slog.New(slog.DiscardHandler)}
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- server.Serve(ctx) }()
	m.stop = sync.OnceValue(func() error {
		cancel()
		return <-stopped
	})
	t.Cleanup(func() { _ = m.stop() })
	return m
}

func (m *testMember) join(t *testing.T, other *testMember) {
	t.Helper()
	noError(t, m.Do(func(now time.Time, state *cluster.State) error {
		return state.Meet(now, other.address.Addr(), 1, other.address.Port())
	}))
	testbed.Eventually(t, func() error {
		links, err := m.Links()
		if len(links) != 2 || other.View().Node(m.View().Myself().ID) == nil {
			return errors.Join(err, errors.New("the members have not joined"))
		}
		return nil
	})
}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAMemberDialsFromItsOwnAddress(t *testing.T) {
	a, b := startMember(t, "127.0.0.2", t.TempDir(), nil), startMember(t, "127.0.0.3", t.TempDir(), nil)
	a.join(t, b)
	for _, m := range []*testMember{a, b} {
		for _, seenBy := range []*testMember{a, b} {
			if got := seenBy.View().Node(m.View().Myself().ID).IP; got != m.address.Addr().String() {
				t.Errorf("%v sees %v at %s", seenBy.address, m.address, got)
			}
		}
	}
}

func TestPublishedMessagesStayInOrder(t *testing.T) {
	const messages = 2000
	received := make(chan string, messages)
	a := startMember(t, "127.0.0.1", t.TempDir(), nil)
	b := startMember(t, "127.0.0.1", t.TempDir(), func(m cluster.Message) { received <- string(m.Channel) + string(m.Payload) })
	a.join(t, b)
	var payload []byte
	for i := range messages {
		payload = fmt.Append(payload[:0], i)
		noError(t, a.Publish(cluster.Message{Channel: []byte("n"), Payload: payload}))
	}
	for i := range messages {
		if got := <-received; got != fmt.Sprint("n", i) {
			t.Fatalf("message %d is %s", i, got)
		}
	}
}

func TestALinkThatIsNotReadIsReset(t *testing.T) {
	stuck := make(chan struct{})
	defer close(stuck)
	a := startMember(t, "127.0.0.1", t.TempDir(), nil)
	b := startMember(t, "127.0.0.1", t.TempDir(), func(cluster.Message) { <-stuck })
	a.join(t, b)
	a.settings.MaxLinkBacklogBytes = 1 << 20
	noError(t, a.Configure(a.settings))

	message := cluster.Message{Payload: make([]byte, 256<<10)}
	for sent := 0; a.LinkOverflows() == 0; sent += len(message.Payload) {
		if sent > 128<<20 {
			t.Fatal("the backlog has no bound")
		}
		noError(t, a.Publish(message))
	}
}

func TestAFailedSaveIsReportedAndMadeUpFor(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "nodes.conf")
	m := startMember(t, "127.0.0.1", dir, nil)
	noError(t, m.Save())
	before, err := os.ReadFile(path)
	noError(t, err)

	noError(t, os.Mkdir(path+".tmp", 0o755))
	noError(t, m.Do(func(now time.Time, state *cluster.State) error { return state.AddSlots(now, &bus.SlotSet{0b110}) }))
	if err := m.Save(); err == nil {
		t.Error("saving over a directory succeeded")
	}
	if after, _ := os.ReadFile(path); string(after) != string(before) {
		t.Errorf("the failed save changed the file to %q", after)
	}

	// What an interrupted save leaves behind must not end up in the next.
	noError(t, os.Remove(path+".tmp"))
	noError(t, os.WriteFile(path+".tmp", []byte(strings.Repeat("junk", 1000)), 0o644))
	id := m.View().Myself().ID
	noError(t, m.stop())
	if err := m.Save(); err == nil {
		t.Error("a stopped member claims to save")
	}
	if view := startMember(t, "127.0.0.1", dir, nil).View(); view.Myself().ID != id || view.Owner(2) != view.Myself() {
		t.Errorf("the member came back as %+v", view.Myself())
	}
}
