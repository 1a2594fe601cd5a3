// Package player runs a script against one server and writes down all that it answers. Each server
// plays on its own and at its own pace; transcripts are compared afterwards.
package player

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/internal/contents"
	"github.com/kithdb/kith/internal/wire"
	"github.com/kithdb/kith/tools/differ/internal/workload"
)

// maxScanCalls ends an iteration whose cursor never returns to zero.
const maxScanCalls = 100_000

// A Transcript is what a server made of a script.
type Transcript struct {
	// Replies has one reply for each command. That of a SCAN from cursor 0 gathers the whole
	// iteration, and that of a subscriber is an array of everything that arrived.
	Replies  []resp.Value
	Contents contents.Snapshot
}

// A Target is a server to play on.
type Target struct {
	Addr string
	// Nodes are the servers behind Addr, if that is a proxy. It and they must have one thread each.
	Nodes []string
	// HangUpWaiters ends a wait by closing its connection, where CLIENT UNBLOCK cannot be used.
	HangUpWaiters bool
}

// Play empties the target, which must have no other clients, and runs the script in the given
// version of RESP. Unless it fails, it leaves the server's settings as they were.
func Play(target Target, protocol int, script []workload.Command) (Transcript, error) {
	control, err := wire.Dial(target.Addr)
	if err != nil {
		return Transcript{}, err
	}
	p := &player{
		Target: target, protocol: protocol, control: control,
		clients: map[workload.Conn]*client{},
		replies: make([]resp.Value, len(script)),
	}
	defer p.close()
	for _, addr := range target.Nodes {
		node, err := wire.Dial(addr)
		if err != nil {
			return Transcript{}, err
		}
		p.nodes = append(p.nodes, node)
	}

	restore, err := p.prepare(script)
	if err != nil {
		return Transcript{}, err
	}
	if err := p.run(script); err != nil {
		return Transcript{}, err
	}
	snapshot, err := contents.Dump(p.Addr)
	if err == nil && len(restore) > 0 {
		_, err = control.Must(append([]string{"CONFIG", "SET"}, restore...)...)
	}
	return Transcript{p.replies, snapshot}, err
}

type player struct {
	Target
	protocol int
	control  *wire.Conn   // asks about the other connections; it is no part of the script
	nodes    []*wire.Conn // the same, for each node behind a proxy
	clients  map[workload.Conn]*client
	replies  []resp.Value
}

type client struct {
	*wire.Conn
	id      string
	waiting *wait // the blocking command whose reply has not been collected, if any
}

func (p *player) close() {
	for _, c := range p.clients {
		c.Close()
	}
	for _, node := range p.nodes {
		node.Close()
	}
	p.control.Close()
}

// prepare empties the server and returns the present values of the settings that script changes.
func (p *player) prepare(script []workload.Command) (settings []string, err error) {
	// Until the server notices that the last script's clients are gone, they are still subscribed.
	if err := p.awaitHangups(); err != nil {
		return nil, err
	}
	for _, flush := range [][]string{{"FLUSHALL"}, {"SCRIPT", "FLUSH"}, {"FUNCTION", "FLUSH"}} {
		if _, err := p.control.Must(flush...); err != nil {
			return nil, err
		}
	}
	if err := p.forgetUsers(script); err != nil {
		return nil, err
	}
	var names []string
	for _, c := range script {
		for i := 2; i < len(c.Args) && c.Name() == "config|set"; i += 2 {
			names = append(names, c.Args[i])
		}
	}
	if len(names) == 0 {
		return nil, nil
	}
	reply, err := p.control.Must(append([]string{"CONFIG", "GET"}, names...)...)
	for _, elem := range reply.Elems {
		settings = append(settings, elem.Text)
	}
	return settings, err
}

func (p *player) run(script []workload.Command) error {
	for at := 0; at < len(script); {
		n, err := p.advance(script[at:], p.replies[at:])
		at += n
		if err != nil {
			return fmt.Errorf("at %s: %w", script[at], err)
		}
	}
	for name := range p.clients {
		if err := p.release(name); err != nil {
			return fmt.Errorf("releasing a blocked client: %w", err)
		}
	}
	return nil
}

// advance plays the first command, along with any that can be pipelined behind it, and returns how
// many it finished.
func (p *player) advance(script []workload.Command, replies []resp.Value) (int, error) {
	first := script[0]
	c, err := p.client(first.Conn)
	if err != nil {
		return 0, err
	}
	switch {
	case pipelined(first):
		return p.pipeline(c, script, replies)
	case first.Args[0] == workload.Pause:
		time.Sleep(3 * time.Millisecond) // Any longer has the same effect.
	case first.Args[0] == workload.Hangup:
		err = p.hangUp(first.Conn)
	case first.Conn.Waits():
		err = p.block(first, &replies[0])
	case first.Conn.Subscribes():
		replies[0], err = p.listen(c, first.Args)
	case first.Name() == "quit":
		replies[0], err = p.quit(first)
	default:
		replies[0], err = iterate(c, first)
	}
	if err != nil {
		return 0, err
	}
	return 1, nil
}

func pipelined(c workload.Command) bool {
	return c.Args[0] != workload.Pause && c.Args[0] != workload.Hangup && !c.Conn.Waits() && !c.Conn.Subscribes() &&
		c.Name() != "quit" && !c.LogsIn() && CursorPosition(c) == 0
}

func (p *player) pipeline(c *client, script []workload.Command, replies []resp.Value) (int, error) {
	var requests [][]string
	for _, command := range script {
		if command.Conn != script[0].Conn || !pipelined(command) {
			break
		}
		args := command.Args
		if name := workload.Conn(command.Arg(2)); name.Waits() && command.Name() == "client|unblock" {
			waiter, err := p.client(name)
			if err != nil {
				return 0, err
			}
			args = slices.Concat(args[:2], []string{waiter.id}, args[3:])
		}
		requests = append(requests, args)
	}
	received, err := c.Pipeline(requests)
	return copy(replies, received), err
}

// client returns the connection of that name, which it opens on first use.
func (p *player) client(name workload.Conn) (*client, error) {
	if c := p.clients[name]; c != nil {
		return c, nil
	}
	conn, err := wire.Dial(p.Addr)
	if err != nil {
		return nil, err
	}
	c := &client{Conn: conn}
	p.clients[name] = c
	hello, err := c.Must("HELLO", strconv.Itoa(p.protocol))
	for i := 1; i < len(hello.Elems); i += 2 {
		if hello.Elems[i-1].Text == "id" {
			c.id = hello.Elems[i].Text
		}
	}
	return c, err
}

func (p *player) quit(command workload.Command) (resp.Value, error) {
	c := p.clients[command.Conn]
	reply, err := c.Do(command.Args...)
	if err != nil {
		return reply, err
	}
	if _, err := c.Read(); !errors.Is(err, io.EOF) && !errors.Is(err, syscall.ECONNRESET) {
		return reply, errors.Join(errors.New("the connection stayed open"), err)
	}
	return reply, p.hangUp(command.Conn)
}

// CursorPosition returns which argument of a SCAN variant is the cursor, or 0 for other commands.
func CursorPosition(c workload.Command) int {
	switch c.Name() {
	case "scan":
		return 1
	case "hscan", "sscan", "zscan":
		return 2
	}
	return 0
}

// iterate sends a SCAN variant and, if it starts an iteration, follows its cursor to the end.
func iterate(c *client, command workload.Command) (resp.Value, error) {
	position := CursorPosition(command)
	whole, err := c.Do(command.Args...)
	if err != nil || command.Arg(position) != "0" || len(whole.Elems) != 2 {
		return whole, err
	}
	args := slices.Clone(command.Args)
	for range maxScanCalls {
		if args[position] = whole.Elems[0].Text; args[position] == "0" {
			return whole, nil
		}
		page, err := c.Do(args...)
		if err != nil || len(page.Elems) != 2 {
			return page, err
		}
		whole.Elems[0] = page.Elems[0]
		whole.Elems[1].Elems = append(whole.Elems[1].Elems, page.Elems[1].Elems...)
	}
	return whole, errors.New("the iteration does not end")
}

// listen sends a command that may have any number of replies, and returns them after the messages
// that came first.
func (p *player) listen(c *client, args []string) (resp.Value, error) {
	var earlier resp.Value
	var err error
	if p.nodes != nil { // Messages may still be on their way to the proxy, and only a PING waits for them.
		if earlier, err = fenced(c); err != nil {
			return earlier, err
		}
	}
	frames, err := fenced(c, args)
	frames.Elems = slices.Concat(earlier.Elems, frames.Elems)
	return frames, err
}

// fenced sends requests, and returns all that arrives before the echo of a PING behind them.
func fenced(c *client, requests ...[]string) (resp.Value, error) {
	const fence = "end of replies"
	frames := resp.Value{Kind: resp.KindArray}
	_, err := c.Send(append(requests, []string{"PING", fence})...)
	for err == nil {
		var frame resp.Value
		if frame, err = c.Read(); frame.Text == fence || (len(frame.Elems) == 2 && frame.Elems[1].Text == fence) {
			break
		}
		frames.Elems = append(frames.Elems, frame)
	}
	return frames, err
}
