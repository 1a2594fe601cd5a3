// Package testbed runs Kith and its real peers as processes on loopback, and talks to them. It
// serves this repository's tests, benchmarks and tools, and promises no stable API.
//
// Tests start at testing.go: [Start], [StartNode], [StartCluster], [Connect] and [Eventually] fail
// the test on an error and clean up after it. Programs use what those are built on: [Launch],
// [FormCluster] and [Dial].
package testbed

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// A Product is a server that the testbed can run.
type Product string

// Kith is built from this checkout. The others, its peers, are unpacked by tools/install-peers.
const (
	Kith    Product = "kith"
	Redis7  Product = "redis-7"
	Redis8  Product = "redis-8"
	Valkey8 Product = "valkey-8"
	Valkey9 Product = "valkey-9"
)

// Exporter is prometheus-redis-exporter, which is unpacked with the peers. Its one program is server.
const Exporter Product = "exporter"

// Ceiling is a server on Kith's engine that has no store, for the benchmarks. It is built from this checkout.
const Ceiling Product = "ceiling"

// Proxy is kith-proxy, and Twemproxy is Debian's nutcracker, which is unpacked with the peers.
// The one program of each is server.
const (
	Proxy     Product = "kith-proxy"
	Twemproxy Product = "twemproxy"
)

// Peers returns the versions of Redis and Valkey.
func Peers() []Product { return []Product{Redis7, Redis8, Valkey8, Valkey9} }

// ErrNotInstalled is the cause of an error for a peer that is not on this machine.
var ErrNotInstalled = errors.New("not installed; tools/install-peers installs it, on Debian only")

// Program returns the path of one of p's programs. A peer has server, cli, benchmark, check-rdb
// and check-aof. Kith has server and local, which are built on first use.
func (p Product) Program(name string) (string, error) {
	if p == Kith {
		return buildKith(name)
	}
	if p == Proxy {
		return buildKith("proxy")
	}
	if p == Ceiling {
		return buildCeiling()
	}
	dir := os.Getenv("KITH_PEERS")
	if dir == "" {
		home, err := os.UserHomeDir()
		if err != nil {
			return "", fmt.Errorf("cannot find %s: %w; set KITH_PEERS", p, err)
		}
		dir = filepath.Join(home, ".cache", "kith-peers")
	}
	path := filepath.Join(dir, string(p), "bin", name)
	if _, err := os.Stat(path); err != nil {
		return "", fmt.Errorf("%s: %w", path, ErrNotInstalled)
	}
	return filepath.Abs(path)
}

// Command prepares one of p's programs. Pass it to [Spawn], so that it cannot outlive us.
func (p Product) Command(ctx context.Context, program string, args ...string) (*exec.Cmd, error) {
	path, err := p.Program(program)
	if err != nil {
		return nil, err
	}
	return exec.CommandContext(ctx, path, args...), nil
}

// Run runs one of p's programs to its end, and returns its standard output and error together.
func (p Product) Run(ctx context.Context, program string, args ...string) (string, error) {
	cmd, err := p.Command(ctx, program, args...)
	if err != nil {
		return "", err
	}
	process, err := Spawn(cmd)
	if err != nil {
		return "", err
	}
	if err := process.Wait(); err != nil {
		return process.Output(), fmt.Errorf("%s %s %q: %w", p, program, args, err)
	}
	return process.Output(), nil
}
