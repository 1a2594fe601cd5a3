package reshard

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/tlsconfig"
)

const (
	// maxUnanswered keeps the replies within a socket's buffer. A target that stops reading until
	// its replies have been taken would otherwise wait for us while we wait for it.
	maxUnanswered = 256
	// writeBytes is how much must leave within the timeout.
	writeBytes = 64 << 10
	// maxReplyBytes is far more than any reply that we ask for. Beyond it the connection has failed.
	maxReplyBytes = 1 << 20
)

const (
	errConnecting command.Error = "IOERR error or timeout connecting to the client"
	errWriting    command.Error = "IOERR error or timeout writing to target instance"
	errReading    command.Error = "IOERR error or timeout reading to target instance"
)

// A login is where a connection leads, and as whom. MIGRATEs share only connections with the same.
type login struct {
	address string
	auth    resp.Request // Nil for none.
}

// A target is a connection to a server that takes keys. It belongs to one transfer, or to the pool.
type target struct {
	login
	conn    net.Conn
	out     *bufio.Writer
	in      *resp.Reader
	unwatch func() bool
	timeout time.Duration

	selected    string // The database, or empty until one has been.
	replyBudget int
	failure     error // Of the connection, which is of no use afterwards.
	idleTimer   *time.Timer
}

// dial returns a connection that lasts no longer than ctx.
func dial(ctx context.Context, l login, config *tls.Config, timeout time.Duration) (*target, error) {
	conn, err := tlsconfig.Dial(ctx, &net.Dialer{Timeout: timeout}, config, l.address)
	if err != nil {
		return nil, errConnecting
	}
	t := &target{login: l, conn: conn, unwatch: context.AfterFunc(ctx, func() { conn.Close() })}
	t.out, t.in = bufio.NewWriterSize(t, writeBytes), resp.NewReader(t)
	return t, nil
}

func (t *target) close() {
	t.unwatch()
	t.conn.Close()
}

func (t *target) hungUp() bool {
	return t.failure != nil && !errors.Is(t.failure, os.ErrDeadlineExceeded)
}

// prepare waits for its answers, so that no key is sent as the wrong user or to the wrong database.
func (t *target) prepare(db int64, timeout time.Duration) error {
	t.timeout = timeout
	var requests []resp.Request
	if t.auth != nil {
		requests = append(requests, t.auth)
	}
	wanted := strconv.FormatInt(db, 10)
	if t.selected != wanted {
		requests, t.selected = append(requests, words("SELECT", wanted)), ""
	}
	replies, err := t.exchange(requests...)
	if i := slices.IndexFunc(replies, resp.Value.IsError); i >= 0 {
		return refusalIn(replies[i])
	}
	t.selected = wanted
	return err
}

// exchange returns the replies that came, which are all of them unless there is an error.
func (t *target) exchange(requests ...resp.Request) (replies []resp.Value, err error) {
	for batch := range slices.Chunk(requests, maxUnanswered) {
		if t.failure != nil {
			return replies, errWriting
		}
		for _, request := range batch {
			_, _ = t.out.Write(resp.AppendRequest(t.out.AvailableBuffer(), request...)) // Flush reports it.
		}
		if t.failure = t.out.Flush(); t.failure != nil {
			return replies, errWriting
		}
		for range batch {
			var reply resp.Value
			t.replyBudget = maxReplyBytes
			if reply, t.failure = t.in.Read(); t.failure != nil {
				return replies, errReading
			}
			replies = append(replies, reply)
		}
	}
	return replies, nil
}

// Write gives each piece the whole timeout, so that a large value may take longer.
func (t *target) Write(data []byte) (written int, err error) {
	for piece := range slices.Chunk(data, writeBytes) {
		_ = t.conn.SetWriteDeadline(time.Now().Add(t.timeout)) // If it is closed, Write says so.
		n, err := t.conn.Write(piece)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

func (t *target) Read(p []byte) (int, error) {
	if t.replyBudget <= 0 {
		return 0, errors.New("too long a reply")
	}
	_ = t.conn.SetReadDeadline(time.Now().Add(t.timeout)) // If it is closed, Read says so.
	n, err := t.conn.Read(p)
	t.replyBudget -= n
	return n, err
}

func refusalIn(reply resp.Value) error {
	return command.Errorf("Target instance replied with error: %s", reply.Text)
}

func words(texts ...string) resp.Request {
	request := make(resp.Request, len(texts))
	for i, text := range texts {
		request[i] = []byte(text)
	}
	return request
}
