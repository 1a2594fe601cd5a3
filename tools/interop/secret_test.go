package interop

import (
	"crypto/tls"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

const firstSecret, secondSecret = "the-first-of-two-secrets", "the-second-of-two-secrets"

func startWithSecret(t *testing.T, secret string, args ...string) *server {
	t.Helper()
	return testbed.StartNode(t, testbed.Kith, append(args, "--cluster-secret", secret, "--cluster-node-timeout", neverTimeOut)...)
}

func TestOnlyNodesWithTheSecretJoin(t *testing.T) {
	t.Parallel()
	a, b, wrong := startWithSecret(t, firstSecret), startWithSecret(t, firstSecret), startWithSecret(t, secondSecret)
	must(t, a.Meet(b))
	awaitMesh(t, a, b)

	must(t, wrong.Meet(a))
	wantCause(t, wrong, "wrong-secret")
	lacking := []*server{testbed.StartNode(t, testbed.Kith, "--cluster-node-timeout", neverTimeOut), start(t, testbed.Valkey9)[0]}
	must(t, lacking[0].Meet(a))
	wantCause(t, lacking[0], "tls-there-only")
	must(t, a.Meet(lacking[1]))
	wantCause(t, a, "tls-here-only")
	must(t, lacking[1].Meet(a))
	await(t, lacking[1], "CLUSTER NODES", "!handshake")
	awaitMesh(t, a, b)

	// The public key would let its holder test guesses at the secret.
	shown := false
	dialer := tls.Dialer{Config: &tls.Config{InsecureSkipVerify: true, VerifyConnection: func(tls.ConnectionState) error {
		shown = true
		return nil
	}}}
	if _, err := dialer.DialContext(t.Context(), "tcp", fmt.Sprint(testbed.Host, ":", a.BusPort)); err == nil || shown {
		t.Errorf("a stranger got the certificate: %v, %v", shown, err)
	}
}

func TestTheSecretChangesWhileTheClusterRuns(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "secret")
	must(t, os.WriteFile(file, []byte(firstSecret+"\n"), 0o600))
	a, b, left := startWithSecret(t, firstSecret), testbed.StartNode(t, testbed.Kith, "--cluster-secret-file", file), startWithSecret(t, firstSecret)
	must(t, a.Meet(b))
	awaitMesh(t, a, b)

	// New links must open in both directions between a node that has changed and one that has not.
	do(t, a, "CONFIG SET cluster-secret %s cluster-old-secret %s", secondSecret, firstSecret)
	must(t, left.Meet(a))
	awaitMesh(t, a, b, left)

	must(t, os.WriteFile(file, []byte(secondSecret+"\n"+firstSecret+"\n"), 0o600))
	do(t, b, "CONFIG SET cluster-secret-file %s", file)
	_, err := a.Text("CONFIG", "SET", "cluster-old-secret", "")
	must(t, err)
	await(t, a, "CLUSTER NODES", `^%s .* disconnected`, idOf(t, left))
	await(t, a, "CLUSTER NODES", `^%s .* connected`, idOf(t, b))

	do(t, left, "CONFIG SET cluster-secret %s", secondSecret)
	awaitMesh(t, a, b, left)
}

func TestTheSecretIsNeverShown(t *testing.T) {
	t.Parallel()
	kith := startWithSecret(t, firstSecret, "--slowlog-log-slower-than", "0", "--loglevel", "debug")
	c, monitor := testbed.Connect(t, kith.Addr()), testbed.Connect(t, kith.Addr())
	monitor.Want("+OK", "MONITOR")
	c.Want("+OK", "CONFIG", "SET", "cluster-secret", secondSecret, "cluster-old-secret", firstSecret)
	c.Want(`["cluster-secret" "(redacted)"]`, "CONFIG", "GET", "cluster-secret")

	var shown strings.Builder
	for _, command := range []string{
		"CONFIG SET cluster-secret two-secrets", "CONFIG SET cluster-sceret " + firstSecret,
		"CONFIG GET *", "INFO everything", "CLUSTER INFO", "CLUSTER HANDSHAKES", "SLOWLOG GET -1", "ECHO done",
	} {
		shown.WriteString(c.Do(strings.Fields(command)...).String())
	}
	for !strings.HasSuffix(shown.String(), `"ECHO" "done"`) {
		shown.WriteString(monitor.Receive().Text)
	}
	if all := shown.String() + kith.Log(); strings.Contains(all, "two-secrets") {
		t.Errorf("a secret is in:\n%s", all)
	}
}
