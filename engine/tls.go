package engine

import (
	"crypto/tls"
	"net"

	"github.com/kithdb/kith/engine/internal/reactor"
)

// TLSListener is [tls.NewListener] for [Server.Serve], which cannot take that function's result.
// Handshakes run beside the event loops, a bounded number at once and for ten seconds at most.
// From then on a connection costs no goroutine, and is served as a plain one is.
//
// To change certificates while serving, set config's GetCertificate or GetConfigForClient.
func TLSListener(inner net.Listener, config *tls.Config) net.Listener {
	return &tlsListener{tls.NewListener(inner, config), inner, config}
}

// A tlsListener's own Accept speaks TLS too, so that wrapping one cannot expose a plain port.
type tlsListener struct {
	net.Listener
	inner  net.Listener
	config *tls.Config
}

func accept(r *reactor.Reactor, listener net.Listener, door reactor.Door) {
	if l, ok := listener.(*tlsListener); ok {
		r.AcceptTLS(l.inner, func() *tls.Config { return l.config }, door)
	} else {
		r.Accept(listener, door)
	}
}

// TLS describes the connection's TLS, with the client's certificates if it showed any. It is nil
// for a plain connection, and must not be changed. Any goroutine may call it.
func (c *Conn) TLS() *tls.ConnectionState { return c.socket.TLS() }
