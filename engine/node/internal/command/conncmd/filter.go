package conncmd

import (
	"net"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

// flagLetters are all that Redis and Valkey show, though Kith has no use for some.
const flagLetters = "OSMPxbtRBdcuAUreTIN"

// A candidate is a client as a filter sees it.
type candidate struct {
	*command.Client
	command.ClientInfo
}

// user is empty for the primary, which is above the rules.
func (cl *candidate) user() string {
	if cl.Type == command.PrimaryClient {
		return ""
	}
	return cl.User().Name
}

type condition func(*candidate) bool

// A filter picks clients for CLIENT LIST and KILL. It takes the options of Redis, and those that Valkey adds.
type filter struct {
	call       *command.Call
	conditions []condition
	skipMe     bool
	// errID is the reply to a bad ID, and leastID the lowest good one. The two commands differ in them.
	errID   command.Error
	leastID int64
}

func (f *filter) parse(args resp.Request) error {
	for len(args) > 0 {
		if len(args) < 2 {
			return command.ErrSyntax
		}
		option := strings.ToLower(string(args[0]))
		if option == "skipme" {
			if f.skipMe = command.Is(args[1], "yes"); !f.skipMe && !command.Is(args[1], "no") {
				return command.ErrSyntax
			}
			args = args[2:]
			continue
		}

		option, negated := strings.CutPrefix(option, "not-")
		var (
			holds condition
			err   error
		)
		if option == "id" {
			holds, args, err = f.parseIDs(args[1:])
		} else {
			holds, err = f.parseCondition(option, args[1])
			args = args[2:]
		}
		if err != nil {
			return err
		}
		f.conditions = append(f.conditions, func(cl *candidate) bool { return holds(cl) != negated })
	}
	return nil
}

// parseIDs takes as many numbers as there are.
func (f *filter) parseIDs(args resp.Request) (_ condition, rest resp.Request, _ error) {
	ids := map[int64]bool{}
	for ; len(args) > 0; args = args[1:] {
		id, ok := resp.ParseInt(args[0])
		if !ok && len(ids) > 0 {
			break
		}
		if !ok || id < f.leastID {
			return nil, nil, f.errID
		}
		ids[id] = true
	}
	return func(cl *candidate) bool { return ids[cl.ID] }, args, nil
}

var textFields = map[string]func(*candidate) string{
	"addr":     func(cl *candidate) string { return cl.Addr },
	"laddr":    func(cl *candidate) string { return cl.LocalAddr },
	"name":     func(cl *candidate) string { return cl.Name },
	"lib-name": func(cl *candidate) string { return cl.LibraryName },
	"lib-ver":  func(cl *candidate) string { return cl.LibraryVersion },
	"user":     (*candidate).user,
	"ip": func(cl *candidate) string {
		host, _, _ := net.SplitHostPort(cl.Addr)
		return host
	},
}

var typesByName = map[string]command.ClientType{
	"normal": command.NormalClient, "pubsub": command.PubSubClient,
	"replica": command.ReplicaClient, "slave": command.ReplicaClient,
	"master": command.PrimaryClient, "primary": command.PrimaryClient,
}

func (f *filter) parseCondition(option string, arg []byte) (condition, error) {
	text := string(arg)
	if option == "user" && f.call.Server.Users.Find(text) == nil {
		return nil, command.Errorf("No such user '%s'", command.Quoted(arg))
	}
	if field, known := textFields[option]; known {
		return func(cl *candidate) bool { return field(cl) == text }, nil
	}
	switch option {
	case "type":
		wanted, known := typesByName[strings.ToLower(text)]
		if !known {
			return nil, command.Errorf("Unknown client type '%s'", command.Quoted(arg))
		}
		return func(cl *candidate) bool { return cl.Type == wanted }, nil
	case "maxage":
		least, err := positiveSeconds(option, arg)
		return func(cl *candidate) bool { return int64(cl.Age/time.Second) >= least }, err
	case "idle":
		least, err := positiveSeconds(option, arg)
		return func(cl *candidate) bool { return int64(cl.Idle/time.Second) >= least }, err
	case "db":
		db, err := command.IntBetween(arg, 0, int64(f.call.Server.Store.Databases()-1))
		return func(cl *candidate) bool { return int64(cl.DB) == db }, err
	case "flags":
		if !hasAll(flagLetters, arg) {
			return nil, command.Errorf("Unknown flags found in the provided filter: %s", command.Quoted(arg))
		}
		return func(cl *candidate) bool { return hasAll(cl.Flags, arg) }, nil
	}
	return nil, command.ErrSyntax
}

func positiveSeconds(option string, arg []byte) (int64, error) {
	seconds, ok := resp.ParseInt(arg)
	switch {
	case !ok:
		return 0, command.Errorf("%s is not an integer or out of range", option)
	case seconds <= 0:
		return 0, command.Errorf("%s should be greater than 0", option)
	}
	return seconds, nil
}

func hasAll(flags string, letters []byte) bool {
	return !slices.ContainsFunc(letters, func(letter byte) bool { return strings.IndexByte(flags, letter) < 0 })
}

// matches yields the clients that meet every condition.
func (f *filter) matches(yield func(*candidate) bool) {
	for _, client := range f.call.Clients() {
		cl := &candidate{client, f.call.Describe(client)}
		excluded := f.skipMe && client == f.call.Client || slices.ContainsFunc(f.conditions, func(holds condition) bool { return !holds(cl) })
		if !excluded && !yield(cl) {
			return
		}
	}
}
