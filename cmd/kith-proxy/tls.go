package main

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
)

type tlsSettings struct {
	certFile, keyFile, authoritiesFile string
	clientAuth                         tls.ClientAuthType
	toCluster                          bool
}

// load returns the configurations for the two sides. That for the cluster is nil if it is to be plain.
func (s tlsSettings) load(toClients bool) (clients, cluster *tls.Config, err error) {
	if !toClients && !s.toCluster {
		return nil, nil, nil
	}
	clients = &tls.Config{ClientAuth: s.clientAuth, DynamicRecordSizingDisabled: true}
	if toClients || s.certFile != "" || s.keyFile != "" { // Nodes may not ask for a certificate.
		pair, err := tls.LoadX509KeyPair(s.certFile, s.keyFile)
		if err != nil {
			return nil, nil, fmt.Errorf("--tls-cert-file %q with --tls-key-file %q: %w", s.certFile, s.keyFile, err)
		}
		clients.Certificates = []tls.Certificate{pair}
	}
	if s.toCluster || s.clientAuth != tls.NoClientCert {
		if clients.ClientCAs, err = s.authorities(); err != nil {
			return nil, nil, err
		}
	}
	if s.toCluster {
		// Nodes are known by IP, and their certificates rarely name one. As between nodes, the chain is
		// verified and the name is not, which crypto/tls offers only by replacing its own check.
		cluster = &tls.Config{Certificates: clients.Certificates, InsecureSkipVerify: true, VerifyConnection: vouchedForBy(clients.ClientCAs)}
	}
	return clients, cluster, nil
}

func (s tlsSettings) authorities() (*x509.CertPool, error) {
	if s.authoritiesFile == "" {
		return nil, errors.New("--tls-auth-clients and --tls-cluster need --tls-ca-cert-file, to verify the other side")
	}
	pool := x509.NewCertPool()
	bundle, err := os.ReadFile(s.authoritiesFile)
	if err != nil {
		return nil, fmt.Errorf("--tls-ca-cert-file: %w", err)
	}
	if !pool.AppendCertsFromPEM(bundle) {
		return nil, fmt.Errorf("--tls-ca-cert-file %q holds no certificate in PEM", s.authoritiesFile)
	}
	return pool, nil
}

func vouchedForBy(roots *x509.CertPool) func(tls.ConnectionState) error {
	return func(state tls.ConnectionState) error {
		options := x509.VerifyOptions{Roots: roots, Intermediates: x509.NewCertPool()}
		for _, certificate := range state.PeerCertificates {
			options.Intermediates.AddCert(certificate)
		}
		_, err := state.PeerCertificates[0].Verify(options) // The handshake has failed already if there is none.
		return err
	}
}
