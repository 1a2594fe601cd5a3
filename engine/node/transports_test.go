package node_test

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io/fs"
	"log/slog"
	"net"
	"net/url"
	"os"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node"
	"github.com/kithdb/kith/internal/testbed"
)

func launch(t *testing.T, args ...string) (*node.Node, error) {
	t.Helper()
	n, err := node.Start(node.Config{
		Args:   slices.Concat([]string{"--port", "0", "--bind", testbed.Host, "--save", "", "--io-threads", "1", "--dir", t.TempDir()}, args),
		Logger: slog.New(slog.DiscardHandler),
	})
	if err == nil {
		t.Cleanup(func() { _ = n.Close() })
	}
	return n, err
}

func launchTLS(t *testing.T, ca *testbed.Authority) *node.Node {
	t.Helper()
	n, err := launch(t, append(ca.ServerArgs(), "--tls-port", strconv.Itoa(testbed.FreePort(t)))...)
	check(t, err)
	return n
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func ping(address string, config *tls.Config) error {
	c, err := testbed.DialTLS(address, config)
	if err != nil {
		return err
	}
	defer c.Close()
	_, err = c.Do("PING")
	return err
}

func TestConfigSetReplacesCertificatesOrKeepsTheOld(t *testing.T) {
	t.Parallel()
	old, next := testbed.NewAuthority(t), testbed.NewAuthority(t)
	address := launchTLS(t, old).Addr()
	c := testbed.ConnectTLS(t, address, old.Config())

	reply := c.Do("CONFIG", "SET", "maxclients", "7", "tls-cert-file", next.Member.CertFile)
	if !strings.Contains(reply.Text, "(possibly related to argument 'tls-cert-file') - Unable to update TLS configuration") {
		t.Errorf("a certificate without its key gave %s", reply)
	}
	c.Want(`["maxclients" "10000"]`, "CONFIG", "GET", "maxclients")
	check(t, ping(address, old.Config()))

	c.Want("+OK", "CONFIG", "SET", "tls-cert-file", next.Member.CertFile, "tls-key-file", next.Member.KeyFile, "tls-ca-cert-file", next.Root.CertFile)
	check(t, ping(address, next.Config()))
	for who, certificates := range map[string][]tls.Certificate{"the old authority's": old.Config().Certificates, "an anonymous": nil} {
		config := next.Config()
		if config.Certificates = certificates; ping(address, config) == nil {
			t.Errorf("%s client was served", who)
		}
	}

	c.Want("+OK", "CONFIG", "SET", "tls-auth-clients", "optional")
	anonymous := next.Config()
	anonymous.Certificates = nil
	check(t, ping(address, anonymous))
}

func TestRenewedFilesAreRead(t *testing.T) {
	t.Parallel()
	ca := testbed.NewAuthority(t)
	address := launchTLS(t, ca).Addr()
	c := testbed.ConnectTLS(t, address, ca.Config())
	renew := func(name string) *tls.Config {
		_, err := ca.Issue("member", func(c *x509.Certificate) { c.DNSNames = []string{name} })
		check(t, err)
		config := ca.Config()
		config.ServerName = name
		return config
	}

	second := renew("second.test")
	if ping(address, second) == nil {
		t.Error("the files were read unasked")
	}
	c.Want("+OK", "CONFIG", "SET", "tls-cert-file", ca.Member.CertFile)
	check(t, ping(address, second))

	c.Want("+OK", "CONFIG", "SET", "tls-auto-reload-interval", "1")
	third := renew("third.test")
	testbed.Eventually(t, func() error { return ping(address, third) })
}

func TestCertificateNamesItsUser(t *testing.T) {
	t.Parallel()
	ca := testbed.NewAuthority(t)
	address := launchTLS(t, ca).Addr()
	admin := testbed.ConnectTLS(t, address, ca.Config())
	admin.Want("+OK", "ACL", "SETUSER", "alice", "on", ">secret", "+acl")
	admin.Want("+OK", "ACL", "SETUSER", "spiffe://test/bob", "on", "+acl")
	admin.Want("+OK", "ACL", "SETUSER", "bob", "off", "+acl")
	admin.Want("+OK", "CONFIG", "SET", "requirepass", "secret")
	const nobody = "-NOAUTH Authentication required."
	for _, c := range []struct{ field, name, want string }{
		{"off", "alice", nobody}, {"cn", "alice", `"alice"`}, {"CN", "bob", nobody}, {"CN", "eve", nobody}, {"URI", "bob", `"spiffe://test/bob"`},
	} {
		admin.Want("+OK", "CONFIG", "SET", "tls-auth-clients-user", c.field)
		id, err := ca.Issue(c.name, func(certificate *x509.Certificate) {
			certificate.URIs = []*url.URL{{Scheme: "spiffe", Host: "other"}, {Scheme: "spiffe", Host: "test", Path: "/" + c.name}}
		})
		check(t, err)
		config := ca.Config()
		config.Certificates = []tls.Certificate{id.Certificate}
		testbed.ConnectTLS(t, address, config).Want(c.want, "ACL", "WHOAMI")
	}
	if log := admin.Do("ACL", "LOG").String(); strings.Count(log, `"tls-cert"`) != 2 {
		t.Errorf("want bob and eve in the log: %s", log)
	}
}

func TestBlockedTLSClientThatLeavesTakesNothing(t *testing.T) {
	t.Parallel()
	ca := testbed.NewAuthority(t)
	address := launchTLS(t, ca).Addr()
	c, leaver := testbed.ConnectTLS(t, address, ca.Config()), testbed.ConnectTLS(t, address, ca.Config())
	leaver.Send("BLPOP", "jobs", "0")
	testbed.Eventually(t, func() error {
		if testbed.InfoFields(c.Do("INFO", "clients").Text)["blocked_clients"] != "1" {
			return errors.New("the client has not blocked")
		}
		return nil
	})
	check(t, leaver.Client.Close())
	c.Want(":1", "RPUSH", "jobs", "a")
	c.Want(`"a"`, "LPOP", "jobs")
}

// socketPath is short, which a path with the test's name in it may not be.
func socketPath(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "kith") //nolint:usetesting // See above.
	check(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return filepath.Join(dir, "socket")
}

func TestUnixSocketReplacesAStaleOneAndIsRemoved(t *testing.T) {
	path := socketPath(t)
	stale, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	check(t, err)
	stale.SetUnlinkOnClose(false)
	check(t, stale.Close())
	group, err := user.LookupGroupId(strconv.Itoa(os.Getgid()))
	check(t, err)

	n, err := launch(t, "--dir", filepath.Dir(path), "--unixsocket", "socket", "--unixsocketperm", "660", "--unixsocketgroup", group.Name)
	check(t, err)
	if info, err := os.Stat(path); err != nil || info.Mode() != fs.ModeSocket|0o660 {
		t.Errorf("the socket is %v, %v", info, err)
	}
	if _, err := launch(t, "--unixsocket", path); err == nil || !strings.Contains(err.Error(), "another server is listening") {
		t.Errorf("a second node on the socket: %v", err)
	}
	c := testbed.Connect(t, n.Addr())
	c.Want(`["unixsocketperm" "660"]`, "CONFIG", "GET", "unixsocketperm")
	if info := c.Do("CLIENT", "INFO").Text; !strings.Contains(info, " addr=socket:0 laddr=socket:0 ") || !strings.Contains(info, " flags=U ") {
		t.Errorf("CLIENT INFO gave %s", info)
	}

	check(t, n.Shutdown())
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("after the stop: %v", err)
	}
}

func TestUnixSocketFaultsAreNamed(t *testing.T) {
	path := socketPath(t)
	check(t, os.WriteFile(path, []byte("precious"), 0o600))
	for want, args := range map[string][]string{
		"not a socket":                    {path},
		"longer than":                     {path + strings.Repeat("x", 200)},
		"no such file":                    {filepath.Join(path+"s", "socket")},
		"unixsocketgroup: group: unknown": {path + "2", "--unixsocketgroup", "no-such-group"},
	} {
		if _, err := launch(t, append([]string{"--unixsocket"}, args...)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 || !entries[0].Type().IsRegular() {
		t.Errorf("the directory holds %v, want only the file that was there", entries)
	}
}
