package aclcmd_test

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/kithdb/kith/engine/node"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

const users = "user default on nopass ~* &* +@all\nuser app on >pw %R~café:* &news +@read (+set ~own:*)\n"

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o640); err != nil {
		t.Fatal(err)
	}
	return path
}

func newFile(t *testing.T, text string) string {
	t.Helper()
	return write(t, filepath.Join(t.TempDir(), "users.acl"), text)
}

func TestFilesFromAnyEditorMeanTheSame(t *testing.T) {
	path := newFile(t, users)
	s := commandtest.Start(t, "--aclfile", path)
	want := s.Do("ACL", "LIST").String()
	wide := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune(users)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for _, text := range []string{
		strings.ReplaceAll(users, "\n", " \r\n\r\n"), "\uFEFF" + users, string(wide), strings.ReplaceAll(users, " ", "\t "),
		strings.NewReplacer("user", "USER", "on", "On", "read", "READ", "set", "Set", "%R", "%r").Replace(users), "# Ours.\n" + users,
	} {
		write(t, path, text)
		s.Script("ACL DELUSER app -> :1\nACL LOAD")
		s.Want(want, "ACL", "LIST")
	}
}

func TestLoadIsAllOrNothing(t *testing.T) {
	path := newFile(t, users+"user gone on >pw +ping\n")
	s := commandtest.Start(t, "--aclfile", path)
	kept, gone, before := logIn(s, "app"), logIn(s, "gone"), s.Do("ACL", "LIST").String()

	write(t, path, "user app off\n\nuser x on >my secret\n")
	s.Want("-ERR "+path+`:3: rule 3 of user "x": Syntax error; no user was changed`, "ACL", "LOAD")
	s.Want(before, "ACL", "LIST")

	write(t, path, "user app on >pw +ping")
	s.Script(`ACL LOAD` + "\n" + `ACL USERS -> ["app" "default"]`)
	kept.Want("+PONG", "PING")
	wantClosed(t, gone)
}

func TestRequirePassHoldsBesideAFileThatOmitsTheDefaultUser(t *testing.T) {
	s := commandtest.Start(t, "--aclfile", newFile(t, "user app on"), "--requirepass", "pw")
	s.Script("PING -> " + noAuth + "\nAUTH pw\nACL LOAD")
	s.Connect().Want(noAuth, "PING")
}

func TestFilesGoToAndFromThePeers(t *testing.T) {
	for _, product := range testbed.Peers() {
		t.Run(string(product), func(t *testing.T) {
			path := newFile(t, users)
			peer, kith := testbed.Connect(t, testbed.Start(t, product, "--aclfile", path).Addr()), commandtest.Start(t, "--aclfile", path)
			theirs, ours := peer.Do("ACL", "LIST").String(), kith.Do("ACL", "LIST").String()

			kith.Script("ACL SAVE")
			saved, err := os.ReadFile(path)
			if info, _ := os.Stat(path); err != nil || strings.Contains(string(saved), ">pw") || info.Mode().Perm() != 0o640 {
				t.Errorf("saved %q with mode %v, %v", saved, info.Mode(), err)
			}
			peer.Want(":1", "ACL", "DELUSER", "app")
			peer.Want("+OK", "ACL", "LOAD")
			if got := peer.Do("ACL", "LIST").String(); got != theirs && got != ours { // Redis 7 shows a flag only once it is given.
				t.Errorf("got %s, want %s", got, theirs)
			}

			peer.Want("+OK", "ACL", "SAVE")
			kith.Script("ACL DELUSER app\nACL LOAD")
			kith.Want(ours, "ACL", "LIST")
		})
	}
}

func TestFaultsStopStartUp(t *testing.T) {
	port := testbed.FreePort(t)
	for config, want := range map[string]string{
		"user a on\nuser a off":                        `:2: user "a" is described twice`,
		"user a on #hunter2":                           `:1: rule 2 of user "a": The password hash must be`,
		"user a (+get":                                 `:1: rule 1 of user "a": Unmatched parenthesis`,
		"user a db=1":                                  "cannot confine a user to some databases",
		"aclfile missing.acl":                          "missing.acl: no such file",
		"user a\naclfile " + newFile(t, users):         ":1: users cannot come both from aclfile and from user lines",
		"aclfile " + newFile(t, "requirepass hunter2"): `users.acl:1: the line must start with "user"`,
		"rename-command nothing hunter2":               `:1: rename-command: there is no command "nothing"`,
		"rename-command get set":                       "that of another command",
		"requirepass my hunter2":                       "a value with spaces needs quotes",
	} {
		n, err := node.Start(node.Config{Args: []string{
			newFile(t, config), "--dir", t.TempDir(), "--loglevel", "nothing", "--bind", testbed.Host, "--port " + strconv.Itoa(port),
		}})
		if err == nil {
			err = n.Close()
		}
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v, want %s", config, err, want)
		}
	}
}
