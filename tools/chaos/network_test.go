//go:build chaos && linux

package chaos

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

// A network is hosts that each have a network namespace and a small disk. The tests' own namespace
// routes between them, and its firewall makes the faults. Clients run there, and reach every host.
type network struct {
	t     *testing.T
	hosts int
}

func newNetwork(t *testing.T) *network {
	must(t, syscall.Mount("tmpfs", "/run", "tmpfs", 0, "")) // For the namespaces' names.
	must(t, os.WriteFile("/proc/sys/net/ipv4/ip_forward", []byte("1"), 0))
	shell(t, "ip link set lo up")
	shell(t, "nft add table ip chaos ; add chain ip chaos between { type filter hook forward priority 0 ; }")
	t.Cleanup(func() {
		shell(t, "nft delete table ip chaos")
		must(t, syscall.Unmount("/run", syscall.MNT_DETACH))
	})
	return &network{t: t}
}

// addHost returns the options of a server on a new host.
func (n *network) addHost(args ...string) testbed.Options {
	n.hosts++
	t, name, subnet, dir := n.t, fmt.Sprint("host", n.hosts), fmt.Sprint("10.77.", n.hosts), n.t.TempDir()
	shell(t, "ip netns add %s", name)
	shell(t, "ip link add %s type veth peer name eth0 netns %[1]s", name)
	shell(t, "ip address add %s.1/24 dev %s", subnet, name)
	shell(t, "ip link set %s up", name)
	for _, step := range []string{"address add " + subnet + ".2/24 dev eth0", "link set eth0 up", "link set lo up", "route add default via " + subnet + ".1"} {
		shell(t, "ip -netns %s %s", name, step)
	}
	must(t, syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=256m"))
	t.Cleanup(func() {
		shell(t, "ip link delete %s", name)
		shell(t, "ip netns delete %s", name)
		must(t, syscall.Unmount(dir, syscall.MNT_DETACH))
	})
	return testbed.Options{
		Product: testbed.Kith, IP: subnet + ".2", Dir: dir, Wrapper: []string{"ip", "netns", "exec", name},
		Args: append([]string{"--protected-mode", "no"}, args...),
	}
}

// What the firewall can do with packets.
const (
	drop       = "drop"
	dropAThird = "numgen random mod 3 == 0 drop"
	refuse     = "meta l4proto tcp reject with tcp reset"
)

func (n *network) filter(from, to *testbed.Server, action string) {
	shell(n.t, "nft add rule ip chaos between ip saddr %s ip daddr %s %s", from.IP, to.IP, action)
}

func (n *network) heal() { shell(n.t, "nft flush chain ip chaos between") }

// fillDisk leaves no room on a server's disk until the result is called.
func fillDisk(t *testing.T, s *testbed.Server) (free func()) {
	ballast, err := os.Create(filepath.Join(s.Dir, "ballast"))
	must(t, err)
	defer ballast.Close()
	for block := make([]byte, 1<<20); err == nil; {
		_, err = ballast.Write(block)
	}
	if !errors.Is(err, syscall.ENOSPC) {
		t.Fatal(err)
	}
	return func() { must(t, os.RemoveAll(ballast.Name())) }
}
