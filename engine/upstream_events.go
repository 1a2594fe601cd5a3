package engine

import (
	"errors"
	"fmt"
	"io"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/reactor"
)

var (
	errHungUp     = errors.New("the server closed the connection")
	errLargeReply = errors.New("a reply is larger than 1 GiB")
)

// upstreamEvents is an Upstream as the reactor sees it, which keeps these methods out of the API.
type upstreamEvents Upstream

func (e *upstreamEvents) OnOpen(socket *reactor.Conn) {
	u := (*Upstream)(e)
	if u.err != nil {
		socket.Abort(nil)
		return
	}
	u.socket = socket
	var greeting []byte
	for _, request := range u.config.Greeting {
		greeting = resp.AppendRequest(greeting, request...)
	}
	socket.Write(greeting)
	u.startIfReady()
}

func (u *Upstream) startIfReady() {
	if u.ready() {
		u.watching = false
		u.loop.AfterRound(&u.flusher)
	}
}

func (e *upstreamEvents) OnInput(data []byte) (consumed int) {
	u := (*Upstream)(e)
	for u.err == nil {
		n, err := u.scanner.Scan(data[consumed:])
		if n == 0 && len(data)-consumed > maxReplyBytes {
			err = errLargeReply
		}
		if err != nil {
			u.fail(err)
		}
		if n == 0 {
			break
		}
		u.deliver(data[consumed : consumed+n : consumed+n])
		consumed += n
	}
	return consumed
}

func (u *Upstream) deliver(message []byte) {
	switch kind := resp.Kind(message[0]); {
	case u.greetings > 0 && kind == resp.KindError:
		// Only the name is shown, since the arguments may hold a password.
		name := u.config.Greeting[len(u.config.Greeting)-u.greetings][0]
		u.fail(fmt.Errorf("%s was refused: %s", name, resp.Text(message)))
	case u.greetings > 0:
		u.greetings--
		u.startIfReady()
	case kind != resp.KindPush && u.answered < u.sent:
		u.next().Receive(message, nil)
	case u.config.OnPush != nil:
		u.config.OnPush(message)
	case kind != resp.KindPush:
		u.fail(fmt.Errorf("a reply came for no request: %.100q", message))
	}
}

func (e *upstreamEvents) OnDrain() { e.loop.AfterRound(&e.flusher) }

func (e *upstreamEvents) OnClose(err error) {
	u := (*Upstream)(e)
	if errors.Is(err, io.EOF) {
		err = errHungUp
	}
	u.fail(err)
}
