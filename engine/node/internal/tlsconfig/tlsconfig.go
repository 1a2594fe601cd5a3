// Package tlsconfig turns the tls-* settings, which were made for OpenSSL, into configurations for
// crypto/tls. It refuses a restriction that it cannot keep, and never allows more than was asked.
package tlsconfig

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"slices"
	"time"
)

// Options are the settings, with absolute paths.
type Options struct {
	// Server is shown to those who connect. So is Client to those that we dial, if it has a file.
	Server, Client KeyPair
	CAFile, CADir  string
	ClientAuth     tls.ClientAuthType
	// Dials says that the node will connect to others, and so must know whom to trust.
	Dials bool

	Protocols, Ciphers, Ciphersuites string
	// SessionLifetime is how long a client may resume a session. Zero turns resumption off.
	SessionLifetime time.Duration
}

// Configs are what was loaded. They must not be changed.
type Configs struct {
	// Clients is for the TLS port.
	Clients *tls.Config
	// Peers is for dialling other servers, and for accepting them on the bus, where a certificate
	// is always required.
	Peers *tls.Config

	server, client *tls.Certificate
}

// Load reads the files. Its error names the setting at fault.
func Load(o Options) (*Configs, error) {
	// Small first records help a browser to start rendering. Here they would only cost time.
	base := &tls.Config{DynamicRecordSizingDisabled: true, SessionTicketsDisabled: true}
	if err := restrict(base, o); err != nil {
		return nil, err
	}
	server, err := o.Server.load("tls-")
	if err != nil {
		return nil, err
	}
	client := server
	if o.Client.CertFile != "" || o.Client.KeyFile != "" {
		if client, err = o.Client.load("tls-client-"); err != nil {
			return nil, err
		}
	}
	if o.CAFile == "" && o.CADir == "" && (o.Dials || o.ClientAuth != tls.NoClientCert) {
		return nil, errors.New("tls-auth-clients, tls-cluster and tls-replication need tls-ca-cert-file or tls-ca-cert-dir, to verify the other side")
	}
	if base.ClientCAs, err = loadAuthorities(o.CAFile, o.CADir); err != nil {
		return nil, err
	}
	base.Certificates = []tls.Certificate{*server}

	clients, inbound, peers := base.Clone(), base.Clone(), base.Clone()
	clients.ClientAuth, inbound.ClientAuth = o.ClientAuth, tls.RequireAndVerifyClientCert
	if o.SessionLifetime > 0 {
		allowResumption(clients, o.SessionLifetime)
	}
	peers.GetConfigForClient = func(*tls.ClientHelloInfo) (*tls.Config, error) { return inbound, nil }
	peers.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return client, nil }
	// Nodes find each other by IP, and their certificates rarely name one. As in Redis, the chain is
	// verified and the name is not, which crypto/tls offers only by replacing its own check.
	peers.InsecureSkipVerify = true
	peers.VerifyConnection = func(s tls.ConnectionState) error { return verifyServer(s.PeerCertificates, base.ClientCAs) }
	return &Configs{Clients: clients, Peers: peers, server: server, client: client}, nil
}

// SameCertificates reports whether both were loaded from the same certificates.
func (c *Configs) SameCertificates(other *Configs) bool {
	same := func(a, b *tls.Certificate) bool { return slices.EqualFunc(a.Certificate, b.Certificate, bytes.Equal) }
	return same(c.server, other.server) && same(c.client, other.client) && c.Clients.ClientCAs.Equal(other.Clients.ClientCAs)
}

// Dial connects to a TCP address, with TLS unless config is nil. dialer's timeout covers the handshake.
func Dial(ctx context.Context, dialer *net.Dialer, config *tls.Config, address string) (net.Conn, error) {
	if config == nil {
		return dialer.DialContext(ctx, "tcp", address)
	}
	conn, err := (&tls.Dialer{NetDialer: dialer, Config: config}).DialContext(ctx, "tcp", address)
	if secured, ok := conn.(*tls.Conn); ok {
		return abruptConn{secured}, nil
	}
	return nil, err
}

// An abruptConn closes without close_notify, which can take seconds to send: a loop may close one.
type abruptConn struct{ *tls.Conn }

func (c abruptConn) Close() error { return c.NetConn().Close() }

func verifyServer(chain []*x509.Certificate, roots *x509.CertPool) error {
	if len(chain) == 0 {
		return errors.New("the server showed no certificate")
	}
	options := x509.VerifyOptions{Roots: roots, Intermediates: x509.NewCertPool()}
	for _, certificate := range chain[1:] {
		options.Intermediates.AddCert(certificate)
	}
	if _, err := chain[0].Verify(options); err != nil {
		return fmt.Errorf("cannot verify the server's certificate: %w", err)
	}
	return nil
}

// allowResumption issues tickets that carry the time at which they expire. Their keys are config's
// own, so no ticket outlives a reload, after which its holder may no longer be welcome.
func allowResumption(config *tls.Config, lifetime time.Duration) {
	config.SessionTicketsDisabled = false
	config.WrapSession = func(conn tls.ConnectionState, session *tls.SessionState) ([]byte, error) {
		session.Extra = [][]byte{binary.BigEndian.AppendUint64(nil, uint64(time.Now().Add(lifetime).UnixMilli()))}
		return config.EncryptTicket(conn, session)
	}
	config.UnwrapSession = func(ticket []byte, conn tls.ConnectionState) (*tls.SessionState, error) {
		session, err := config.DecryptTicket(ticket, conn)
		if session == nil || time.Now().UnixMilli() >= int64(binary.BigEndian.Uint64(session.Extra[0])) {
			return nil, err
		}
		return session, nil
	}
}
