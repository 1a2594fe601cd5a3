// Package commandtest serves the commands from inside a test, on a real socket and two loops.
package commandtest

import (
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/catalog"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/internal/testbed"
)

// A Server is a standalone node, and a first connection to it.
type Server struct {
	*testbed.Conn
	Addr   string
	Server *command.Server

	t       testing.TB
	journal journal
}

// Start serves until the test ends. args are settings, such as "--maxmemory", "1mb".
func Start(t testing.TB, args ...string) *Server {
	t.Helper()
	values, err := settings.Load(append([]string{"--io-threads", "2", "--dir", t.TempDir(), "--save", ""}, args...))
	if err != nil {
		t.Fatal(err)
	}
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &Server{Addr: listener.Addr().String(), t: t}
	log := slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelError}))
	s.Server = command.NewServer(settings.NewLive(values), log)
	if err := catalog.Install(s.Server); err != nil {
		t.Fatal(err)
	}
	s.Server.Exclusively(func(c *command.Call) { c.SetJournal(command.Replication, &s.journal) })
	stopped := make(chan error)
	go func() { stopped <- s.Server.Serve(listener) }()
	t.Cleanup(func() {
		s.Server.Stop(nil)
		if err := <-stopped; err != nil {
			t.Error(err)
		}
	})
	s.Conn = s.Connect()
	return s
}

// Connect opens another connection.
func (s *Server) Connect() *testbed.Conn {
	s.t.Helper()
	return testbed.Connect(s.t, s.Addr)
}

// Script plays lines of the form `SET k "a b" -> +OK`: an inline command, and its reply as
// [resp.Value.String] prints it. A line without an arrow must merely not fail.
func (s *Server) Script(script string) {
	s.t.Helper()
	for line := range strings.Lines(script) {
		request, want, checked := strings.Cut(strings.TrimSpace(line), " -> ")
		if request == "" || strings.HasPrefix(request, "#") {
			continue
		}
		words, ok := resp.SplitInline(nil, []byte(request))
		if !ok {
			s.t.Fatalf("unbalanced quotes in %s", request)
		}
		if got := s.Do(texts(words)...); checked && got.String() != strings.TrimSpace(want) || !checked && got.IsError() {
			s.t.Errorf("%s\n got: %s\nwant: %s", request, got, want)
		}
	}
}

// Info returns a field of INFO.
func (s *Server) Info(field string) string {
	s.t.Helper()
	return testbed.InfoFields(s.Do("INFO").Text)[field]
}

// AwaitInfo waits until a field of INFO has a value.
func (s *Server) AwaitInfo(field, want string) {
	s.t.Helper()
	testbed.Eventually(s.t, func() error {
		if got := s.Info(field); got != want {
			return fmt.Errorf("%s is %q, want %q", field, got, want)
		}
		return nil
	})
}

// AwaitBlocked waits until exactly n clients are blocked.
func (s *Server) AwaitBlocked(n int) {
	s.t.Helper()
	s.AwaitInfo("blocked_clients", fmt.Sprint(n))
}

// Effects returns what has entered the journal since the last call, with each command's arguments
// joined by spaces.
func (s *Server) Effects() []string {
	s.journal.mu.Lock()
	defer s.journal.mu.Unlock()
	var (
		parser  resp.Parser
		effects []string
	)
	for len(s.journal.commands) > 0 {
		request, n, _ := parser.Parse(nil, s.journal.commands)
		effects = append(effects, strings.Join(texts(request), " "))
		s.journal.commands = s.journal.commands[n:]
	}
	return effects
}

// WantEffects checks Effects.
func (s *Server) WantEffects(want ...string) {
	s.t.Helper()
	if got := s.Effects(); !slices.Equal(got, want) {
		s.t.Errorf("effects:\n got: %q\nwant: %q", got, want)
	}
}

type journal struct {
	mu       sync.Mutex
	commands []byte
}

func (j *journal) Append(unit command.Unit) int64 {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.commands = append(j.commands, unit.Commands...)
	return int64(len(j.commands))
}

func texts(request resp.Request) []string {
	words := make([]string, len(request))
	for i, word := range request {
		words[i] = string(word)
	}
	return words
}
