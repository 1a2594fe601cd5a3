package engine_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

// An outsideModule is somebody else's module, with copies of the examples as its programs.
type outsideModule struct{ dir string }

func newOutsideModule(t *testing.T) outsideModule {
	t.Helper()
	m := outsideModule{t.TempDir()}
	noError(t, os.CopyFS(m.dir, os.DirFS("examples")))
	// With Kith's own requirements and sums, the build needs no network.
	for _, name := range []string{"go.mod", "go.sum"} {
		content, err := os.ReadFile(filepath.Join("..", name))
		noError(t, err)
		noError(t, os.WriteFile(filepath.Join(m.dir, name), content, 0o644))
	}
	checkout, err := filepath.Abs("..")
	noError(t, err)
	m.goTool(t, "mod", "edit", "-module=example.com/outside", "-require=github.com/kithdb/kith@v0.0.0", "-replace=github.com/kithdb/kith="+checkout)
	return m
}

func (m outsideModule) goTool(t *testing.T, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir, cmd.Env = m.dir, append(os.Environ(), "GOWORK=off")
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("go %s: %v\n%s", args[0], err, out)
	}
	return string(out)
}

// start runs an example on a free port, and returns that address once it answers.
func (m outsideModule) start(t *testing.T, example string, args ...string) (*testbed.Process, string) {
	t.Helper()
	address := fmt.Sprint(testbed.Host, ":", testbed.FreePort(t))
	cmd := exec.Command(filepath.Join(m.dir, "bin", example), append([]string{address}, args...)...)
	cmd.Dir = t.TempDir()
	process, err := testbed.Spawn(cmd)
	noError(t, err)
	t.Cleanup(process.Kill)
	testbed.Eventually(t, func() error {
		c, err := testbed.Dial(address)
		if err != nil {
			return fmt.Errorf("%w\n%s", err, process.Output())
		}
		defer c.Close()
		_, err = c.Do("PING")
		return err
	})
	return process, address
}

func TestAnotherModuleRunsTheExamples(t *testing.T) {
	t.Parallel()
	m := newOutsideModule(t)
	m.goTool(t, append(append([]string{"build", "-buildvcs=false"}, testbed.BuildFlags()...), "-o", "bin/", "./...")...)

	t.Run("without the store or Lua", func(t *testing.T) {
		deps := m.goTool(t, "list", "-buildvcs=false", "-deps", "./...")
		if !strings.Contains(deps, "github.com/kithdb/kith/engine\n") {
			t.Fatalf("engine is not among\n%s", deps)
		}
		for dep := range strings.FieldsSeq(deps) {
			if strings.Contains(dep, "kith/engine/node") || strings.Contains(dep, "lua") {
				t.Errorf("the examples link %s", dep)
			}
		}
	})

	t.Run("counter", func(t *testing.T) {
		_, address := m.start(t, "counter")
		testbed.Connect(t, address).Want(":1", "VISIT")
		testbed.Connect(t, address).Want(":2", "visit")
	})

	t.Run("alarms", func(t *testing.T) {
		process, address := m.start(t, "alarms")
		c := transport{}.connect(t, address)
		c.send("SLEEP 10\r\nPING\r\nALARM 3600000 never\r\nALARM 1 wake\r\n")
		c.expect("+OK", "+PONG", "+OK", "+OK", `["alarm" "wake"]`)
		noError(t, process.Stop())
	})

	t.Run("proxy and member", func(t *testing.T) {
		nodes := testbed.StartCluster(t, testbed.Kith, testbed.Kith)
		low, high := testbed.Connect(t, nodes[0].Addr()), testbed.Connect(t, nodes[1].Addr())
		_, address := m.start(t, "proxy", nodes[0].Addr())
		c := testbed.Connect(t, address)
		await(t, "the proxy has a map", func() bool { return !c.Do("GET", "a").IsError() })
		c.Want("+OK", "SET", "a", "1")
		c.Want("+OK", "SET", "b", "2")
		high.Want(`"1"`, "GET", "a")
		low.Want(`"2"`, "GET", "b")
		if reply := c.Do("BLPOP", "list", "0"); !reply.IsError() {
			t.Errorf("BLPOP got %v", reply)
		}

		const inSlot0 = "06S"
		high.Want("+OK", "CLUSTER", "SETSLOT", "0", "IMPORTING", low.Do("CLUSTER", "MYID").Text)
		low.Want("+OK", "CLUSTER", "SETSLOT", "0", "MIGRATING", high.Do("CLUSTER", "MYID").Text)
		c.Want("+OK", "SET", inSlot0, "asked")
		high.Want(":1", "CLUSTER", "COUNTKEYSINSLOT", "0")

		member, address := m.start(t, "member")
		meet(low, address)
		await(t, "the member prints the map", func() bool { return strings.Contains(member.Output(), nodes[1].Addr()+" [8192-16383]") })
	})
}
