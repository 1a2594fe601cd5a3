package main

import (
	"flag"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/kithdb/kith/engine"
	"github.com/kithdb/kith/internal/testbed"
)

// Each directory in here holds the files that one release wrote, and how it answered some questions
// about them. They are never changed.
const releases = "testdata/releases"

var record = flag.Bool("record", false, "add this version's files to "+releases)

func TestTheFilesOfEveryReleaseOpenWhole(t *testing.T) {
	if *record {
		recordRelease(t, filepath.Join(releases, engine.Version))
	}
	versions, err := os.ReadDir(releases)
	must(t, err)
	for _, version := range versions {
		for source, appendOnly := range map[string]string{"dump file": "no", "append-only file": "yes"} {
			t.Run(version.Name()+" "+source, func(t *testing.T) {
				dir := t.TempDir()
				must(t, os.CopyFS(dir, os.DirFS(filepath.Join(releases, version.Name()))))
				addr := startOnFiles(t, dir, "--appendonly", appendOnly)
				awaitReply(t, addr, "nil", "GET", "missing")
				c := testbed.Connect(t, addr)
				for line := range strings.Lines(readFile(t, filepath.Join(dir, "answers.txt"))) {
					question, answer, _ := strings.Cut(strings.TrimSpace(line), " => ")
					c.Want(answer, strings.Fields(question)...)
				}
			})
		}
	}
}

// startOnFiles returns the address of a node that runs on the kith.conf in dir.
func startOnFiles(t *testing.T, dir string, args ...string) string {
	port := strconv.Itoa(testbed.FreePort(t))
	spawn(t, dir, "", append([]string{"kith.conf", "--bind", testbed.Host, "--port", port}, args...)...)
	return net.JoinHostPort(testbed.Host, port)
}

func awaitReply(t *testing.T, addr, want string, args ...string) {
	t.Helper()
	testbed.Eventually(t, func() error {
		c, err := testbed.Dial(addr)
		if err != nil {
			return err
		}
		defer c.Close()
		if got, err := c.Do(args...); got.String() != want {
			return fmt.Errorf("%q: got %s, want %s: %w", args, got, want, err)
		}
		return nil
	})
}

// The first keys end up in the append-only file's base, and the rest in its log. The deadlines are in 2200.
const (
	firstKeys = `SET text hello
		SET number 42 PXAT 7258118400000
		SETBIT bits 9000 1
		PFADD counter a b c
		RPUSH list a 1 b
		SADD integers 3 1 2
		SADD set a b
		HSET hash a 1 b 2
		ZADD sorted 1.5 a -inf b
		XADD stream 1-1 a 1
		XADD stream 2-1 b 2
		XGROUP CREATE stream group 0
		XREADGROUP GROUP group reader COUNT 1 STREAMS stream >`
	laterKeys = `HPEXPIREAT hash 7258118400000 FIELDS 1 a
		APPEND text ,world
		XDEL stream 2-1
		CONFIG SET maxmemory-policy volatile-ttl notify-keyspace-events Ex
		ACL SETUSER reader on >password ~text &news +get (+set ~drafts:*)`
	questions = `DBSIZE
		GET text
		GET number
		PEXPIRETIME number
		BITPOS bits 1
		PFCOUNT counter
		LRANGE list 0 -1
		SORT integers
		SORT set ALPHA
		HMGET hash a b
		HPEXPIRETIME hash FIELDS 2 a b
		ZRANGE sorted 0 -1 WITHSCORES
		XRANGE stream - +
		XPENDING stream group
		LINDEX long-list 599
		SISMEMBER long-set member-599
		HGET long-hash member-599
		ZRANK long-sorted member-599
		XLEN long-stream
		FCALL answer 0
		CONFIG GET maxmemory-policy
		CONFIG GET notify-keyspace-events
		ACL DRYRUN reader SET drafts:1 x
		CLUSTER MYID
		CLUSTER MYSHARDID
		CLUSTER BUMPEPOCH
		AUTH reader password
		GET text`
)

func recordRelease(t *testing.T, to string) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "kith.conf"), []byte("cluster-enabled yes\ncluster-require-full-coverage no\naclfile users.acl\n"), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "users.acl"), nil, 0o600))
	addr := startOnFiles(t, dir)
	awaitReply(t, addr, "+OK", "CLUSTER", "SET-CONFIG-EPOCH", "7")
	c := testbed.Connect(t, addr)
	run := func(script string) (answers string) {
		for line := range strings.Lines(script) {
			words := strings.Fields(line)
			reply := c.Do(words...)
			if answers += fmt.Sprintln(strings.Join(words, " "), "=>", reply); reply.IsError() {
				t.Fatal(line, reply)
			}
		}
		return answers
	}

	run("CLUSTER ADDSLOTSRANGE 0 16383")
	awaitReply(t, addr, "nil", "GET", "missing")
	member := meetAndForget(t, c)
	run(firstKeys)
	for i := range 600 {
		run(fmt.Sprintf("RPUSH long-list member-%d\nSADD long-set member-%[1]d\nHSET long-hash member-%[1]d %[1]d\n"+
			"ZADD long-sorted %[1]d member-%[1]d\nXADD long-stream 1-* member %[1]d", i))
	}
	c.Want(`"library"`, "FUNCTION", "LOAD", "#!lua name=library\nredis.register_function('answer', function() return 42 end)")
	run("CONFIG SET appendonly yes")
	awaitReply(t, addr, "[:1 :0]", "WAITAOF", "1", "0", "1000")
	run(laterKeys + "\nSAVE\nACL SAVE\nCONFIG REWRITE\nCLUSTER SAVECONFIG\nWAITAOF 1 0 0")
	answers := run("CLUSTER COUNT-FAILURE-REPORTS " + member + "\n" + questions)

	ofThisRun := regexp.MustCompile(`(?m)^(dir|port|bind|cluster-port) .*\n`)
	must(t, os.WriteFile(filepath.Join(dir, "kith.conf"), ofThisRun.ReplaceAll([]byte(readFile(t, filepath.Join(dir, "kith.conf"))), nil), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "answers.txt"), []byte(answers), 0o600))
	must(t, os.CopyFS(to, os.DirFS(dir)))
}

// meetAndForget leaves a member and a forgotten node in nodes.conf, and returns the member's id. Their
// address is one that no other test listens on, since whoever opens the file will dial it.
func meetAndForget(t *testing.T, c *testbed.Conn) (member string) {
	var ids [2]string
	for i := range ids {
		other := testbed.StartWith(t, testbed.Options{Product: testbed.Kith, Cluster: true, IP: "127.0.99.1"})
		ids[i] = testbed.Connect(t, other.Addr()).Do("CLUSTER", "MYID").Text
		c.Want("+OK", "CLUSTER", "MEET", other.IP, fmt.Sprint(other.Port))
		testbed.Eventually(t, func() error {
			if table := c.Do("CLUSTER", "NODES").Text; !testbed.Meshed(table, i+2) {
				return fmt.Errorf("no mesh:\n%s", table)
			}
			return nil
		})
	}
	c.Want("+OK", "CLUSTER", "FORGET", ids[1])
	return ids[0]
}
