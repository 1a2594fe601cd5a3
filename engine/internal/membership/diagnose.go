package membership

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"strings"
	"syscall"
	"time"

	"github.com/kithdb/kith/engine/internal/reactor"
	"github.com/kithdb/kith/internal/bus"
	"github.com/kithdb/kith/internal/cluster"
)

// A port that is not a bus like ours seldom says so: it hangs up on MEET, or waits for more. So
// when a MEET gets nowhere, the member tries other openings there, on connections of their own. Each
// is tried only where it would not make a healthy node log a warning.

const (
	// suspicionDelay is how long a MEET may go unanswered before the port is examined.
	suspicionDelay = 300 * time.Millisecond
	// openingLimit is how long one opening waits for an answer.
	openingLimit = 5 * time.Second
	// examinationPause is the least time between two examinations of an address.
	examinationPause = time.Second

	// clientOpening is too short for Redis and Valkey to reject as a bus frame.
	clientOpening = "PING\r\n"
)

var errClientPort = errors.New("it answers as a client port does")

// explainSilence examines the port if the link's MEET is still unanswered in a while.
func (l *busLink) explainSilence() {
	m, began := l.member, time.Now()
	var timer *reactor.Timer
	timer = m.loop.Load().NewTimer(func() {
		switch patience := min(m.settings.Load().NodeTimeout/2, openingLimit); {
		case !m.state.IsMeeting(l.id):
		case l.conn == nil && (m.tlsConfig() == nil || time.Since(began) < patience):
			timer.Reset(suspicionDelay) // A bus that is merely slow to begin TLS would complain of plain text.
		default:
			m.examine(l.address, examination{connected: l.conn != nil})
		}
	})
	timer.Reset(suspicionDelay)
}

// explainFailure finds out what it can about the end of a link whose MEET was not answered.
func (l *busLink) explainFailure(err error) {
	m := l.member
	op, _ := errors.AsType[*net.OpError](err)
	plain, notTLS := errors.AsType[tls.RecordHeaderError](err)
	cause, detail := cluster.CauseHungUp, ""
	switch {
	case errors.Is(err, syscall.ECONNREFUSED):
		cause = "" // The state knows, and what was found before no longer holds.
	case op != nil && op.Op == "dial":
		cause, detail = cluster.CauseUnreachable, op.Err.Error()
	case notTLS && isReply(plain.RecordHeader[0]), errors.Is(err, errClientPort):
		cause = cluster.CauseClientPort
	case isRejection(err) && m.keyring.Load() != nil:
		cause = cluster.CauseWrongSecret
	case isRejection(err):
		cause, detail = cluster.CauseCertificate, strings.Map(printable, err.Error())
	default:
		m.examine(l.address, examination{connected: l.conn != nil, hungUp: true})
	}
	m.state.Diagnosed(time.Now(), l.address, cause, detail)
}

// isRejection reports whether both ends speak TLS, and one will not have the other.
func isRejection(err error) bool {
	op, _ := errors.AsType[*net.OpError](err)
	return op != nil && op.Op == "remote error" || errors.As(err, new(*tls.CertificateVerificationError)) ||
		errors.As(err, new(x509.UnknownAuthorityError)) || errors.As(err, new(x509.CertificateInvalidError))
}

// printable keeps the names in a stranger's certificate from breaking a line.
func printable(r rune) rune {
	if r < ' ' || r > '~' {
		return '?'
	}
	return r
}

// An examination is the search for what listens at an address.
type examination struct {
	connected bool // Our link opened, with its TLS if it has any.
	hungUp    bool

	dial func(context.Context) (net.Conn, error)
	tls  *tls.Config
}

func (m *Member) examine(address string, e examination) {
	if m.examining[address] {
		return
	}
	m.examining[address] = true
	dialer := m.dialerFor(address)
	e.dial = func(ctx context.Context) (net.Conn, error) { return dialer.DialContext(ctx, "tcp", address) }
	e.tls = m.tlsConfig()
	if e.tls != nil && e.tls.ServerName == "" {
		e.tls = e.tls.Clone()
		e.tls.ServerName, _, _ = net.SplitHostPort(address) // The state joined them.
	}
	m.errand(func(ctx context.Context) func() {
		cause := e.run(ctx)
		return func() {
			if cause != "" {
				delete(m.examining, address)
				m.state.Diagnosed(time.Now(), address, cause, "")
				return
			}
			m.loop.Load().NewTimer(func() { delete(m.examining, address) }).Reset(examinationPause)
		}
	})
}

// run returns what it has proved, if anything.
func (e *examination) run(ctx context.Context) cluster.Cause {
	switch {
	case !e.hungUp:
	case e.tls == nil && e.speaksTLS(ctx):
		return cluster.CauseTLSThereOnly
	case e.tls != nil && !e.connected:
		// Every node answers a stranger's PING, and this one says nothing about us.
		if ping := (&bus.Frame{Type: bus.Ping}).Append(nil); e.open(ctx, nil, ping) == ping[0] {
			return cluster.CauseTLSHereOnly
		}
	}
	var inside *tls.Config
	if e.connected {
		inside = e.tls
	}
	if isReply(e.open(ctx, inside, []byte(clientOpening))) {
		return cluster.CauseClientPort
	}
	return ""
}

// isReply reports whether a byte can begin the answer to a client's PING, which may be an error such as NOAUTH.
func isReply(first byte) bool { return first == '+' || first == '-' }

// open sends an opening, inside TLS unless config is nil. It returns the first byte of the answer, or zero.
func (e *examination) open(ctx context.Context, config *tls.Config, opening []byte) byte {
	var first [1]byte
	e.visit(ctx, func(conn net.Conn) {
		if config != nil {
			conn = tls.Client(conn, config)
		}
		if _, err := conn.Write(opening); err == nil {
			_, _ = io.ReadFull(conn, first[:])
		}
	})
	return first[0]
}

// speaksTLS trusts no certificate, so the handshake fails either way. What tells is how.
func (e *examination) speaksTLS(ctx context.Context) (speaks bool) {
	e.visit(ctx, func(conn net.Conn) {
		config := configFor()
		config.MinVersion = tls.VersionTLS12
		speaks = isRejection(tls.Client(conn, config).HandshakeContext(ctx))
	})
	return speaks
}

func (e *examination) visit(ctx context.Context, use func(net.Conn)) {
	ctx, cancel := context.WithTimeout(ctx, openingLimit)
	defer cancel()
	conn, err := e.dial(ctx)
	if err != nil {
		return
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })()
	use(conn)
}
