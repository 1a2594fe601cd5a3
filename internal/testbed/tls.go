package testbed

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// An Identity is a certificate for [Host], good for servers and for clients, with its key.
type Identity struct {
	tls.Certificate
	CertFile, KeyFile string
}

// An Authority issues certificates that last a day.
type Authority struct {
	// Root is the authority's own certificate, and Member one that it has issued.
	Root, Member Identity

	dir string
}

// CreateAuthority makes an authority that keeps its files in dir.
func CreateAuthority(dir string) (_ *Authority, err error) {
	a := &Authority{dir: dir}
	a.Root, err = a.Issue("authority", func(c *x509.Certificate) {
		c.IsCA, c.BasicConstraintsValid, c.KeyUsage = true, true, x509.KeyUsageCertSign
	})
	if err == nil {
		a.Member, err = a.Issue("member", nil)
	}
	return a, err
}

// NewAuthority makes an authority that lasts until the test ends.
func NewAuthority(t testing.TB) *Authority {
	t.Helper()
	a, err := CreateAuthority(t.TempDir())
	must(t, err)
	return a
}

// Issue signs a certificate with a common name, after passing it to amend unless that is nil.
// It replaces the files of an earlier one of that name.
func (a *Authority) Issue(name string, amend func(*x509.Certificate)) (Identity, error) {
	id := Identity{CertFile: filepath.Join(a.dir, name+".crt"), KeyFile: filepath.Join(a.dir, name+".key")}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return id, err
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.ParseIP(Host)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(24 * time.Hour),
		KeyUsage:    x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	if amend != nil {
		amend(template)
	}
	signer := a.Root.Certificate
	if signer.Leaf == nil {
		signer = tls.Certificate{Leaf: template, PrivateKey: key}
	}
	certDER, certErr := x509.CreateCertificate(rand.Reader, template, signer.Leaf, key.Public(), signer.PrivateKey)
	keyDER, keyErr := x509.MarshalPKCS8PrivateKey(key)
	err = errors.Join(certErr, keyErr, writePEM(id.CertFile, "CERTIFICATE", certDER), writePEM(id.KeyFile, "PRIVATE KEY", keyDER))
	if err == nil {
		id.Certificate, err = tls.LoadX509KeyPair(id.CertFile, id.KeyFile)
	}
	return id, err
}

func writePEM(path, kind string, der []byte) error {
	return os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600)
}

// Config returns a new configuration, for either side, that shows Member and trusts Root.
// It returns nil if a is nil.
func (a *Authority) Config() *tls.Config {
	if a == nil {
		return nil
	}
	roots := x509.NewCertPool()
	roots.AddCert(a.Root.Leaf)
	return &tls.Config{
		Certificates: []tls.Certificate{a.Member.Certificate},
		RootCAs:      roots, ServerName: Host,
		ClientCAs: roots, ClientAuth: tls.RequireAndVerifyClientCert,
	}
}

// ServerArgs returns the settings with which a server shows Member and trusts Root.
func (a *Authority) ServerArgs() []string {
	return []string{"--tls-cert-file", a.Member.CertFile, "--tls-key-file", a.Member.KeyFile, "--tls-ca-cert-file", a.Root.CertFile}
}

// ToolArgs returns the same for a peer's cli or benchmark.
func (a *Authority) ToolArgs() []string {
	return []string{"--tls", "--cert", a.Member.CertFile, "--key", a.Member.KeyFile, "--cacert", a.Root.CertFile}
}
