package engine_test

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/internal/testbed"
)

// runMember returns once the member answers. It fills in Addr and File if they are empty.
func runMember(t *testing.T, m *engine.Member) (c *testbed.Conn, stop func()) {
	t.Helper()
	if m.Addr == "" {
		m.Addr, m.File = fmt.Sprint(testbed.Host, ":", testbed.FreePort(t)), filepath.Join(t.TempDir(), "nodes.conf")
	}
	m.Logger = slog.New(slog.DiscardHandler)
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan error, 1)
	go func() { stopped <- m.Run(ctx) }()
	stop = sync.OnceFunc(func() {
		cancel()
		noError(t, <-stopped)
	})
	t.Cleanup(stop)
	testbed.Eventually(t, func() error {
		probe, err := testbed.DialTLS(m.Addr, m.TLSConfig)
		if err == nil {
			_, err = probe.Do("PING")
			probe.Close()
		}
		return err
	})
	return testbed.ConnectTLS(t, m.Addr, m.TLSConfig), stop
}

func meet(c *testbed.Conn, addr string) {
	host, port, _ := strings.Cut(addr, ":")
	c.Want("+OK", "CLUSTER", "MEET", host, port)
}

func TestTheClusterToolsWorkBesideAMember(t *testing.T) {
	t.Parallel()
	for product, tools := range map[testbed.Product]testbed.Product{
		testbed.Redis7: testbed.Redis7, testbed.Valkey9: testbed.Valkey9, testbed.Kith: testbed.Redis8,
	} {
		t.Run(string(product), func(t *testing.T) {
			t.Parallel()
			nodes := testbed.StartCluster(t, product, product)
			a, b := testbed.Connect(t, nodes[0].Addr()), testbed.Connect(t, nodes[1].Addr())
			member := new(engine.Member)
			desk, _ := runMember(t, member)
			meet(a, member.Addr)
			awaitMap(t, member.Map, "0-8191 "+nodes[0].Addr()+"; 8192-16383 "+nodes[1].Addr())
			for _, c := range []*testbed.Conn{a, b, desk} {
				await(t, "all know each other", func() bool { return testbed.Meshed(c.Do("CLUSTER", "NODES").Text, 3) })
			}
			cli := func(args ...string) string {
				t.Helper()
				return testbed.Run(t, tools, "cli", append([]string{"--cluster"}, args...)...)
			}
			check := func(through string) {
				t.Helper()
				if out := cli("check", through); !strings.Contains(out, "All nodes agree") || !strings.Contains(out, member.Addr) {
					t.Fatal(out)
				}
			}
			check(nodes[0].Addr())
			check(member.Addr)

			key := "06S" // In slot 0.
			a.Want("+OK", "SET", key, "v")
			id := func(c *testbed.Conn) string { return c.Do("CLUSTER", "MYID").Text }
			cli("reshard", nodes[0].Addr(), "--cluster-from", "all", "--cluster-to", id(b), "--cluster-slots", "5", "--cluster-yes")
			awaitMap(t, member.Map, "0-4 8192-16383 "+nodes[1].Addr()+"; 5-8191 "+nodes[0].Addr())
			b.Want(`"v"`, "GET", key)
			desk.Want(fmt.Sprint("-MOVED ", commands.Slot([]byte(key)), " ", nodes[1].Addr()), "GET", key)
			check(nodes[1].Addr())

			out, err := tools.Run(t.Context(), "cli", "--cluster", "reshard", nodes[0].Addr(),
				"--cluster-from", id(a), "--cluster-to", id(desk), "--cluster-slots", "1", "--cluster-yes")
			if !strings.Contains(fmt.Sprint(out, err), "holds no slots") { // valkey-cli still exits with zero.
				t.Errorf("a reshard to the member gave %v: %s", err, out)
			}
			check(nodes[0].Addr())

			t.Log("the member learns from the bus what no tool tells it")
			b.Want("+OK", "CLUSTER", "SETSLOT", "5", "IMPORTING", id(a))
			b.Want("+OK", "CLUSTER", "SETSLOT", "5", "NODE", id(b))
			awaitMap(t, member.Map, "0-5 8192-16383 "+nodes[1].Addr()+"; 6-8191 "+nodes[0].Addr())

			cli("del-node", nodes[0].Addr(), id(desk))
			awaitMap(t, member.Map, "")
		})
	}
}

// Redis 7 counts the report of any primary, even one without slots.
func TestAMemberReportsNoFailure(t *testing.T) {
	t.Parallel()
	nodes := testbed.StartCluster(t, testbed.Redis7, testbed.Redis7)
	judge, victim := testbed.Connect(t, nodes[0].Addr()), testbed.Connect(t, nodes[1].Addr()).Do("CLUSTER", "MYID").Text
	judge.Want("+OK", "CONFIG", "SET", "cluster-node-timeout", "600000")
	member := &engine.Member{NodeTimeout: time.Second}
	desk, _ := runMember(t, member)
	meet(judge, member.Addr)
	awaitMap(t, member.Map, "0-8191 "+nodes[0].Addr()+"; 8192-16383 "+nodes[1].Addr())

	nodes[1].Kill()
	await(t, "the member suspects it", func() bool { return strings.Contains(desk.Do("CLUSTER", "INFO").Text, "slots_pfail:8192") })
	heard := func() int { // Only the member is left to send the judge anything.
		count, err := strconv.Atoi(testbed.InfoFields(judge.Do("CLUSTER", "INFO").Text)["cluster_stats_messages_received"])
		noError(t, err)
		return count
	}
	before := heard()
	await(t, "the member has had its say", func() bool { return heard() >= before+3 })
	judge.Want(":0", "CLUSTER", "COUNT-FAILURE-REPORTS", victim)
}

func TestAMemberFollowsASecuredClusterThroughAFailoverAndARestart(t *testing.T) {
	t.Parallel()
	const secret = "sixteen or more characters"
	authority := testbed.NewAuthority(t)
	start := func() *testbed.Server {
		return testbed.StartWith(t, testbed.Options{Product: testbed.Kith, Cluster: true, TLS: authority, Args: []string{
			"--cluster-secret", secret, "--cluster-name", "blue", "--cluster-announce-hostname", "localhost",
		}})
	}
	primary, replica := start(), start()
	noError(t, testbed.FormCluster(t.Context(), primary))
	noError(t, testbed.AddReplica(t.Context(), replica, primary, primary))
	named := func(s *testbed.Server) string { return "localhost:" + strconv.Itoa(s.Port) }
	newMember := func(addr, file string) *engine.Member {
		return &engine.Member{
			Addr: addr, File: file, Username: "admin", Password: "pass",
			TLSConfig: authority.Config(), Secret: secret, ClusterName: "blue", Hostnames: true,
		}
	}

	member := newMember("", "")
	desk, stop := runMember(t, member)
	desk.Want("-NOAUTH Authentication required.", "CLUSTER", "RESET")
	desk.Want("-WRONGPASS invalid username-password pair or user is disabled.", "AUTH", "pass")
	desk.Want("+OK", "AUTH", "admin", "pass")
	meet(desk, primary.Addr())
	awaitMap(t, member.Map, "0-16383 "+named(primary)+" "+named(replica))
	id := desk.Do("CLUSTER", "MYID").String()
	stop()

	member = newMember(member.Addr, member.File)
	desk, _ = runMember(t, member)
	desk.Do("HELLO", "3", "AUTH", "admin", "pass")
	desk.Want(id, "CLUSTER", "MYID")
	before := member.Map()
	_, err := replica.Text("CLUSTER", "FAILOVER", "TAKEOVER")
	noError(t, err)
	awaitMap(t, member.Map, "0-16383 "+named(replica)+" "+named(primary))
	<-before.Outdated()
}

func TestAMemberRefusesWhatItCannotDo(t *testing.T) {
	testbed.LeavesNothing(t, func(t *testing.T) {
		running := new(engine.Member)
		desk, _ := runMember(t, running)
		id := desk.Do("CLUSTER", "MYID").Text
		for _, request := range []string{
			"ADDSLOTS 0", "REPLICATE " + id, "SETSLOT 0 NODE " + id, "SETSLOT 0 NODE", "SETSLOT 16384 STABLE",
			"MEET 127.0.0.1 x", "MEET 127.0.0.1 60000", "MEET 1.2.3 7000", "FORGET nobody", "RESET firmly",
		} {
			if reply := desk.Do(strings.Fields("CLUSTER " + request)...); !reply.IsError() {
				t.Errorf("%s got %v", request, reply)
			}
		}
		desk.Want("-CLUSTERDOWN Hash slot not served", "GET", "k")

		free, owner := fmt.Sprint(testbed.Host, ":", testbed.FreePort(t)), filepath.Join(t.TempDir(), "nodes.conf")
		noError(t, os.WriteFile(owner, []byte(id+" :7000@17000 myself,master - 0 0 1 connected 0-9\nvars currentEpoch 1 lastVoteEpoch 0\n"), 0o644))
		for cause, m := range map[string]*engine.Member{
			"not host:port":   {Addr: "localhost", File: owner},
			"set BusPort":     {Addr: "127.0.0.1:60000", File: owner},
			"needs a File":    {Addr: free},
			"already in use":  {Addr: running.Addr, File: owner},
			"another process": {Addr: free, File: running.File},
			"holds data":      {Addr: free, File: owner},
			"16 characters":   {Addr: free, File: owner, Secret: "short"},
		} {
			if err := m.Run(t.Context()); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("got %v, want an error with %q", err, cause)
			}
		}
	})
}
