package interop

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

// neverTimeOut is a node timeout under which only a diagnosis can end a handshake within a test's patience.
const neverTimeOut = "600000"

// wantCause waits until a node's newest handshake has failed for a cause, and its log says the same.
func wantCause(t *testing.T, node *server, cause string) {
	t.Helper()
	testbed.Eventually(t, func() error {
		reply, err := node.Do("CLUSTER", "HANDSHAKES")
		if err != nil || len(reply.Elems) == 0 {
			return fmt.Errorf("no handshake: %s, %w", reply, err)
		}
		fields := map[string]string{}
		for pair := range slices.Chunk(reply.Elems[0].Elems, 2) {
			fields[pair[0].Text] = pair[1].Text
		}
		if fields["outcome"] != "failed" || fields["cause"] != cause || fields["remedy"] == "" {
			return fmt.Errorf("the handshake is %v, want %s", fields, cause)
		}
		if !strings.Contains(node.Log(), "failed ("+cause+")") || !strings.Contains(node.Log(), fields["remedy"]) {
			return fmt.Errorf("the log lacks %v", fields)
		}
		return nil
	})
}

func TestAHandshakeThatRunsOutOfTimeSaysWhy(t *testing.T) {
	t.Parallel()
	for cause, meet := range map[string]func(t *testing.T, kith *server){
		"refused": func(t *testing.T, kith *server) { do(t, kith, "CLUSTER MEET 127.0.0.1 %d", testbed.FreePort(t)) },
		"timed-out": func(t *testing.T, kith *server) {
			do(t, kith, "CLUSTER MEET 127.0.0.1 1 %d", overfullPort(t))
		},
		"no-answer": func(t *testing.T, kith *server) {
			frozen := start(t, testbed.Redis8)[0]
			must(t, frozen.Signal(syscall.SIGSTOP))
			must(t, kith.Meet(frozen))
			wantCause(t, kith, "no-answer")
			must(t, frozen.Signal(syscall.SIGCONT))
			await(t, kith, "CLUSTER HANDSHAKES", "operator.*joined")
			wantNoWarnings(t, frozen)
		},
		"no-dial-back": func(t *testing.T, kith *server) {
			other := testbed.StartNode(t, testbed.Kith, "--cluster-node-timeout", "1000")
			do(t, kith, "CONFIG SET cluster-announce-bus-port %d", testbed.FreePort(t))
			must(t, kith.Meet(other))
			wantCause(t, other, "caller-unreachable")
		},
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			kith := testbed.StartNode(t, testbed.Kith, "--cluster-node-timeout", "4000")
			if meet(t, kith); cause != "no-answer" {
				wantCause(t, kith, cause)
			}
		})
	}
}

// overfullPort returns a port that drops attempts to connect, as a firewall does: its queue is full.
func overfullPort(t *testing.T) int {
	t.Helper()
	port := testbed.FreePort(t)
	syscall.ForkLock.RLock()
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	syscall.CloseOnExec(fd)
	syscall.ForkLock.RUnlock()
	must(t, err)
	t.Cleanup(func() { _ = syscall.Close(fd) })
	must(t, syscall.Bind(fd, &syscall.SockaddrInet4{Port: port, Addr: [4]byte{127, 0, 0, 1}}))
	must(t, syscall.Listen(fd, 0))
	testbed.Connect(t, fmt.Sprint("127.0.0.1:", port))
	return port
}

func TestAHandshakeWithTheWrongKindOfPortSaysWhy(t *testing.T) {
	t.Parallel()
	authority := testbed.NewAuthority(t)
	launch := func(t *testing.T, product testbed.Product, tls *testbed.Authority, args ...string) *server {
		args = append([]string{"--cluster-node-timeout", neverTimeOut}, args...)
		return testbed.StartWith(t, testbed.Options{Product: product, Cluster: true, TLS: tls, Args: args})
	}
	for _, product := range append(testbed.Peers(), testbed.Kith) {
		t.Run(string(product), func(t *testing.T) {
			t.Parallel()
			plain, secure := launch(t, testbed.Kith, nil), launch(t, testbed.Kith, authority)
			otherPlain, otherSecure := launch(t, product, nil, "--requirepass", "locked"), launch(t, product, authority)
			do(t, plain, "CLUSTER MEET 127.0.0.1 %d %[1]d", otherPlain.Port)
			wantCause(t, plain, "client-port")
			must(t, plain.Meet(otherSecure))
			wantCause(t, plain, "tls-there-only")
			must(t, secure.Meet(otherPlain))
			wantCause(t, secure, "tls-here-only")
			do(t, secure, "CLUSTER MEET 127.0.0.1 %d %[1]d", otherSecure.Port)
			wantCause(t, secure, "client-port")
		})
	}
	t.Run("certificates and names", func(t *testing.T) {
		t.Parallel()
		kith := launch(t, testbed.Kith, authority, "--cluster-name", "prod")
		must(t, kith.Meet(launch(t, testbed.Kith, testbed.NewAuthority(t))))
		wantCause(t, kith, "certificate")
		other := launch(t, testbed.Kith, authority, "--cluster-name", "staging")
		must(t, kith.Meet(other))
		wantCause(t, kith, "other-name")
		wantCause(t, other, "other-name")
		await(t, kith, "CLUSTER HANDSHAKES", `staging.*prod`)
	})
}
