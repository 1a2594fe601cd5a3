package reactor

import (
	"fmt"
	"log/slog"
	"net"
	"strings"

	"github.com/panjf2000/gnet/v2"
)

// startGnet starts an engine without listeners. It is level-triggered, because gnet's
// edge-triggered mode reads on from a descriptor that a handler has just closed.
func startGnet(loops int) (*gnet.Client, error) {
	engine, err := gnet.NewClient(&events{}, gnet.WithNumEventLoop(loops), gnet.WithReadBufferCap(readBytes), gnet.WithLogger(gnetLogger{}))
	if err != nil {
		return nil, err
	}
	return engine, engine.Start()
}

// events passes gnet's callbacks to the Conn or Loop that is the socket's context.
type events struct {
	gnet.BuiltinEventEngine
}

func (*events) OnOpen(socket gnet.Conn) ([]byte, gnet.Action) {
	switch owner := socket.Context().(type) {
	case *Conn:
		owner.loop.berth.enrolling.Add(-1)
		owner.open(socket)
		owner.loop.parkAfterRound()
	case *resumed:
		owner.loop.berth.enrolling.Add(-1)
		return nil, owner.open(socket)
	case *Loop:
		owner.gnetLoop = socket.EventLoop()
	}
	return nil, gnet.None
}

func (*events) OnTraffic(socket gnet.Conn) gnet.Action {
	// Taking everything keeps gnet's own inbound ring empty, so data is a slice of the read buffer.
	data, _ := socket.Next(-1)
	switch owner := socket.Context().(type) {
	case *Conn:
		owner.loop.pacer.beforeRead(owner)
		owner.receive(data)
		owner.loop.pacer.afterRead(owner)
		owner.loop.parkAfterRound()
	case *Loop:
		owner.runMailbox()
		owner.parkAfterRound()
	}
	return gnet.None
}

func (*events) OnClose(socket gnet.Conn, err error) gnet.Action {
	if conn, ok := socket.Context().(*Conn); ok {
		conn.socketClosed(err)
	}
	return gnet.None
}

// disownZone gives an IPv6 address a private copy of its zone. When a connection closes, gnet
// recycles the zone's bytes as a buffer, and package net shares that string between addresses.
func disownZone(addr net.Addr) {
	if tcp, ok := addr.(*net.TCPAddr); ok {
		tcp.Zone = strings.Clone(tcp.Zone)
	}
}

// gnetLogger replaces gnet's logger, which prints to standard output. That logger is one for the
// whole process, so it can belong to no reactor.
type gnetLogger struct{}

func (gnetLogger) Debugf(string, ...any) {}
func (gnetLogger) Infof(string, ...any)  {}
func (gnetLogger) Warnf(string, ...any)  {}

func (gnetLogger) Errorf(format string, args ...any) {
	slog.Error("event loop failure", "err", fmt.Sprintf(format, args...))
}

func (l gnetLogger) Fatalf(format string, args ...any) { l.Errorf(format, args...) }
