package command_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

// BenchmarkTraffic is what make profile records for profile-guided builds: pipelines of the commands
// that most applications send, over more keys than the processor's caches hold.
func BenchmarkTraffic(b *testing.B) {
	const keys, depth, pipelines = 200_000, 64, 4000
	mix := []string{
		"GET key:#", "SET key:# VALUE", "GET key:#", "SET key:# VALUE", "GET key:#", "GET key:#", "INCR count:#",
		"SET timed:# VALUE EX 600", "HSET hash:# field VALUE", "HGET hash:# field", "LPUSH list:# VALUE", "RPOP list:#",
		"SADD set:# member", "ZADD zset:# 1 member",
	}
	random := rand.New(rand.NewPCG(1, 2))
	var requests [pipelines][]byte
	for i := range requests {
		for range depth {
			fill := strings.NewReplacer("#", fmt.Sprintf("%012d", random.IntN(keys)), "VALUE", strings.Repeat("x", 32))
			requests[i] = resp.AppendRequest(requests[i], strings.Fields(fill.Replace(mix[i%len(mix)]))...)
		}
	}

	s := commandtest.Start(b)
	s.Server.Exclusively(func(c *command.Call) { c.SetJournal(command.Replication, nil) })
	conn, err := new(net.Dialer).DialContext(b.Context(), "tcp", s.Addr)
	if err != nil {
		b.Fatal(err)
	}
	defer conn.Close()
	drained := make(chan error)
	go func() {
		_, err := io.Copy(io.Discard, conn)
		drained <- err
	}()
	for i := 0; b.Loop(); i++ {
		if _, err := conn.Write(requests[i%pipelines]); err != nil {
			b.Fatal(err)
		}
	}
	if _, err := conn.Write(resp.AppendRequest(nil, "QUIT")); err != nil || <-drained != nil {
		b.Fatal("the server did not answer everything")
	}
}
