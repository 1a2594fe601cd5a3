package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/engine/internal/membership"
	"github.com/kithdb/kith/engine/internal/privileged"
	"github.com/kithdb/kith/engine/internal/reactor"
)

const (
	// stopGrace is how long a stopping server waits for clients to take the replies they are owed.
	stopGrace = time.Second

	// Opening connections one by one keeps them in order, but takes a round of the loop for each. A loop
	// with more than maxOrderlyPopulation may have long rounds, so there they do not wait for each other.
	maxOrderlyPopulation = 8

	// Client libraries know these words, and try again later.
	tooManyClients = "-ERR max number of clients reached"
)

// A Server serves the Redis protocol. Its fields must not change once Serve has been called.
type Server struct {
	Handler Handler
	// Loops is the number of event loops that serve clients. Zero means one for each usable core.
	Loops int
	// Eager keeps a loop from pausing for about 0.1 ms so that the requests of many busy clients
	// gather. Those pauses save a wake-up for each request, and no client that is in a hurry meets one.
	Eager bool
	// Logger receives the server's log. Nil means [slog.Default].
	Logger *slog.Logger

	limits  atomic.Pointer[Limits]
	loops   atomic.Pointer[[]*loop]
	clients atomic.Int64

	accepted, rejected, inputLimitCloses, outputLimitCloses atomic.Int64
}

// Limits bound what clients can cost. A zero field means its default.
type Limits struct {
	// MaxClients is the most connections at once; one more gets an error. The default is 10,000.
	MaxClients int
	// MaxBulkBytes is the longest argument; a longer one is a protocol error. The default is 512 MiB.
	MaxBulkBytes int
	// MaxInputBytes is the most input that may wait on one connection, which is closed beyond it.
	// The default is 1 GiB.
	MaxInputBytes int
}

// Stats count what a server has done since it started.
type Stats struct {
	Clients                             int64 // Connected now.
	Accepted, Rejected                  int64
	BytesIn, BytesOut                   int64
	InputLimitCloses, OutputLimitCloses int64
}

// ListenAndServe serves handler on a TCP address, for as long as the process lives.
func ListenAndServe(address string, handler Handler) error {
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", address)
	if err != nil {
		return err
	}
	return (&Server{Handler: handler}).Serve(context.Background(), listener)
}

// Serve accepts clients on TCP listeners, unix ones and those of [TLSListener] until ctx is done.
// Then it closes them, allows a second for the replies that are owed, closes every connection and
// returns nil.
func (s *Server) Serve(ctx context.Context, listeners ...net.Listener) (err error) {
	closeListeners := func() {
		for _, listener := range listeners {
			_ = listener.Close()
		}
	}
	s.limits.CompareAndSwap(nil, Limits{}.withDefaults())
	count := cmp.Or(s.Loops, runtime.GOMAXPROCS(0))
	busLoops, member := 0, s.membership()
	if member != nil {
		busLoops = 1
		defer func() { err = errors.Join(err, member.Close()) }()
	}
	// Clients may be waiting already, and must not be served even for a moment.
	if err := s.validate(); err != nil || ctx.Err() != nil {
		closeListeners()
		return err
	}
	r, err := reactor.Start(count+busLoops, s.logger())
	if err != nil {
		closeListeners()
		return err
	}
	defer r.Stop()
	if member != nil {
		member.Start(r, r.Loops()[count], s.logger())
	}

	loops := make([]*loop, count)
	for i := range loops {
		loops[i] = newLoop(s, i, r.Loops()[i])
		if !s.Eager {
			loops[i].Post(loops[i].AllowNaps)
		}
	}
	s.loops.Store(&loops)
	door := reactor.Door{
		Admit:    s.admit,
		Headroom: reactor.ClientHeadroom, OnRefusal: func() { s.rejected.Add(1) },
		Farewell: tooManyClients + ": the server is out of file descriptors\r\n",
	}
	for _, listener := range listeners {
		accept(r, listener, door)
	}

	<-ctx.Done()
	closeListeners()
	drain(loops)
	return nil
}

// SetLimits changes the limits, for existing connections too. Any goroutine may call it at any time.
func (s *Server) SetLimits(limits Limits) { s.limits.Store(limits.withDefaults()) }

// Stats returns the server's counters. Any goroutine may call it at any time.
func (s *Server) Stats() Stats {
	stats := Stats{
		Clients: s.clients.Load(), Accepted: s.accepted.Load(), Rejected: s.rejected.Load(),
		InputLimitCloses: s.inputLimitCloses.Load(), OutputLimitCloses: s.outputLimitCloses.Load(),
	}
	if loops := s.loops.Load(); loops != nil {
		for _, l := range *loops {
			stats.BytesIn += l.bytesIn.Load()
			stats.BytesOut += l.bytesOut.Load()
		}
	}
	return stats
}

func (l Limits) withDefaults() *Limits {
	l.MaxClients = cmp.Or(l.MaxClients, 10_000)
	l.MaxInputBytes = cmp.Or(l.MaxInputBytes, 1<<30)
	return &l
}

func (s *Server) validate() error {
	switch {
	case s.Handler == nil:
		return errors.New("the server has no Handler")
	case s.Loops < 0:
		return fmt.Errorf("the server cannot have %d Loops; zero means one for each core", s.Loops)
	}
	return nil
}

func (s *Server) membership() *membership.Member {
	if h, ok := s.Handler.(privileged.Handler); ok {
		return h.Membership()
	}
	return nil
}

func (s *Server) logger() *slog.Logger { return cmp.Or(s.Logger, slog.Default()) }

// admit gives a new connection to the loop that has fewest.
func (s *Server) admit(socket net.Conn) {
	if s.clients.Add(1) > int64(s.limits.Load().MaxClients) {
		s.clients.Add(-1)
		s.rejected.Add(1)
		_, _ = socket.Write([]byte(tooManyClients + "\r\n")) // A new socket has room.
		_ = socket.Close()
		return
	}
	loops := *s.loops.Load()
	emptiest := loops[0]
	for _, l := range loops[1:] {
		if l.population.Load() < emptiest.population.Load() {
			emptiest = l
		}
	}
	population := emptiest.population.Add(1)
	if err := emptiest.Adopt(socket, (*connEvents)(&Conn{loop: emptiest})); err != nil {
		emptiest.population.Add(-1)
		s.clients.Add(-1)
		s.rejected.Add(1)
		s.logger().Warn("cannot serve a new connection", "err", err)
	} else if population <= maxOrderlyPopulation {
		emptiest.AwaitMail()
	}
}

func drain(loops []*loop) {
	for _, l := range loops {
		l.Post(l.closeAll)
	}
	ctx, cancel := context.WithTimeout(context.Background(), stopGrace)
	defer cancel()
	for _, l := range loops {
		select {
		case <-l.drained.Done():
		case <-ctx.Done():
		}
	}
}
