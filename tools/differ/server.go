package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/kithdb/kith/internal/testbed"
	"github.com/kithdb/kith/tools/differ/internal/player"
)

type mode string

const (
	standalone mode = "standalone"
	cluster    mode = "cluster" // of one node, which owns every slot
	proxied    mode = "proxy"   // The subject is a cluster behind kith-proxy, and the peer is standalone.
)

// A server is one side of a comparison.
type server struct {
	*testbed.Server
	mode     mode
	args     []string
	commands map[string]bool
	aclFile  string
	proxy    *proxy // Unless nil, it stands before this server and others.
}

func launch(product testbed.Product, mode mode, args ...string) (*server, error) {
	s := &server{mode: mode, args: append(args, promptTimeouts(product)...)}
	return s, s.start(product)
}

func promptTimeouts(product testbed.Product) []string {
	if product == testbed.Kith {
		return nil
	}
	return []string{"--hz", "500"} // By default a blocking timeout is noticed up to 100 ms late.
}

func (s *server) target() player.Target {
	if s.proxy != nil {
		return player.Target{Addr: s.proxy.Addr(), Nodes: s.proxy.Backends, HangUpWaiters: true}
	}
	return player.Target{Addr: s.Addr(), HangUpWaiters: s.mode == proxied}
}

func (s *server) has(command string) bool { return s.commands[command] }

func (s *server) start(product testbed.Product) error {
	aclFile, err := os.CreateTemp("", "kith-differ-*.acl")
	if err != nil {
		return err
	}
	s.aclFile = aclFile.Name()
	_ = aclFile.Close() // It is empty.
	opts := testbed.Options{Product: product, Cluster: s.mode == cluster || s.proxy != nil, Args: append([]string{"--aclfile", s.aclFile}, s.args...)}
	started, err := testbed.Launch(context.Background(), opts)
	if err != nil {
		return errors.Join(err, os.Remove(s.aclFile))
	}
	s.Server = started
	if err := s.prepare(); err != nil {
		s.stop()
		return err
	}
	return nil
}

// prepare learns the server's commands and, in a cluster, gives it every slot.
func (s *server) prepare() error {
	names, err := s.Do("COMMAND", "LIST")
	if err != nil {
		return err
	}
	if names.IsError() {
		return fmt.Errorf("%s refuses COMMAND LIST: %s", s.Product, names.Text)
	}
	s.commands = map[string]bool{}
	for _, name := range names.Elems {
		s.commands[name.Text] = true
	}
	if s.proxy != nil {
		return s.proxy.start(s.Server)
	}
	if s.mode == cluster {
		return testbed.FormCluster(context.Background(), s.Server)
	}
	return nil
}

// stop ends the server. If it had crashed, the episode that did it has said so.
func (s *server) stop() {
	_, _ = s.Close(), os.Remove(s.aclFile)
	if s.proxy != nil {
		s.proxy.stop()
	}
}

// recover describes how playing a script went. After a failure it replaces the server, whose state
// is then unknown.
func (s *server) recover(failure error) (outcome string, err error) {
	if failure == nil {
		return "played to the end", nil
	}
	s.stop()
	outcome = failure.Error() + crashReport(s.Log())
	if s.proxy != nil {
		outcome += crashReport(s.proxy.Log())
	}
	return outcome, s.start(s.Product)
}

// crashReport returns the part of a log that tells of a crash, if there is one.
func crashReport(log string) string {
	const shownBytes = 3000
	for _, opening := range []string{"DATA RACE", "panic", "fatal error:", "BUG REPORT START"} {
		if at := strings.Index(log, opening); at >= 0 {
			return "\n" + log[at:min(len(log), at+shownBytes)]
		}
	}
	return ""
}
