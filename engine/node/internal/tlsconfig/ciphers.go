package tlsconfig

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// restrict applies the settings that choose versions and ciphers.
func restrict(config *tls.Config, o Options) (err error) {
	if config.MinVersion, config.MaxVersion, err = versions(cmp.Or(o.Protocols, "TLSv1.2 TLSv1.3")); err != nil {
		return fmt.Errorf("tls-protocols %q: %w", o.Protocols, err)
	}
	if config.MinVersion < tls.VersionTLS13 {
		if config.CipherSuites, err = selectCiphers(cmp.Or(o.Ciphers, "DEFAULT")); err != nil {
			return fmt.Errorf("tls-ciphers %q: %w", o.Ciphers, err)
		}
	}
	if config.MaxVersion == tls.VersionTLS13 && o.Ciphersuites != "" {
		for _, id := range []uint16{tls.TLS_AES_128_GCM_SHA256, tls.TLS_AES_256_GCM_SHA384, tls.TLS_CHACHA20_POLY1305_SHA256} {
			if name := tls.CipherSuiteName(id); !slices.Contains(words(o.Ciphersuites), name) {
				return fmt.Errorf("tls-ciphersuites %q: Kith cannot turn off %s; remove the setting, or choose ciphers under tls-protocols TLSv1.2", o.Ciphersuites, name)
			}
		}
	}
	return nil
}

func words(list string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return r == ':' || r == ',' || r == ' ' })
}

func versions(list string) (lowest, highest uint16, err error) {
	var chosen []uint16
	for name := range strings.FieldsSeq(strings.ToLower(list)) {
		i := slices.Index([]string{"tlsv1", "tlsv1.1", "tlsv1.2", "tlsv1.3"}, name)
		if i < 0 {
			return 0, 0, errors.New("the versions are TLSv1, TLSv1.1, TLSv1.2 and TLSv1.3")
		}
		chosen = append(chosen, tls.VersionTLS10+uint16(i))
	}
	slices.Sort(chosen)
	if chosen = slices.Compact(chosen); len(chosen) == 0 || int(chosen[len(chosen)-1]-chosen[0]) >= len(chosen) {
		return 0, 0, errors.New("name at least one version, and leave out none in between")
	}
	return chosen[0], chosen[len(chosen)-1], nil
}

// The words of OpenSSL's cipher lists that cover several of the ciphers below.
const (
	anyCipher = "DEFAULT ALL HIGH ECDHE EECDH ECDH kECDHE kEECDH "
	byECDSA   = anyCipher + "ECDSA aECDSA "
	byRSA     = anyCipher + "aRSA "
	aesGCM    = "TLSv1.2 FIPS AES AESGCM "
	aesCBC    = "TLSv1 TLSv1.0 FIPS AES CBC SHA SHA1 "
	chaCha    = "TLSv1.2 CHACHA20 "
)

// ciphers are those before TLS 1.3 that crypto/tls holds to be secure, with every word for each.
var ciphers = map[uint16]string{
	tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256:       byECDSA + aesGCM + "AES128 ECDHE-ECDSA-AES128-GCM-SHA256",
	tls.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384:       byECDSA + aesGCM + "AES256 ECDHE-ECDSA-AES256-GCM-SHA384",
	tls.TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256: byECDSA + chaCha + "ECDHE-ECDSA-CHACHA20-POLY1305",
	tls.TLS_ECDHE_ECDSA_WITH_AES_128_CBC_SHA:          byECDSA + aesCBC + "AES128 ECDHE-ECDSA-AES128-SHA",
	tls.TLS_ECDHE_ECDSA_WITH_AES_256_CBC_SHA:          byECDSA + aesCBC + "AES256 ECDHE-ECDSA-AES256-SHA",
	tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256:         byRSA + aesGCM + "AES128 ECDHE-RSA-AES128-GCM-SHA256",
	tls.TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384:         byRSA + aesGCM + "AES256 ECDHE-RSA-AES256-GCM-SHA384",
	tls.TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256:   byRSA + chaCha + "ECDHE-RSA-CHACHA20-POLY1305",
	tls.TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA:            byRSA + aesCBC + "AES128 ECDHE-RSA-AES128-SHA",
	tls.TLS_ECDHE_RSA_WITH_AES_256_CBC_SHA:            byRSA + aesCBC + "AES256 ECDHE-RSA-AES256-SHA",
}

// selectCiphers reads a list in OpenSSL's syntax. As there, an unknown word selects nothing.
// The order is lost, because crypto/tls has its own.
func selectCiphers(list string) (selected []uint16, err error) {
	chosen, banned := map[uint16]bool{}, map[uint16]bool{}
	for _, term := range words(strings.ReplaceAll(list, "@", ":@")) {
		if term[0] == '@' && !slices.Contains([]string{"@STRENGTH", "@SECLEVEL=0", "@SECLEVEL=1"}, term) {
			return nil, fmt.Errorf("Kith cannot enforce %s", term)
		}
		for id := range ciphers {
			switch {
			case term[0] == '!' && covers(term[1:], id):
				banned[id] = true
			case term[0] == '-' && covers(term[1:], id):
				delete(chosen, id)
			case covers(term, id):
				chosen[id] = true
			}
		}
	}
	for id := range chosen {
		if !banned[id] {
			selected = append(selected, id)
		}
	}
	if len(selected) == 0 {
		return nil, errors.New("it selects none of Kith's ciphers, which are ECDHE with AES-GCM, CHACHA20 or AES-SHA")
	}
	return selected, nil
}

// covers reports whether every word of a term such as ECDHE+AESGCM describes the cipher.
func covers(term string, id uint16) bool {
	names := append(strings.Fields(ciphers[id]), tls.CipherSuiteName(id))
	return !slices.ContainsFunc(strings.Split(term, "+"), func(word string) bool { return !slices.Contains(names, word) })
}
