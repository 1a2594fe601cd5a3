package tlsconfig

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/youmark/pkcs8"
)

// maxFileBytes is many times a bundle of every public authority. A larger file is refused.
const maxFileBytes = 4 << 20

// A KeyPair names the PEM files of a certificate chain and of its key, which may be the same file.
type KeyPair struct {
	CertFile, KeyFile, Passphrase string
}

// load reads the pair whose settings' names start with prefix.
func (p KeyPair) load(prefix string) (*tls.Certificate, error) {
	if p.CertFile == "" || p.KeyFile == "" {
		return nil, fmt.Errorf("%scert-file and %skey-file must both be set", prefix, prefix)
	}
	chain, err := readFile(p.CertFile)
	if err != nil {
		return nil, fmt.Errorf("%scert-file %q: %w", prefix, p.CertFile, err)
	}
	key, err := readFile(p.KeyFile)
	if err == nil {
		key, err = decryptKey(key, p.Passphrase)
	}
	if errors.Is(err, errPassphrase) {
		err = fmt.Errorf("%w; check %skey-file-pass", err, prefix)
	}
	if err != nil {
		return nil, fmt.Errorf("%skey-file %q: %w", prefix, p.KeyFile, err)
	}
	pair, err := tls.X509KeyPair(chain, key)
	if err != nil {
		return nil, fmt.Errorf("%scert-file %q with %skey-file %q: %w", prefix, p.CertFile, prefix, p.KeyFile, err)
	}
	if leaf, now := pair.Leaf, time.Now(); leaf != nil && (now.Before(leaf.NotBefore) || now.After(leaf.NotAfter)) {
		return nil, fmt.Errorf("%scert-file %q: the certificate is valid only from %s to %s",
			prefix, p.CertFile, leaf.NotBefore.Format(time.RFC3339), leaf.NotAfter.Format(time.RFC3339))
	}
	return &pair, nil
}

var errPassphrase = errors.New("cannot decrypt the key")

// decryptKey returns the first key in a file, in the clear.
func decryptKey(file []byte, passphrase string) ([]byte, error) {
	block, rest := pem.Decode(file)
	for block != nil && !strings.HasSuffix(block.Type, "PRIVATE KEY") {
		block, rest = pem.Decode(rest)
	}
	switch {
	case block == nil:
		return nil, errors.New("it holds no private key in PEM")
	case block.Type == "ENCRYPTED PRIVATE KEY":
		key, err := pkcs8.ParsePKCS8PrivateKey(block.Bytes, []byte(passphrase))
		if err != nil {
			return nil, errPassphrase
		}
		der, err := x509.MarshalPKCS8PrivateKey(key)
		return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), err
	case block.Headers["DEK-Info"] != "":
		der, err := x509.DecryptPEMBlock(block, []byte(passphrase)) //nolint:staticcheck // The format is weak, but keys exist in it.
		if err != nil {
			return nil, errPassphrase
		}
		block = &pem.Block{Type: block.Type, Bytes: der}
	}
	return pem.EncodeToMemory(block), nil
}

// loadAuthorities never returns nil, which crypto/tls would take for every public authority.
func loadAuthorities(file, dir string) (*x509.CertPool, error) {
	pool := x509.NewCertPool()
	if file != "" {
		if err := addAuthorities(pool, file); err != nil {
			return nil, fmt.Errorf("tls-ca-cert-file %q: %w", file, err)
		}
	}
	if dir != "" {
		if err := addDirectory(pool, dir); err != nil {
			return nil, fmt.Errorf("tls-ca-cert-dir %q: %w", dir, err)
		}
	}
	return pool, nil
}

// addDirectory trusts what OpenSSL would: only the files that are named by a hash.
func addDirectory(pool *x509.CertPool, dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return withoutPath(err)
	}
	found := false
	for _, entry := range entries {
		if hashed, _ := filepath.Match(strings.Repeat("[0-9a-f]", 8)+".[0-9]*", entry.Name()); hashed {
			if err := addAuthorities(pool, filepath.Join(dir, entry.Name())); err != nil {
				return fmt.Errorf("%q: %w", entry.Name(), err)
			}
			found = true
		}
	}
	if !found {
		return errors.New("no file in it is named by a certificate's hash; run openssl rehash on it")
	}
	return nil
}

func addAuthorities(pool *x509.CertPool, path string) error {
	bundle, err := readFile(path)
	if err == nil && !pool.AppendCertsFromPEM(bundle) {
		return errors.New("it holds no certificate in PEM")
	}
	return err
}

// readFile refuses a pipe or a device, which could keep CONFIG SET from ever returning.
func readFile(path string) ([]byte, error) {
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, withoutPath(err)
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	case info.Size() > maxFileBytes:
		return nil, fmt.Errorf("it is larger than %d bytes", maxFileBytes)
	}
	content, err := os.ReadFile(path)
	return []byte(strings.TrimPrefix(string(content), "\ufeff")), withoutPath(err)
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
