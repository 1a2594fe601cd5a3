package tlsconfig

import (
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/youmark/pkcs8"

	"github.com/kithdb/kith/internal/testbed"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func pairOf(id testbed.Identity) KeyPair { return KeyPair{CertFile: id.CertFile, KeyFile: id.KeyFile} }

func optionsOf(ca *testbed.Authority) Options {
	return Options{Server: pairOf(ca.Member), CAFile: ca.Root.CertFile, ClientAuth: tls.RequireAndVerifyClientCert}
}

func write(t *testing.T, name string, parts ...[]byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, slices.Concat(parts...), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// bufferedPipe lets both sides write at once, as a network does.
func bufferedPipe() (near, far net.Conn) {
	near, left := net.Pipe()
	far, right := net.Pipe()
	relay := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}
	go relay(left, right)
	go relay(right, left)
	return near, far
}

// meet runs a handshake in memory. It returns what the server saw, and either side's error.
func meet(client, server *tls.Config) (tls.ConnectionState, error) {
	near, far := bufferedPipe()
	clientErr := make(chan error)
	go func() {
		_, err := tls.Client(near, client).Read(make([]byte, 1)) // Reading also takes the ticket.
		_ = near.Close()
		clientErr <- err
	}()
	conn := tls.Server(far, server)
	_, err := conn.Write([]byte{0})
	_ = far.Close()
	return conn.ConnectionState(), errors.Join(err, <-clientErr)
}

func TestFaultsAreNamed(t *testing.T) {
	ca := testbed.NewAuthority(t)
	expired := must(ca.Issue("expired", func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) }))
	for want, spoil := range map[string]func(*Options){
		"tls-cert-file and tls-key-file must":     func(o *Options) { o.Server.KeyFile = "" },
		"tls-client-cert-file and tls-client-key": func(o *Options) { o.Client.KeyFile = o.Server.KeyFile },
		`.crt.gone": no such file`:                func(o *Options) { o.Server.CertFile += ".gone" },
		"not a regular file":                      func(o *Options) { o.Server.CertFile = t.TempDir() },
		"larger than":                             func(o *Options) { o.CAFile = write(t, "huge", make([]byte, maxFileBytes+1)) },
		"holds no private key":                    func(o *Options) { o.Server.KeyFile = o.Server.CertFile },
		"private key does not match":              func(o *Options) { o.Server.KeyFile = ca.Root.KeyFile },
		"valid only from":                         func(o *Options) { o.Server = pairOf(expired) },
		"holds no certificate":                    func(o *Options) { o.CAFile = o.Server.KeyFile },
		"need tls-ca-cert-file":                   func(o *Options) { o.CAFile = "" },
		"to verify the other side":                func(o *Options) { o.CAFile, o.ClientAuth, o.Dials = "", tls.NoClientCert, true },
		"run openssl rehash":                      func(o *Options) { o.CADir = filepath.Dir(o.CAFile) },
		"the versions are":                        func(o *Options) { o.Protocols = "SSLv3" },
		"leave out none":                          func(o *Options) { o.Protocols = "TLSv1.1 TLSv1.3" },
		"selects none":                            func(o *Options) { o.Ciphers = "DHE-RSA-AES256-SHA" },
		"cannot enforce @SECLEVEL=3":              func(o *Options) { o.Ciphers = "DEFAULT:@SECLEVEL=3" },
		"selects none of Kith's":                  func(o *Options) { o.Ciphers = "DEFAULT:!ECDHE" },
		"cannot turn off TLS_AES_128_GCM_SHA256":  func(o *Options) { o.Ciphersuites = "TLS_AES_256_GCM_SHA384" },
	} {
		o := optionsOf(ca)
		spoil(&o)
		if _, err := Load(o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// The counts are those of openssl ciphers, among the ten that crypto/tls has.
func TestCipherLists(t *testing.T) {
	for list, want := range map[string]int{
		"DEFAULT:!MEDIUM":                         10,
		"HIGH:!aNULL:!MD5:!SHA1":                  6,
		"ECDHE+AESGCM:ECDHE+CHACHA20:@STRENGTH":   6,
		"ALL:-AES128:ECDHE-RSA-AES128-GCM-SHA256": 7,
		"ALL:!AES128:ECDHE-RSA-AES128-GCM-SHA256": 6,
		"aRSA+AES256,+aECDSA":                     2,
		"DEFAULT@SECLEVEL=1":                      10,
	} {
		if got, err := selectCiphers(list); len(got) != want {
			t.Errorf("%s selects %d (%v), want %d", list, len(got), err, want)
		}
	}
}

func TestKeyFormats(t *testing.T) {
	ca := testbed.NewAuthority(t)
	key, _ := ca.Member.PrivateKey.(*ecdsa.PrivateKey)
	cert := must(os.ReadFile(ca.Member.CertFile))
	for name, block := range map[string]*pem.Block{
		"PKCS#8": {Type: "ENCRYPTED PRIVATE KEY", Bytes: must(pkcs8.MarshalPrivateKey(key, []byte("hunter2"), nil))},
		//nolint:staticcheck // It makes the old format.
		"legacy": must(x509.EncryptPEMBlock(rand.Reader, "EC PRIVATE KEY", must(x509.MarshalECPrivateKey(key)), []byte("hunter2"), x509.PEMCipherAES256)),
	} {
		both := strings.ReplaceAll("\ufeff"+string(cert)+string(pem.EncodeToMemory(block)), "\n", "\r\n")
		path := write(t, "both.pem", []byte(both))
		if _, err := (KeyPair{path, path, "hunter2"}).load("tls-"); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if _, err := (KeyPair{path, path, "hunter3"}).load("tls-"); err == nil || strings.Contains(err.Error(), "hunter") {
			t.Errorf("%s with the wrong passphrase: %v", name, err)
		}
	}
}

func TestWhoIsLetIn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ca, other := testbed.NewAuthority(t), testbed.NewAuthority(t)
		o := optionsOf(ca)
		o.ClientAuth, o.CAFile = tls.VerifyClientCertIfGiven, ""
		o.CADir = filepath.Dir(write(t, "0123abcd.0", must(os.ReadFile(ca.Root.CertFile))))
		o.Server = pairOf(must(ca.Issue("nameless", func(c *x509.Certificate) { c.IPAddresses = nil })))
		o.Client = pairOf(must(ca.Issue("dialler", nil)))
		ours := must(Load(o))

		anonymous := &tls.Config{InsecureSkipVerify: true}
		stranger := &tls.Config{InsecureSkipVerify: true, Certificates: other.Config().Certificates}
		impostor := &tls.Config{Certificates: other.Config().Certificates}
		outdated := &tls.Config{InsecureSkipVerify: true, MinVersion: tls.VersionTLS10, MaxVersion: tls.VersionTLS11}
		for _, c := range []struct {
			name           string
			client, server *tls.Config
			refusal        string
		}{
			{"an anonymous client", anonymous, ours.Clients, ""},
			{"another authority's client", stranger, ours.Clients, "unknown authority"},
			{"a client with TLS 1.1", outdated, ours.Clients, "unsupported versions"},
			{"an anonymous node", anonymous, ours.Peers, "didn't provide a certificate"},
			{"another authority's node", stranger, ours.Peers, "unknown authority"},
			{"dialling another authority's node", ours.Peers, impostor, "cannot verify the server's certificate"},
		} {
			if _, err := meet(c.client, c.server); (err == nil) != (c.refusal == "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("%s: got %v, want %q", c.name, err, c.refusal)
			}
		}
		if seen := must(meet(ours.Peers, ours.Peers)).PeerCertificates[0].Subject.CommonName; seen != "dialler" {
			t.Errorf("a node that dials shows %s, want its client certificate", seen)
		}
	})
}

func TestSessionsEndWithTheirLifetimeOrAReload(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ca := testbed.NewAuthority(t)
		o, client := optionsOf(ca), ca.Config()
		o.SessionLifetime, client.ClientSessionCache = time.Minute, tls.NewLRUClientSessionCache(1)
		server := must(Load(o))
		check := func(when string, want bool) {
			if got := must(meet(client, server.Clients)).DidResume; got != want {
				t.Errorf("%s: resumed is %v", when, got)
			}
		}
		check("at first", false)
		check("at once", true)
		time.Sleep(time.Minute)
		check("too late", false)
		server = must(Load(o))
		check("after a reload", false)
	})
}
