package testbed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/kithdb/kith/codec/resp"
)

// Host is the address that a server listens on, unless its options give another.
const Host = "127.0.0.1"

// Options describes a server.
type Options struct {
	Product Product
	// Cluster starts it as a cluster node, which knows no other and has no slots.
	Cluster bool
	// Backends are the addresses behind a proxy: the seeds of a [Proxy], or all the servers of a [Twemproxy].
	Backends []string
	// TLS, unless nil, makes it speak only TLS: on its Port, on the bus and to its primary.
	TLS *Authority
	// Args are further settings, such as "--maxmemory", "1mb". They override the testbed's own.
	Args []string
	// IP, unless empty, is another loopback address to listen on in place of Host.
	IP string
	// Dir is the server's directory. If empty, one is made, and Close removes it.
	Dir string
	// Wrapper is a command that execs the server, such as "taskset", "-c", "0".
	Wrapper []string
}

// A Server is a server process with its ports and directory. Stop, Kill and Signal come from its
// Process. Changes to its Options, such as another Product, take effect at Restart.
type Server struct {
	Options
	*Process
	Port, BusPort int

	earlierLog   string
	releasePorts func()
	ownsDir      bool
}

// Launch starts a server on free ports, with saving off, and waits until it answers.
func Launch(ctx context.Context, opts Options) (*Server, error) {
	port, release, err := ReservePorts(1)
	if err != nil {
		return nil, err
	}
	s := &Server{Options: opts, Port: port, BusPort: port + BusOffset, releasePorts: release, ownsDir: opts.Dir == ""}
	if s.ownsDir {
		s.Dir, err = os.MkdirTemp("", "testbed-")
	}
	if err == nil {
		err = s.start(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, s.release())
	}
	return s, nil
}

func (s *Server) start(ctx context.Context) error {
	program, err := s.Product.Program("server")
	if err != nil {
		return err
	}
	var args []string
	switch s.Product {
	case Proxy:
		args = s.proxyArgs()
	case Twemproxy:
		if args, err = s.configureTwemproxy(); err != nil {
			return err
		}
	default:
		args = s.nodeArgs()
	}
	argv := slices.Concat(s.Wrapper, []string{program}, args, s.Args)
	// ctx bounds the start, not the server's life.
	process, err := Spawn(exec.CommandContext(context.WithoutCancel(ctx), argv[0], argv[1:]...))
	if err != nil {
		return err
	}
	if s.Process != nil {
		s.earlierLog = s.Log()
	}
	s.Process = process

	err = Await(ctx, func() error {
		if s.Exited() {
			return nil
		}
		reply, err := s.Do("PING")
		if err == nil && strings.HasPrefix(reply.Text, "LOADING") {
			return errors.New(reply.Text)
		}
		return err
	})
	if s.Exited() {
		err = errors.Join(errors.New("it exited"), s.Wait())
	}
	if err != nil {
		s.Kill()
		return fmt.Errorf("%s did not start: %w\n%s", s, err, s.Output())
	}
	return nil
}

func (s *Server) nodeArgs() []string {
	args := append(s.portArgs(), "--dir", s.Dir, "--save", "")
	if s.Cluster {
		args = append(args, "--cluster-enabled", "yes")
	}
	if s.Cluster && s.Product == Kith {
		// The UDP port is our own lock, so no name that a test announces reaches a real DNS server.
		args = append(args, "--cluster-dns-server", net.JoinHostPort(Host, strconv.Itoa(s.Port)))
	}
	if s.TLS != nil {
		args = append(args, "--tls-replication", "yes")
	}
	return args
}

func (s *Server) portArgs() []string {
	if s.TLS == nil {
		return []string{"--bind", cmp.Or(s.IP, Host), "--port", strconv.Itoa(s.Port)}
	}
	return append(s.TLS.ServerArgs(), "--bind", cmp.Or(s.IP, Host), "--port", "0", "--tls-port", strconv.Itoa(s.Port), "--tls-cluster", "yes")
}

// Restart stops the server if it runs, and starts it again on the same ports and directory.
func (s *Server) Restart(ctx context.Context) error {
	if !s.Exited() {
		if err := s.Stop(); err != nil {
			return fmt.Errorf("%s: %w", s, err)
		}
	}
	return s.start(ctx)
}

// Close kills the server and frees its ports and directory. It returns an error if the server had
// crashed, which for Kith under the race detector includes any data race.
func (s *Server) Close() error {
	s.Kill()
	if err := s.crash(); err != nil {
		return errors.Join(fmt.Errorf("%s crashed: %w", s, err), s.release())
	}
	return s.release()
}

func (s *Server) release() error {
	s.releasePorts()
	if s.ownsDir {
		return os.RemoveAll(s.Dir)
	}
	return nil
}

// Addr returns the client address, as host:port.
func (s *Server) Addr() string { return net.JoinHostPort(cmp.Or(s.IP, Host), strconv.Itoa(s.Port)) }

func (s *Server) String() string { return fmt.Sprintf("%s on port %d", s.Product, s.Port) }

// Log returns what the server has logged, before any restart too.
func (s *Server) Log() string { return s.earlierLog + s.Output() }

// Do sends one command on a connection of its own. An error reply is a value, not an error.
func (s *Server) Do(args ...string) (resp.Value, error) {
	c, err := DialTLS(s.Addr(), s.TLS.Config())
	if err != nil {
		return resp.Value{}, err
	}
	defer c.Close()
	return c.Do(args...)
}

// Text is Do for a command that must succeed and whose reply is a scalar.
func (s *Server) Text(args ...string) (string, error) {
	reply, err := s.Do(args...)
	if err == nil && reply.IsError() {
		err = errors.New(reply.Text)
	}
	if err != nil {
		return "", fmt.Errorf("%s: %q: %w", s, args, err)
	}
	return reply.Text, nil
}

// InfoFields returns the name:value lines of a reply to INFO or CLUSTER INFO.
func InfoFields(info string) map[string]string {
	fields := make(map[string]string)
	for line := range strings.Lines(info) {
		if name, value, ok := strings.Cut(strings.TrimSpace(line), ":"); ok {
			fields[name] = value
		}
	}
	return fields
}
