package testbed

import (
	"fmt"
	"math/rand/v2"
	"net"
	"syscall"
)

// BusOffset is the distance from a client port to its default cluster bus port.
const BusOffset = 10000

// Client ports lie in [firstPort, firstPort+BusOffset). So no client port is another's bus port,
// and both stay below 32768, where systems start to pick the ports of outgoing connections.
const firstPort = 10240

// ReservePorts returns the first of n consecutive TCP ports that are free, as are their bus ports.
// No other caller, in any process, gets them until release is called or this process ends, so a
// server can stop and come back on the same port.
func ReservePorts(n int) (first int, release func(), err error) {
	const attempts = 1000
	for range attempts {
		first = firstPort + rand.IntN(BusOffset-n+1)
		if release, err = reserve(first, n); err == nil {
			return first, release, nil
		}
	}
	return 0, nil, fmt.Errorf("found no %d free ports in %d attempts: %w", n, attempts, err)
}

// reserve holds the UDP port of the same number as each TCP port. That makes a lock which is
// machine-wide, leaves no file, dies with its holder and is not in the server's way.
func reserve(first, n int) (release func(), err error) {
	var locks []*net.UDPConn
	release = func() {
		for _, lock := range locks {
			lock.Close()
		}
	}
	for port := first; port < first+n; port++ {
		lock, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port})
		if err == nil {
			locks = append(locks, lock)
			if err = probe(port); err == nil {
				err = probe(port + BusOffset)
			}
		}
		if err != nil {
			release()
			return nil, err
		}
	}
	return release, nil
}

// probe returns an error if a TCP port is in use.
func probe(port int) error {
	// A child forked meanwhile would keep the port bound until its exec.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	if err != nil {
		return err
	}
	defer syscall.Close(fd)
	return syscall.Bind(fd, &syscall.SockaddrInet4{Port: port})
}
