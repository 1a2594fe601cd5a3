package repl

import (
	"bufio"
	"bytes"
	"net"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// A wire is a connection to a primary, on which no read or write may stall beyond repl-timeout.
type wire struct {
	*bufio.Reader
	conn     net.Conn
	settings *settings.Live
	received *atomic.Int64 // Bytes, on all wires together.
	heardAt  atomic.Int64  // In Unix milliseconds.
}

func (m *Manager) newWire(conn net.Conn) *wire {
	w := &wire{conn: conn, settings: m.server.Settings, received: &m.bytesIn}
	w.heardAt.Store(time.Now().UnixMilli())
	w.Reader = bufio.NewReaderSize((*timedReader)(w), chunkBytes)
	return w
}

type timedReader wire

func (r *timedReader) Read(p []byte) (int, error) {
	_ = r.conn.SetReadDeadline(time.Now().Add(r.settings.Load().ReplTimeout)) // If it is closed, Read says so.
	n, err := r.conn.Read(p)
	if n > 0 {
		r.received.Add(int64(n))
		r.heardAt.Store(time.Now().UnixMilli())
	}
	return n, err
}

func (w *wire) send(args ...string) { w.write(resp.AppendRequest(nil, args...)) }

// write leaves a failure for the reader to find. Any goroutine may call it.
func (w *wire) write(data []byte) {
	_ = w.conn.SetWriteDeadline(time.Now().Add(w.settings.Load().ReplTimeout))
	if _, err := w.conn.Write(data); err != nil {
		w.conn.Close()
	}
}

// line skips the bare newlines by which a busy primary shows that it is alive.
func (w *wire) line() (string, error) {
	for {
		line, err := w.ReadSlice('\n')
		if line = bytes.TrimSpace(line); len(line) > 0 || err != nil {
			return string(line), err
		}
	}
}
