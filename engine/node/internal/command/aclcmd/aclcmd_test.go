package aclcmd_test

import (
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

// tools/differ compares rules and their verdicts with Redis. These tests are for what it cannot do.

const (
	noAuth    = "-NOAUTH Authentication required."
	wrongPass = "-WRONGPASS invalid username-password pair or user is disabled."
	noKey     = "-NOPERM No permissions to access a key"
)

// enrol adds a user, and returns a connection of that user's.
func enrol(s *commandtest.Server, name, rules string) *testbed.Conn {
	s.Script("ACL SETUSER " + name + " on >pw " + rules)
	return logIn(s, name)
}

func logIn(s *commandtest.Server, name string) *testbed.Conn {
	c := s.Connect()
	c.Want("+OK", "AUTH", name, "pw")
	return c
}

func wantClosed(t *testing.T, c *testbed.Conn) {
	t.Helper()
	if reply, err := c.Client.Do("PING"); err == nil {
		t.Errorf("the connection is open, and said %s", reply)
	}
}

func TestRequirePass(t *testing.T) {
	s := commandtest.Start(t, "--requirepass", "pw")
	s.Script(`
		GET k -> ` + noAuth + `
		MULTI -> ` + noAuth + `
		AUTH PW -> ` + wrongPass + `
		AUTH nobody pw -> ` + wrongPass + `
		HELLO 3 AUTH default x SETNAME n -> ` + wrongPass + `
		AUTH pw -> +OK
		AUTH x -> ` + wrongPass + `
		CLIENT GETNAME -> nil
		RESET -> +RESET
		PING -> ` + noAuth)
	if reply := s.Do("HELLO", "3"); !strings.HasPrefix(reply.Text, "NOAUTH HELLO must") {
		t.Errorf("got %s", reply)
	}
	s.Script(`
		HELLO 3 AUTH default pw SETNAME n
		CLIENT GETNAME -> "n"`)
	if got := s.Info("acl_access_denied_auth"); got != "4" {
		t.Errorf("%s failed logins, want 4", got)
	}
	s.Script("CONFIG RESETSTAT")
	s.AwaitInfo("acl_access_denied_auth", "0")
}

func TestChangingRequirePass(t *testing.T) {
	s := commandtest.Start(t)
	s.Script("CONFIG SET requirepass pw\nPING -> +PONG")
	stranger := s.Connect()
	stranger.Want(noAuth, "PING")
	s.Script(`CONFIG SET requirepass ""`)
	stranger.Want("+OK", "SET", "k", strings.Repeat("v", 1<<15))
	s.Script("CONFIG SET requirepass other")
	stranger.Want(noAuth, "PING")
	stranger.Want(wrongPass, "AUTH", "pw")
	stranger.Want("+OK", "AUTH", "other")

	s.Script("ACL SETUSER default nopass off")
	s.Connect().Want(noAuth, "PING")
}

func TestStrangersGetSmallLimits(t *testing.T) {
	s := commandtest.Start(t, "--requirepass", "pw")
	for input, want := range map[string]string{
		"*11\r\n":          "ERR Protocol error: unauthenticated multibulk length",
		"*1\r\n$16385\r\n": "ERR Protocol error: unauthenticated bulk length",
	} {
		for _, before := range []string{"", "AUTH wrong\r\n"} {
			c := s.Connect()
			if err := c.Client.SendRaw([]byte(before + input)); err != nil {
				t.Fatal(err)
			}
			if before != "" {
				c.Receive()
			}
			if got := c.Receive(); got.Text != want {
				t.Errorf("%q got %s", before+input, got)
			}
			wantClosed(t, c)
		}
	}

	large, many := []string{"SET", "k", strings.Repeat("v", 1<<15)}, strings.Fields("RPUSH l 1 2 3 4 5 6 7 8 9 10")
	for _, request := range [][]string{large, many} {
		replies, err := s.Connect().Client.Pipeline([]string{"AUTH", "pw"}, request)
		if err != nil || replies[1].IsError() {
			t.Errorf("%s behind AUTH got %v, %v", request[0], replies, err)
		}
	}
}

func TestABlockedCommandIsCheckedAgain(t *testing.T) {
	s := commandtest.Start(t)
	c := enrol(s, "u", "+@all ~l")
	c.Send("BLPOP", "l", "0")
	s.AwaitBlocked(1)
	s.Script("ACL SETUSER u resetkeys\nRPUSH l a")
	if got := c.Receive().String(); got != noKey {
		t.Errorf("got %s", got)
	}
	s.Script("LLEN l -> :1")
	if log := s.Do("ACL", "LOG").String(); !strings.Contains(log, `"object" "l" "username" "u"`) || !strings.Contains(log, " cmd=blpop user=u ") {
		t.Errorf("the log is %s", log)
	}
}

func TestASubscriberThatLosesAChannelIsClosed(t *testing.T) {
	s := commandtest.Start(t)
	keeper := enrol(s, "u", "+@all &a* &b*")
	keeper.Do("SUBSCRIBE", "b1")
	var losers []*testbed.Conn
	for verb, name := range map[string]string{"SUBSCRIBE": "a1", "SSUBSCRIBE": "a1", "PSUBSCRIBE": "a*"} {
		c := logIn(s, "u")
		c.Do(verb, name)
		losers = append(losers, c)
	}
	replies, err := s.Client.Pipeline(strings.Fields("ACL SETUSER u resetchannels (&b*)"), strings.Fields("PUBLISH a1 m"))
	if err != nil || replies[1].String() != ":0" {
		t.Errorf("got %v, %v", replies, err)
	}
	for _, c := range losers {
		wantClosed(t, c)
	}
	keeper.Want(`["pong" ""]`, "PING")
}

func TestDeletingAUserClosesItsClients(t *testing.T) {
	s := commandtest.Start(t)
	self, other := enrol(s, "u", "+@all ~*"), enrol(s, "v", "+ping")
	blocked := logIn(s, "u")
	blocked.Send("BLPOP", "l", "0")
	s.AwaitBlocked(1)
	if err := self.Client.SendRaw([]byte("ACL DELUSER u\r\nSET k v\r\n")); err != nil {
		t.Fatal(err)
	}
	if got := self.Receive().String(); got != ":1" {
		t.Errorf("got %s", got)
	}
	s.Script("ACL SETUSER u on nopass +@all ~*\nRPUSH l a\nLLEN l -> :1\nEXISTS k -> :0")
	wantClosed(t, self)
	wantClosed(t, blocked)
	other.Want("+PONG", "PING")
}

func TestErrorsHoldNoPassword(t *testing.T) {
	s := commandtest.Start(t)
	for _, rules := range [][]string{{"<hunter2"}, {"#hunter2"}, {"!hunter2"}, {"(+get", ">hunter2)"}, {"(>hunter2"}, {"on >hunter2"}} {
		if reply := s.Do(append([]string{"ACL", "SETUSER", "u"}, rules...)...); !reply.IsError() || strings.Contains(reply.Text, "hunter2") {
			t.Errorf("%q got %s", rules, reply)
		}
	}
}

func TestRenamedCommands(t *testing.T) {
	s := commandtest.Start(t, "--rename-command", "FLUSHALL", "", "--rename-command", "set", "Store", "--rename-command", "CONFIG", "tune")
	for _, gone := range []string{"flushall", "SET k v", "config get port"} {
		if reply := s.Do(strings.Fields(gone)...); !strings.HasPrefix(reply.Text, "ERR unknown command") {
			t.Errorf("%s got %s", gone, reply)
		}
	}
	s.Script("STORE k v -> +OK\nMULTI\nstore k w\nEXEC -> [+OK]\nTUNE SET maxclients 50 -> +OK")
	s.WantEffects("set k v", "set k w")
	enrol(s, "u", "+@all -set ~*").Want("-NOPERM User u has no permissions to run the 'set' command", "STORE", "k", "v")
}
