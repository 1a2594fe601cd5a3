package proxy

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"slices"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
)

// This file has the commands about a client's own connection, which the proxy answers itself.

const errClientName replyError = "ERR Client names cannot contain spaces, newlines or special characters."

// identity is who a client is, and says that it is.
type identity struct {
	id                            int64
	connectedAt                   instant
	authenticated                 bool
	name, library, libraryVersion string
}

func (s *session) ping(command *commands.Command, request resp.Request) error {
	switch {
	case len(request) > 2:
		return wrongArity(command)
	case s.subscriber == nil:
		s.pong(request)
	default:
		kept := request.Clone()
		s.subscriber.catchUp(func() { s.pong(kept) })
	}
	return nil
}

func (s *session) pong(request resp.Request) {
	switch w := s.conn.Reply(); {
	case s.onlyListens():
		w.Array(2)
		w.BulkString("pong")
		w.Bulk(slices.Concat(request[1:]...))
	case len(request) == 2:
		w.Bulk(request[1])
	default:
		w.Status("PONG")
	}
}

func (s *session) echo(_ *commands.Command, request resp.Request) error {
	s.conn.Reply().Bulk(request[1])
	return nil
}

func (s *session) quit(*commands.Command, resp.Request) error {
	s.conn.Reply().OK()
	s.conn.Close()
	return nil
}

func (s *session) reset(*commands.Command, resp.Request) error {
	s.conn.WritePushes()
	s.endTransaction()
	s.unsubscribeAll()
	s.name, s.authenticated = "", s.config.Password == ""
	s.conn.Reply().RESP3 = false
	s.conn.Reply().Status("RESET")
	return nil
}

func (s *session) selectDB(_ *commands.Command, request resp.Request) error {
	switch db, ok := resp.ParseInt(request[1]); {
	case !ok:
		return errNotInteger
	case db != 0:
		return errorf("DB index is out of range: a cluster has only database 0")
	}
	s.conn.Reply().OK()
	return nil
}

func (s *session) auth(_ *commands.Command, request resp.Request) error {
	user := []byte("default")
	switch {
	case len(request) > 3:
		return errSyntax
	case len(request) == 3:
		user = request[1]
	case s.config.Password == "":
		return errorf("AUTH <password> called without any password configured for the default user. Are you sure your configuration is correct?")
	}
	if err := s.authenticate(user, request[len(request)-1]); err != nil {
		return err
	}
	s.conn.Reply().OK()
	return nil
}

func (s *session) authenticate(user, password []byte) error {
	// Digests are compared, so that the time taken does not even tell the password's length.
	given, wanted := sha256.Sum256(password), sha256.Sum256([]byte(s.config.Password))
	if string(user) != "default" || s.config.Password != "" && subtle.ConstantTimeCompare(given[:], wanted[:]) == 0 {
		return replyError("WRONGPASS invalid username-password pair or user is disabled.")
	}
	s.authenticated = true
	return nil
}

func (s *session) hello(_ *commands.Command, request resp.Request) error {
	protocol := s.protocol()
	if len(request) > 1 {
		var ok bool
		if protocol, ok = resp.ParseInt(request[1]); !ok {
			return errorf("Protocol version is not an integer or out of range")
		}
		if protocol != 2 && protocol != 3 {
			return replyError("NOPROTO unsupported protocol version")
		}
	}
	if err := s.applyHelloOptions(request[min(2, len(request)):]); err != nil {
		return err
	}
	s.conn.WritePushes()
	s.conn.Reply().RESP3 = protocol == 3
	s.withVersion(false, func(w *resp.Writer, version string) {
		w.Map(7)
		w.BulkString("server")
		w.BulkString("redis") // Some clients refuse any other.
		w.BulkString("version")
		w.BulkString(version)
		w.BulkString("proto")
		w.Int(protocol)
		w.BulkString("id")
		w.Int(s.id)
		w.BulkString("mode")
		w.BulkString("standalone")
		w.BulkString("role")
		w.BulkString("master")
		w.BulkString("modules")
		w.Array(0)
	})
	return nil
}

func (s *session) applyHelloOptions(args resp.Request) error {
	name, credentials := s.name, resp.Request(nil)
	for len(args) > 0 {
		switch {
		case is(args[0], "auth") && len(args) > 2:
			credentials, args = args[1:3], args[3:]
		case is(args[0], "setname") && len(args) > 1:
			if !isOneWord(args[1]) {
				return errClientName
			}
			name, args = string(args[1]), args[2:]
		default:
			return errorf("Syntax error in HELLO option '%s'", quoted(args[0]))
		}
	}
	if credentials != nil {
		if err := s.authenticate(credentials[0], credentials[1]); err != nil {
			return err
		}
	}
	if !s.authenticated {
		return replyError("NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO <proto> AUTH " +
			"<user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time")
	}
	s.name = name
	return nil
}

func (s *session) protocol() int64 {
	if s.conn.Reply().RESP3 {
		return 3
	}
	return 2
}

func (s *session) clientID(*commands.Command, resp.Request) error {
	s.conn.Reply().Int(s.id)
	return nil
}

func (s *session) clientGetName(*commands.Command, resp.Request) error {
	if s.name == "" {
		s.conn.Reply().Null()
	} else {
		s.conn.Reply().BulkString(s.name)
	}
	return nil
}

func (s *session) clientSetName(_ *commands.Command, request resp.Request) error {
	if !isOneWord(request[2]) {
		return errClientName
	}
	s.name = string(request[2])
	s.conn.Reply().OK()
	return nil
}

func (s *session) clientSetInfo(_ *commands.Command, request resp.Request) error {
	field := &s.library
	switch option := request[2]; {
	case is(option, "lib-ver"):
		field = &s.libraryVersion
	case !is(option, "lib-name"):
		return errorf("Unrecognized option '%s'", quoted(option))
	}
	if !isOneWord(request[3]) {
		return errorf("%s cannot contain spaces, newlines or special characters.", request[2])
	}
	*field = string(request[3])
	s.conn.Reply().OK()
	return nil
}

func (s *session) clientInfo(*commands.Command, resp.Request) error {
	s.conn.Reply().Verbatim(fmt.Sprintf("id=%d addr=%s laddr=%s name=%s age=%d db=0 user=default resp=%d lib-name=%s lib-ver=%s\n",
		s.id, s.conn.RemoteAddr(), s.conn.LocalAddr(), s.name, int((s.now() - s.connectedAt).Seconds()), s.protocol(), s.library, s.libraryVersion))
	return nil
}

func isOneWord(text []byte) bool {
	return !slices.ContainsFunc(text, func(b byte) bool { return b < '!' || b > '~' })
}
