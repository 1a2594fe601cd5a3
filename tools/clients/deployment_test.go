package clients

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

// A library runs one client library against a target, in two parts.
//
// First it uses what applications commonly do, on keys that start with its name. Then it keeps
// incrementing its counter, and reading phaseKey, until the phase is "done". Until the phase is
// "crash" it must see no error, and each increment must follow its last.
type library func(ctx context.Context, t *testing.T, on target)

var libraries = map[string]library{"go-redis": goRedis, "valkey-go": valkeyGo, "redis-py": redisPy, "ioredis": ioRedis}

// The phase and the counters are in the first third of the slots.
const phaseKey = "{b}phase"

func counterKey(library string) string { return "{b}counter:" + library }

// Every client has to log in as this user, which is not the default one.
const user, password = "app", "correct horse"

// A target is all that a client is told.
type target struct {
	testbed.Options
	port int
	name string // The library's.
}

func (on target) address() string { return fmt.Sprintf("%s:%d", testbed.Host, on.port) }

// keepCounting is the second part, for a library in Go.
func keepCounting(ctx context.Context, t *testing.T, increment func() (int64, error), readPhase func() (string, error)) {
	t.Helper()
	var last int64
	for phase := "calm"; phase != "done"; time.Sleep(20 * time.Millisecond) {
		must(t, ctx.Err())
		count, err := increment()
		if phase == "calm" && (err != nil || count != last+1) {
			t.Fatalf("after %d came %d, %v", last, count, err)
		}
		last = count
		if next, err := readPhase(); err == nil {
			phase = next
		} else if phase == "calm" {
			t.Fatal(err)
		}
	}
}

// wantValue checks a result by how it prints.
func wantValue[T any](t *testing.T, want string) func(T, error) {
	return func(got T, err error) {
		t.Helper()
		if err != nil || fmt.Sprint(got) != want {
			t.Errorf("got %v, %v; want %s", got, err, want)
		}
	}
}

func TestLibrariesOnAStandaloneNode(t *testing.T) {
	t.Parallel()
	node := startKith(t, testbed.Options{})
	runLibraries(t, node, func(awaitProgress func(*testbed.Server)) {
		awaitProgress(node)
		command(t, node, "SET", phaseKey, "crash")
		awaitProgress(node)
		command(t, node, "SAVE")
		node.Kill()
		must(t, node.Restart(t.Context()))
		awaitProgress(node)
		command(t, node, "SET", phaseKey, "done")
	})
}

func TestLibrariesCarryOnAcrossFailovers(t *testing.T) {
	t.Parallel()
	for name, authority := range map[string]*testbed.Authority{"plain": nil, "TLS": testbed.NewAuthority(t)} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			nodes := make([]*testbed.Server, 4)
			for i := range nodes {
				nodes[i] = startKith(t, testbed.Options{Cluster: true, TLS: authority})
			}
			first, spare := nodes[0], nodes[3]
			must(t, testbed.FormCluster(t.Context(), nodes[:3]...))
			must(t, spare.Meet(first))
			must(t, testbed.AwaitMesh(t.Context(), nodes...))
			command(t, spare, "CLUSTER", "REPLICATE", command(t, first, "CLUSTER", "MYID"))
			awaitInfo(t, spare, "master_link_status:up")

			runLibraries(t, first, func(awaitProgress func(*testbed.Server)) {
				awaitProgress(first)
				command(t, spare, "CLUSTER", "FAILOVER")
				awaitInfo(t, first, "master_link_status:up")
				awaitProgress(spare)

				writer := testbed.ConnectTLS(t, spare.Addr(), authority.Config())
				writer.Want("+OK", "SET", phaseKey, "crash")
				writer.Want(":1", "WAIT", "1", "0")
				awaitProgress(spare)
				spare.Kill()
				awaitInfo(t, first, "role:master")
				awaitProgress(first)
				command(t, first, "SET", phaseKey, "done")
			})
		})
	}
}

func startKith(t *testing.T, options testbed.Options) *testbed.Server {
	t.Helper()
	options.Product = testbed.Kith
	options.Args = []string{
		"--cluster-node-timeout", "5000", "--repl-diskless-sync-delay", "0",
		"--user", user, "on", ">" + password, "~*", "&*", "+@all",
	}
	return testbed.StartWith(t, options)
}

// runLibraries runs them all at once, while direct takes the deployment through its phases.
// awaitProgress returns when each library has been all the way round its loop on the given node.
func runLibraries(t *testing.T, seed *testbed.Server, direct func(awaitProgress func(*testbed.Server))) {
	t.Helper()
	_, _ = installNodeModules() // It may take longer than a library is waited for. ioRedis reports a failure.
	command(t, seed, "SET", phaseKey, "calm")
	var (
		running sync.WaitGroup
		ended   sync.Map // A library that failed, or was skipped, is not waited for.
	)
	defer running.Wait()
	ctx, abandon := context.WithCancel(t.Context())
	defer abandon()
	for name, run := range libraries {
		running.Go(func() {
			defer ended.Store(name, true)
			t.Run(name, func(t *testing.T) { run(ctx, t, target{seed.Options, seed.Port, name}) })
		})
	}
	direct(func(node *testbed.Server) {
		for name := range libraries {
			first := -1
			testbed.Eventually(t, func() error {
				text, err := node.Text("GET", counterKey(name))
				count, _ := strconv.Atoi(text)
				if first < 0 && err == nil {
					first = count
				}
				if _, gone := ended.Load(name); gone || err == nil && count >= first+3 {
					return nil
				}
				return errors.Join(fmt.Errorf("%s stays at %d on %s", name, count, node), err)
			})
		}
	})
	running.Wait()
}

func command(t *testing.T, node *testbed.Server, args ...string) string {
	t.Helper()
	text, err := node.Text(args...)
	must(t, err)
	return text
}

func awaitInfo(t *testing.T, node *testbed.Server, line string) {
	t.Helper()
	testbed.Eventually(t, func() error {
		if info := command(t, node, "INFO", "replication"); !strings.Contains(info, line) {
			return fmt.Errorf("%s lacks %s in\n%s", node, line, info)
		}
		return nil
	})
}

// runScript tells a script of its target through the environment. It must print "done" at its end.
func runScript(ctx context.Context, t *testing.T, on target, cmd *exec.Cmd) {
	t.Helper()
	cmd.Env = append(cmd.Environ(),
		"HOST="+testbed.Host, fmt.Sprint("PORT=", on.port), fmt.Sprint("CLUSTER=", on.Cluster), "LOGIN="+user, "PASSWORD="+password,
		"PHASE_KEY="+phaseKey, "COUNTER_KEY="+counterKey(on.name))
	if on.TLS != nil {
		cmd.Env = append(cmd.Env, "TLS_CA="+on.TLS.Root.CertFile, "TLS_CERT="+on.TLS.Member.CertFile, "TLS_KEY="+on.TLS.Member.KeyFile)
	}
	process, err := testbed.Spawn(cmd)
	must(t, err)
	defer context.AfterFunc(ctx, process.Kill)()
	if err := process.Wait(); err != nil || !strings.HasSuffix(process.Output(), "done\n") {
		t.Fatalf("%v\n%s", err, process.Output())
	}
}
