package membership

import (
	"crypto/ed25519"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/hex"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"time"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
)

// Every node derives the same key pair from the cluster's secret, and the same self-signed
// certificate, which is the only one that it trusts. crypto/tls does the rest.
//
// Whoever has the public key can test guesses at the secret offline. So each guess is made costly,
// and a node shows its certificate only to a caller that has named it, by its hash, through ALPN.

// MinSecretLength is the fewest characters that [Settings.Secret] may have.
const MinSecretLength = 16

// These are part of the protocol. The salt is constant because nodes share nothing but the secret.
const (
	secretSalt      = "kith cluster bus 1"
	secretPasses    = 3
	secretMemoryKiB = 32 << 10
	secretHost      = "bus.kith.invalid"
)

var errOtherSecret = errors.New("the caller does not hold the cluster's secret")

// A busKey is what is derived from one secret.
type busKey struct {
	secret      string
	name        string
	certificate tls.Certificate
}

func deriveKey(secret string) (*busKey, error) {
	private := ed25519.NewKeyFromSeed(argon2.IDKey([]byte(secret), []byte(secretSalt), secretPasses, secretMemoryKiB, 1, ed25519.SeedSize))
	hash := sha256.Sum256(private.Public().(ed25519.PublicKey))
	name := "kith-" + hex.EncodeToString(hash[:16])
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: name}, DNSNames: []string{secretHost},
		NotBefore: time.Unix(0, 0), NotAfter: time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
	}
	der, err := x509.CreateCertificate(nil, template, template, private.Public(), private) // Ed25519 draws no randomness.
	if err != nil {
		return nil, err
	}
	leaf, err := x509.ParseCertificate(der)
	return &busKey{secret, name, tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private, Leaf: leaf}}, err
}

// configFor returns a configuration, for either side, that shows and trusts only these keys.
func configFor(keys ...*busKey) *tls.Config {
	trusted := x509.NewCertPool()
	config := &tls.Config{
		MinVersion: tls.VersionTLS13, ServerName: secretHost, SessionTicketsDisabled: true,
		RootCAs: trusted, ClientCAs: trusted, ClientAuth: tls.RequireAndVerifyClientCert,
	}
	for _, key := range keys {
		trusted.AddCert(key.certificate.Leaf)
		config.Certificates, config.NextProtos = append(config.Certificates, key.certificate), append(config.NextProtos, key.name)
	}
	return config
}

// A keyring holds a member's secrets. It is immutable.
type keyring struct {
	keys   []*busKey // The current one first.
	config *tls.Config
}

// with returns the keyring for settings, or nil if they have no secret. It derives only the keys that
// r, which may be nil, does not have.
func (r *keyring) with(settings *Settings) (*keyring, error) {
	if settings.Secret == "" {
		return nil, nil //nolint:nilnil // No secret is no fault.
	}
	next := new(keyring)
	for _, secret := range slices.Compact([]string{settings.Secret, settings.OldSecret}) {
		key := r.find(func(k *busKey) bool { return k.secret == secret })
		if key == nil && secret != "" {
			var err error
			if key, err = deriveKey(secret); err != nil {
				return nil, fmt.Errorf("cannot derive a key from the cluster's secret: %w", err)
			}
		}
		if key != nil {
			next.keys = append(next.keys, key)
		}
	}
	next.config = configFor(next.keys...)
	next.config.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
		if key := next.find(func(k *busKey) bool { return slices.Contains(hello.SupportedProtos, k.name) }); key != nil {
			return configFor(key), nil
		}
		return nil, errOtherSecret
	}
	return next, nil
}

func (r *keyring) find(match func(*busKey) bool) *busKey {
	if r == nil {
		return nil
	}
	if i := slices.IndexFunc(r.keys, match); i >= 0 {
		return r.keys[i]
	}
	return nil
}

func (s *Settings) validateSecrets() error {
	for _, secret := range []string{s.Secret, s.OldSecret} {
		if secret != "" && utf8.RuneCountInString(secret) < MinSecretLength {
			return fmt.Errorf("a cluster's secret needs at least %d characters", MinSecretLength)
		}
	}
	if s.Secret == "" && s.OldSecret != "" {
		return errors.New("an old secret needs a current one")
	}
	return nil
}

// tlsConfig returns what secures the bus, or nil.
func (m *Member) tlsConfig() *tls.Config {
	if ring := m.keyring.Load(); ring != nil {
		return ring.config
	}
	return m.settings.Load().TLSConfig
}

// isRevoked reports whether an open link rests on a secret that the member no longer accepts.
func (l *busLink) isRevoked() bool {
	ring := l.member.keyring.Load()
	return ring != nil && ring.find(func(k *busKey) bool { return k.name == l.conn.TLS().NegotiatedProtocol }) == nil
}

func (m *Member) closeRevokedLinks() {
	for _, l := range m.links {
		if l.conn != nil && l.isRevoked() {
			l.conn.Abort(errOtherSecret)
		}
	}
}
