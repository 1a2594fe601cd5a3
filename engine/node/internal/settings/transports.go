package settings

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/engine/node/internal/tlsconfig"
)

// Transports is the part of [Values] that concerns TLS and the Unix socket.
type Transports struct {
	TLSPort                      int
	TLSCluster                   bool
	TLSReplication               bool
	TLSAuthClientsUser           CertificateField
	TLSAutoReloadInterval        time.Duration
	ClusterAnnounceTLSPort       int
	ClusterAnnounceClientTLSPort int

	// TLS is what the files held when they were last read. It is nil while nothing uses TLS.
	TLS *tlsconfig.Configs

	tlsOptions        tlsconfig.Options // As given; loadTLS completes them.
	tlsAuthClients    clientAuth
	tlsSessionCaching bool

	UnixSocket      string
	UnixSocketPerm  fs.FileMode
	UnixSocketGroup string
}

// clientAuth is a value of tls-auth-clients.
type clientAuth uint8

// CertificateField is a value of tls-auth-clients-user: the part of a certificate that names a user.
type CertificateField uint8

// The fields.
const (
	CommonName CertificateField = iota
	URI
	NoField
)

var tlsGroup = group{"TLS", []Setting{
	{
		Name: "tls-port", initial: "0", access: atStartup,
		kind: field(portNumber, func(v *Values) *int { return &v.TLSPort }),
		doc:  "The port for clients that speak TLS; 0 for none. See [tls.md](tls.md).",
	},
	{
		Name: "tls-cluster", initial: "no", access: atStartup,
		kind: field(yesNo, func(v *Values) *bool { return &v.TLSCluster }),
		doc:  "Use TLS on the cluster bus and for MIGRATE. All nodes of a cluster must agree.",
	},
	{
		Name: "tls-replication", initial: "no",
		kind: field(yesNo, func(v *Values) *bool { return &v.TLSReplication }),
		doc:  "Use TLS to reach the primary. A cluster node takes it only at start-up.",
	},
	{
		Name: "tls-cert-file",
		kind: field(path, func(v *Values) *string { return &v.tlsOptions.Server.CertFile }),
		doc:  "The node's certificate, followed by any intermediate ones.",
	},
	{
		Name: "tls-key-file",
		kind: field(path, func(v *Values) *string { return &v.tlsOptions.Server.KeyFile }),
		doc:  "That certificate's key.",
	},
	{
		Name: "tls-key-file-pass",
		kind: field(anyText, func(v *Values) *string { return &v.tlsOptions.Server.Passphrase }),
		doc:  "That key's passphrase, if it is encrypted.",
	},
	{
		Name: "tls-client-cert-file",
		kind: field(path, func(v *Values) *string { return &v.tlsOptions.Client.CertFile }),
		doc:  "The certificate to show when connecting to other nodes; empty for `tls-cert-file`.",
	},
	{
		Name: "tls-client-key-file",
		kind: field(path, func(v *Values) *string { return &v.tlsOptions.Client.KeyFile }),
		doc:  "That certificate's key.",
	},
	{
		Name: "tls-client-key-file-pass",
		kind: field(anyText, func(v *Values) *string { return &v.tlsOptions.Client.Passphrase }),
		doc:  "That key's passphrase, if it is encrypted.",
	},
	{
		Name: "tls-ca-cert-file",
		kind: field(path, func(v *Values) *string { return &v.tlsOptions.CAFile }),
		doc:  "The authorities that clients' and other nodes' certificates must come from.",
	},
	{
		Name: "tls-ca-cert-dir",
		kind: field(path, func(v *Values) *string { return &v.tlsOptions.CADir }),
		doc:  "More of them, in a directory that `openssl rehash` has prepared.",
	},
	{
		Name: "tls-auth-clients", initial: "yes",
		kind: field(enum[clientAuth]("no", "yes", "optional"), func(v *Values) *clientAuth { return &v.tlsAuthClients }),
		doc:  "Whether a client must show a certificate; `optional` verifies one that is shown.",
	},
	{
		Name: "tls-auth-clients-user", initial: "off",
		kind: field(enum[CertificateField]("CN", "URI", "off"), func(v *Values) *CertificateField { return &v.TLSAuthClientsUser }),
		doc:  "The field of a client's certificate that logs it in as the user of that name.",
	},
	{
		Name: "tls-protocols",
		kind: field(anyText, func(v *Values) *string { return &v.tlsOptions.Protocols }),
		doc:  "The versions to allow; empty for `\"TLSv1.2 TLSv1.3\"`.",
	},
	{
		Name: "tls-ciphers",
		kind: field(anyText, func(v *Values) *string { return &v.tlsOptions.Ciphers }),
		doc:  "The ciphers to allow before TLS 1.3, in OpenSSL's syntax.",
	},
	{
		Name: "tls-ciphersuites",
		kind: field(anyText, func(v *Values) *string { return &v.tlsOptions.Ciphersuites }),
		doc:  "The ciphers to allow in TLS 1.3. A list that lacks any of the usual three is refused.",
	},
	{
		Name: "tls-session-caching", initial: "yes",
		kind: field(yesNo, func(v *Values) *bool { return &v.tlsSessionCaching }),
		doc:  "Let clients resume their sessions, by ticket.",
	},
	{
		Name: "tls-session-cache-timeout", initial: "300",
		kind: field(duration(time.Second, 0), func(v *Values) *time.Duration { return &v.tlsOptions.SessionLifetime }),
		doc:  "For how many seconds a ticket is good.",
	},
	{
		Name: "tls-auto-reload-interval", initial: "0",
		kind: field(duration(time.Second, 0), func(v *Values) *time.Duration { return &v.TLSAutoReloadInterval }),
		doc:  "Seconds between looks for new certificates in the same files; 0 never looks.",
	},
	{
		Name: "cluster-announce-tls-port", initial: "0",
		kind: field(portNumber, func(v *Values) *int { return &v.ClusterAnnounceTLSPort }),
		doc:  "The TLS port to tell other nodes; 0 for the real one.",
	},
	{
		Name: "cluster-announce-client-tls-port", initial: "0",
		kind: field(portNumber, func(v *Values) *int { return &v.ClusterAnnounceClientTLSPort }),
		doc:  "The TLS port to give clients, if not the one that nodes are told.",
	},
}}

var unixSocketGroup = group{"Unix socket", []Setting{
	{
		Name: "unixsocket", access: atStartup,
		kind: field(path, func(v *Values) *string { return &v.UnixSocket }),
		doc:  "A socket for clients on this machine. It replaces one that a dead node left, and is removed at stop.",
	},
	{
		Name: "unixsocketperm", initial: "0", access: atStartup,
		kind: field(permissions, func(v *Values) *fs.FileMode { return &v.UnixSocketPerm }),
		doc:  "Its permissions; 0 leaves them to the umask.",
	},
	{
		Name: "unixsocketgroup", access: atStartup,
		kind: field(anyText, func(v *Values) *string { return &v.UnixSocketGroup }),
		doc:  "The name of the group to own it.",
	},
}}

var permissions = valueType[fs.FileMode]{
	accepts: "octal, up to 777",
	parse: func(s string) (fs.FileMode, error) {
		mode, err := strconv.ParseUint(s, 8, 9)
		if err != nil {
			return 0, errors.New("argument must be an octal number up to 777")
		}
		return fs.FileMode(mode), nil
	},
	format: func(mode fs.FileMode) string { return strconv.FormatUint(uint64(mode), 8) },
}

// ClusterTLS returns the configuration for the bus and for MIGRATE, or nil if they are plain.
func (v *Values) ClusterTLS() *tls.Config { return v.peerTLS(v.TLSCluster) }

// ReplicationTLS returns the configuration for reaching a primary, or nil if that is plain.
func (v *Values) ReplicationTLS() *tls.Config { return v.peerTLS(v.TLSReplication) }

func (v *Values) peerTLS(on bool) *tls.Config {
	if !on {
		return nil
	}
	return v.TLS.Peers
}

// loadTLS reads the files that the settings name, if anything uses TLS.
func (v *Values) loadTLS() (err error) {
	o := v.tlsOptions
	if o.Dials = v.TLSCluster || v.TLSReplication; !o.Dials && v.TLSPort == 0 {
		v.TLS = nil
		return nil
	}
	o.ClientAuth = [...]tls.ClientAuthType{tls.NoClientCert, tls.RequireAndVerifyClientCert, tls.VerifyClientCertIfGiven}[v.tlsAuthClients]
	if !v.tlsSessionCaching {
		o.SessionLifetime = 0
	}
	for _, name := range []*string{&o.Server.CertFile, &o.Server.KeyFile, &o.Client.CertFile, &o.Client.KeyFile, &o.CAFile, &o.CADir} {
		if *name != "" {
			*name = v.Path(*name)
		}
	}
	v.TLS, err = tlsconfig.Load(o)
	return err
}

// reloadTLS follows a change to any tls-* setting. Giving one its old value is how operators have
// renewed files read.
func (v *Values) reloadTLS(old *Values, changes []Change) error {
	i := slices.IndexFunc(changes, func(c Change) bool { return strings.HasPrefix(Lookup(c.Name).Name, "tls-") })
	if i < 0 {
		return nil
	}
	if v.ClusterEnabled && v.TLSReplication != old.TLSReplication {
		return &SetError{Name: "tls-replication", Err: errors.New("a cluster node takes it only at start-up")}
	}
	if err := v.loadTLS(); err != nil {
		return &SetError{Name: strings.ToLower(changes[i].Name), Err: fmt.Errorf("Unable to update TLS configuration: %w", err)}
	}
	return nil
}

// RenewTLS reads the certificates again, and reports whether they had changed. After an error the
// old ones stay.
func (l *Live) RenewTLS() (renewed bool, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	next := *l.Load()
	if err := next.loadTLS(); err != nil || next.TLS == nil || next.TLS.SameCertificates(l.Load().TLS) {
		return false, err
	}
	l.publish(&next)
	return true, nil
}
