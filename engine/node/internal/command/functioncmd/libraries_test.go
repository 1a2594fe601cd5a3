package functioncmd_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

const doubler = "#!lua name=doubler\nredis.register_function{function_name = 'double', flags = {'no-writes'}, " +
	"callback = function(_, args) return 2 * args[1] end}"

func awaitDouble(t *testing.T, addr string) {
	t.Helper()
	conn := testbed.Connect(t, addr)
	testbed.Eventually(t, func() error {
		if got := conn.Do("FCALL_RO", "double", "0", "21"); got.Int != 42 {
			return fmt.Errorf("FCALL_RO gives %s", got)
		}
		return nil
	})
}

func TestLibrariesRunAfterMovingToAndFromEachPeer(t *testing.T) {
	t.Parallel()
	kith := commandtest.Start(t)
	kith.Want(`"doubler"`, "FUNCTION", "LOAD", doubler)
	for _, product := range testbed.Peers() {
		peer := testbed.Connect(t, testbed.Start(t, product).Addr())
		peer.Want("+OK", "FUNCTION", "RESTORE", kith.Do("FUNCTION", "DUMP").Text)
		peer.Want(":42", "FCALL", "double", "0", "21")
		kith.Want("+OK", "FUNCTION", "RESTORE", peer.Do("FUNCTION", "DUMP").Text, "FLUSH")
		kith.Want(":42", "FCALL", "double", "0", "21")
	}
}

func TestLibrariesRunOnReplicasAndAfterARestart(t *testing.T) {
	t.Parallel()
	primary := testbed.Start(t, testbed.Kith, "--appendonly", "yes", "--repl-diskless-sync-delay", "0")
	conn := testbed.Connect(t, primary.Addr())
	follow := func(p testbed.Product) string {
		return testbed.Start(t, p, "--replicaof", testbed.Host, fmt.Sprint(primary.Port)).Addr()
	}
	byStream := follow(testbed.Redis8)
	conn.Do("SET", "k", "v")
	conn.Want(":1", "WAIT", "1", "0")
	conn.Want(`"doubler"`, "FUNCTION", "LOAD", doubler)
	awaitDouble(t, byStream)
	awaitDouble(t, follow(testbed.Kith))

	if err := primary.Restart(t.Context()); err != nil {
		t.Fatal(err)
	}
	awaitDouble(t, primary.Addr())
}

func TestBadLibrariesAreRefusedWhereverTheyComeFrom(t *testing.T) {
	t.Parallel()
	s := commandtest.Start(t, "--rdbcompression", "no", "--rdbchecksum", "no")
	s.Want(`"doubler"`, "FUNCTION", "LOAD", doubler)
	s.Want("-ERR Error registering functions: ERR FUNCTION LOAD timeout", "FUNCTION", "LOAD", "#!lua name=a\nwhile true do end")
	s.Want("-ERR Error compiling function: user_function:2: syntax error near '<eof>'", "FUNCTION", "RESTORE", payload(10, "#!lua name=a\nx("), "FLUSH")
	s.Script("FCALL double 0 21 -> :42\nSAVE")

	dir := s.Server.Settings.Load().Dir
	file := filepath.Join(dir, "dump.rdb")
	saved, err := os.ReadFile(file)
	if err == nil {
		err = os.WriteFile(file, []byte(strings.Replace(string(saved), "end}", "end)", 1)), 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
	output, err := testbed.Kith.Run(t.Context(), "server", "--dir", dir, "--bind", testbed.Host, "--port", fmt.Sprint(testbed.FreePort(t)))
	if err == nil || !strings.Contains(output, "Error compiling function") {
		t.Errorf("starting on a snapshot with a broken library gives %v:\n%s", err, output)
	}
}
