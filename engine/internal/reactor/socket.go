package reactor

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"syscall"

	"github.com/panjf2000/gnet/v2/pkg/socket"
	"golang.org/x/sys/unix"
)

// duplicate returns a descriptor of which package net knows nothing.
func duplicate(original syscall.Conn) (fd int, err error) {
	raw, rawErr := original.SyscallConn()
	if rawErr == nil {
		rawErr = raw.Control(func(descriptor uintptr) { fd, err = socket.Dup(int(descriptor)) })
	}
	return fd, errors.Join(rawErr, os.NewSyscallError("dup", err))
}

// detach takes a socket away from package net. It closes conn, whatever the outcome, and refuses one that
// is wrapped, since the wrapper would be passed by.
func detach(conn net.Conn) (fd int, err error) {
	defer conn.Close()
	switch conn := conn.(type) {
	case *net.TCPConn:
		return duplicate(conn)
	case *net.UnixConn:
		return duplicate(conn)
	}
	return 0, fmt.Errorf("a %T is neither a TCP connection nor a unix one", conn)
}

func socketPair() (fds [2]int, err error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	if fds, err = unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM, 0); err != nil {
		return fds, os.NewSyscallError("socketpair", err)
	}
	for _, fd := range fds {
		unix.CloseOnExec(fd)
		_ = unix.SetNonblock(fd, true) // It fails only for a bad descriptor.
	}
	return fds, nil
}

func addrPort(addr net.Addr) netip.AddrPort {
	tcp, ok := addr.(*net.TCPAddr)
	if !ok {
		return netip.AddrPort{}
	}
	return unmapped(tcp.AddrPort())
}

func unmapped(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }

// addrPortOf leaves out an IPv6 zone, whose name would have to be looked up.
func addrPortOf(address unix.Sockaddr) netip.AddrPort {
	switch a := address.(type) {
	case *unix.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(a.Addr), uint16(a.Port))
	case *unix.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(a.Addr).Unmap(), uint16(a.Port))
	}
	return netip.AddrPort{}
}

func localAddrOf(fd int) netip.AddrPort {
	address, _ := unix.Getsockname(fd) // If the socket is broken, reading it will say so.
	return addrPortOf(address)
}
