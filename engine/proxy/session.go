package proxy

import (
	"bytes"

	"github.com/cespare/xxhash/v2"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine"
)

// maxUnfinishedBytes bounds the requests of one client that are kept in case they are redirected.
// Beyond it the client's next request waits until they have finished.
const maxUnfinishedBytes = 16 << 20

// A session is one client.
type session struct {
	*worker
	conn *engine.Conn
	identity

	lanes           map[int]*lane // By slot. None is empty.
	unfinishedBytes int
	arrival         instant // Of the requests that are being served.
	waiting         bool    // It is parked until it has no lanes.
	closed          bool

	transaction *transaction
	watch       *watch
	blocked     *block
	subscriber  *subscriber
}

func newSession(w *worker, c *engine.Conn) *session {
	w.door.CompareAndSwap(nil, c)
	s := &session{worker: w, conn: c, lanes: map[int]*lane{}}
	s.id, s.connectedAt, s.authenticated = w.lastClientID.Add(1), w.now(), w.config.Password == ""
	c.DistrustWhile(func() bool { return !s.authenticated })
	return s
}

// Serve implements [engine.Session].
func (s *session) Serve(batch []resp.Request) (served int) {
	s.arrival = s.now()
	for served < len(batch) && (served == 0 || s.conn.Ready()) && s.serve(batch[served]) {
		served++
	}
	s.requests.Add(int64(served))
	return served
}

// serve reports false if the request has to wait for earlier ones, and is to be offered again.
func (s *session) serve(request resp.Request) bool {
	command, err := s.admit(request)
	if err != nil {
		s.reject(s.spoilTransaction(command, err))
		return true
	}
	switch rule := &s.rules[command.ID]; {
	case s.transaction != nil && rule.inMulti != runs:
		if err = s.enqueue(rule, command, request); err != nil {
			s.transaction.doom()
		}
	case len(s.lanes) > 0 && s.mustWait(rule, command, request):
		s.waitForCalls()
		return false
	default:
		err = rule.run(s, command, request)
	}
	if err != nil {
		s.reject(err)
	}
	return true
}

// resolve finds the request's command, and checks its arity.
func resolve(request resp.Request) (*commands.Command, error) {
	command := commands.Lookup(request[0])
	if command == nil {
		return nil, unknownCommand(request)
	}
	if len(command.Subcommands) > 0 && len(request) > 1 {
		if command = command.Subcommand(request[1]); command == nil {
			return nil, errorf("unknown subcommand '%s'. Try %s HELP.", quoted(request[1]), bytes.ToUpper(request[0]))
		}
	}
	if !command.AcceptsArgs(len(request)) {
		return command, wrongArity(command)
	}
	return command, nil
}

func (s *session) admit(request resp.Request) (*commands.Command, error) {
	command, err := resolve(request)
	switch {
	case err != nil:
	case !s.authenticated && command.Flags&commands.NoAuth == 0:
		err = errNoAuth
	case s.onlyListens() && !s.rules[command.ID].whileSubscribed:
		err = errorf("Can't execute '%s': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context", command.Name)
	}
	return command, err
}

func (s *session) reject(err error) {
	s.counters.rejected.Add(1)
	s.conn.Reply().Error(err.Error())
}

// mustWait reports whether a request has to wait for the client's earlier ones to finish.
func (s *session) mustWait(rule *rule, command *commands.Command, request resp.Request) bool {
	switch {
	case rule.exclusive || s.unfinishedBytes > maxUnfinishedBytes:
		return true
	case command.Flags&commands.Blocking != 0:
		_, blocks := blockingTime(command, request)
		return blocks
	}
	return s.watch != nil && command.Name == "exec"
}

// waitForCalls holds back the client's requests until it has no unfinished call.
func (s *session) waitForCalls() {
	if len(s.lanes) > 0 {
		s.waiting = true
		s.conn.Park()
	}
}

// forward sends a request to the node that has its keys.
func (s *session) forward(command *commands.Command, request resp.Request) error {
	slot, ok := s.slotOf(command, request)
	if !ok {
		return errCrossSlot
	}
	s.submit(s.callFor(command, request, slot, s.conn.Defer()))
	return nil
}

// slotOf returns the slot of a request's keys, unless they have several. It leaves their positions in s.keys.
func (s *session) slotOf(command *commands.Command, request resp.Request) (slot int, ok bool) {
	if s.keys = command.AppendKeys(s.keys[:0], request); len(s.keys) == 0 {
		return anySlot, true
	}
	first := commands.Slot(request[s.keys[0]])
	for _, i := range s.keys[1:] {
		if commands.Slot(request[i]) != first {
			return 0, false
		}
	}
	return int(first), true
}

// callFor makes the call for a request whose key positions are in s.keys.
func (s *session) callFor(command *commands.Command, request resp.Request, slot int, to engine.Receiver) *call {
	c := s.newCall(slot, to)
	c.request = resp.AppendRequest(c.request, request...)
	c.readOnly = command.Flags&commands.ReadOnly != 0
	if command.ACL&commands.ACLScripting != 0 && len(command.Keys) > 0 {
		c.script = len(s.keys) > 0 || is(request[2], "0") // Otherwise its count of keys is wrong, and no script will run.
	}
	// SCRIPT LOAD does not reach replicas, and a transaction must read what it watches.
	c.mayUseReplica = s.config.ReadFromReplicas && c.readOnly && !c.script && len(s.keys) > 0 && s.watch == nil
	if len(s.keys) == 1 {
		c.alone, c.key = false, xxhash.Sum64(request[s.keys[0]])
	}
	return c
}

// keyless returns the handler that sends a request without keys to anySlot or to pubsubSlot.
func keyless(slot int) handlerFunc {
	return func(s *session, command *commands.Command, request resp.Request) error {
		s.sendKeyless(command, request, slot, s.conn.Defer())
		return nil
	}
}

func (s *session) sendKeyless(command *commands.Command, request resp.Request, slot int, to engine.Receiver) {
	s.keys = s.keys[:0]
	c := s.callFor(command, request, slot, to)
	c.alone, c.readOnly = false, command.Name != "publish" // As if they all had one key.
	s.submit(c)
}

// updateFollowing keeps the session among its worker's followers for as long as it has a reason to be.
func (s *session) updateFollowing() {
	if s.blocked != nil || s.subscriber != nil {
		s.followers[s] = struct{}{}
	} else {
		delete(s.followers, s)
	}
}

// Close implements [engine.Session].
func (s *session) Close() {
	s.closed = true
	if s.watch != nil {
		s.watch.close()
	}
	if s.blocked != nil {
		s.blocked.end((*line).close)
	}
	s.unsubscribeAll()
}
