package command

import (
	"crypto/x509"
	"fmt"

	"github.com/kithdb/kith/engine/node/internal/acl"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// logInByCertificate makes a new client the first enabled user that its certificate names. If
// there is none, the client stays as it is.
func (cl *Client) logInByCertificate() {
	s, state := cl.call.Server, cl.Conn.TLS()
	if state == nil || len(state.VerifiedChains) == 0 {
		return
	}
	names := userNames(state.PeerCertificates[0], s.Settings.Load().TLSAuthClientsUser)
	for _, name := range names {
		if u := s.Users.Find(name); u != nil && u.Rights().Enabled() {
			cl.SetUser(u)
			return
		}
	}
	if len(names) > 0 {
		refusal := acl.Refusal{Reason: acl.DeniedCertificate, Context: "toplevel", User: names[0]}
		s.Users.Log.Add(refusal, fmt.Sprintf("id=%d addr=%s laddr=%s", cl.ID, cl.addr, cl.localAddr), cl.opened)
	}
}

func userNames(certificate *x509.Certificate, field settings.CertificateField) (names []string) {
	switch field {
	case settings.CommonName:
		if name := certificate.Subject.CommonName; name != "" {
			names = append(names, name)
		}
	case settings.URI:
		for _, uri := range certificate.URIs {
			names = append(names, uri.String())
		}
	case settings.NoField:
	}
	return names
}
