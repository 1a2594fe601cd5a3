package reactor

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"sync"
	"syscall"
	"time"
)

const (
	// handshakeLimit is how long a TLS handshake may take.
	handshakeLimit = 10 * time.Second

	// maxHandshakes bounds the handshakes in progress on one listener. Beyond it a newcomer waits
	// for one to end, or to pass handshakeGrace and give way, so that silent peers cannot hold
	// every place.
	maxHandshakes  = 512
	handshakeGrace = 3 * time.Second
)

// AcceptTLS is Accept for a listener whose peers speak TLS. The door admits only those that complete
// the handshake, which runs on a goroutine of its own, with what config returns at that time.
func (r *Reactor) AcceptTLS(listener net.Listener, config func() *tls.Config, door Door) {
	var oneAtATime sync.Mutex
	admit := door.Admit
	door.Farewell = "" // It could not be read without a handshake.
	room := newLobby(maxHandshakes, handshakeGrace)
	door.Admit = func(socket net.Conn) {
		ctx, leave := room.enter(r.ctx)
		started := r.spawn(func() {
			defer leave()
			if secured, err := r.handshake(ctx, socket, tls.Server, config()); err == nil {
				oneAtATime.Lock()
				defer oneAtATime.Unlock()
				admit(secured)
			}
		})
		if !started {
			leave()
			_ = socket.Close()
		}
	}
	r.Accept(listener, door)
}

// handshake returns a connection that [Loop.Adopt] can take, or else closes socket.
func (r *Reactor) handshake(ctx context.Context, socket net.Conn, side func(net.Conn, *tls.Config) *tls.Conn, config *tls.Config) (_ net.Conn, err error) {
	ctx, cancel := context.WithTimeout(ctx, handshakeLimit)
	defer cancel()
	defer func() {
		if cause := recover(); cause != nil { // In one of config's callbacks.
			r.logPanic(cause)
			err = errPanic
		}
		if err != nil {
			r.logHandshake(socket.RemoteAddr(), err)
			_ = socket.Close()
		}
	}()
	s := &session{transport: transport{Conn: socket}}
	s.Conn = side(&s.transport, config)
	if err := s.HandshakeContext(ctx); err != nil {
		return nil, err
	}
	s.state = s.ConnectionState()
	return s, nil
}

// logHandshake does not warn of a peer that merely hangs up, which is most likely a health check.
func (r *Reactor) logHandshake(peer net.Addr, err error) {
	level := slog.LevelDebug
	hungUp := errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, context.Canceled)
	if !hungUp {
		level = r.failedHandshakes.level()
	}
	r.log.Log(context.Background(), level, "a TLS handshake failed", "peer", peer, "err", err)
}

// naming returns config with the name to verify a server by, as [tls.Dial] would choose it.
func naming(config *tls.Config, address string) *tls.Config {
	if config.ServerName == "" {
		config = config.Clone()
		config.ServerName, _, _ = net.SplitHostPort(address) // It has been dialled, so it is valid.
	}
	return config
}

// A lobby has a fixed number of places. When it is full, whoever has overstayed longest gives way.
type lobby struct {
	places  chan struct{}
	giveWay chan struct{}
	grace   time.Duration
}

func newLobby(places int, grace time.Duration) *lobby {
	return &lobby{places: make(chan struct{}, places), giveWay: make(chan struct{}), grace: grace}
}

// enter waits for a place. The context ends when its holder must give way, by calling leave.
func (l *lobby) enter(ctx context.Context) (_ context.Context, leave func()) {
	select {
	case l.places <- struct{}{}:
	default:
		select {
		case l.places <- struct{}{}:
		case l.giveWay <- struct{}{}:
			l.places <- struct{}{}
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	overstay := time.AfterFunc(l.grace, func() {
		select {
		case <-l.giveWay:
			cancel()
		case <-ctx.Done():
		}
	})
	return ctx, func() {
		overstay.Stop()
		cancel()
		<-l.places
	}
}
