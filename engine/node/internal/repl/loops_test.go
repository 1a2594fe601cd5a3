package repl_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/engine/node/internal/repl"
)

const (
	loopKeys     = 1_000_000
	loopPipeline = 16
	loopTurn     = 50 * time.Millisecond
)

// BenchmarkTwoLoops compares two loops on one store with two stores of one loop and half the keys each.
// Each operation is a turn for both arrangements, and the percentage is the median of the turns'.
func BenchmarkTwoLoops(b *testing.B) {
	one, left, right := startLoops(b, 2), startLoops(b, 1), startLoops(b, 1)
	shared := []*driver{newDriver(b, one, loopKeys), newDriver(b, one, loopKeys)}
	separate := []*driver{newDriver(b, left, loopKeys/2), newDriver(b, right, loopKeys/2)}
	if shared[0].client.Conn.Loop() == shared[1].client.Conn.Loop() {
		b.Fatal("both clients are on one loop")
	}
	compare := func(verb string) func(*testing.B) {
		return func(b *testing.B) {
			for _, d := range slices.Concat(shared, separate) {
				d.prepare(verb, func(int) int { return rand.IntN(d.keys) })
			}
			var together, apart, percents []float64
			for b.Loop() {
				x, y := driveTogether(shared), driveTogether(separate)
				together, apart, percents = append(together, x/1e3), append(apart, y/1e3), append(percents, 100*x/y)
			}
			for unit, samples := range map[string][]float64{"k/s-shared": together, "k/s-separate": apart, "%": percents} {
				slices.Sort(samples)
				b.ReportMetric(samples[len(samples)/2], unit)
			}
		}
	}
	b.Run("GET", compare("GET"))
	b.Run("SET", compare("SET"))
	for _, s := range []*commandtest.Server{one, left, right} {
		repl.FeedNowhere(s.Server)
	}
	b.Run("SET with a replica", compare("SET"))
}

func startLoops(b *testing.B, loops int) *commandtest.Server {
	s := commandtest.Start(b, "--io-threads", strconv.Itoa(loops))
	s.Server.Exclusively(func(c *command.Call) { c.SetJournal(command.Replication, nil) })
	return s
}

// A driver parses and serves requests from memory, on a client's loop. The client's socket stays silent.
type driver struct {
	b            *testing.B
	client       *command.Client
	keys         int
	script, rest []byte

	parser    resp.Parser
	arguments resp.Request
}

// newDriver returns once its keys are all set.
func newDriver(b *testing.B, s *commandtest.Server, keys int) *driver {
	id, _ := strconv.ParseInt(s.Connect().Do("CLIENT", "ID").Text, 10, 64)
	d := &driver{b: b, client: s.Server.FindClient(id), keys: keys}
	d.prepare("SET", func(i int) int { return i })
	<-d.serveWhile(func() bool { return len(d.rest) > 0 })
	return d
}

// prepare writes as many requests as there are keys.
func (d *driver) prepare(verb string, key func(i int) int) {
	args := []string{verb, ""}
	if verb == "SET" {
		args = append(args, strings.Repeat("x", 32))
	}
	d.script = d.script[:0]
	for i := range d.keys {
		args[1] = fmt.Sprintf("key:%012d", key(i))
		d.script = resp.AppendRequest(d.script, args...)
	}
	d.rest = d.script
}

// driveTogether returns the requests that the drivers serve in a second, all told.
func driveTogether(drivers []*driver) (rate float64) {
	start := time.Now()
	var results []<-chan int
	for _, d := range drivers {
		results = append(results, d.serveWhile(func() bool { return time.Since(start) < loopTurn }))
	}
	served := 0
	for _, result := range results {
		served += <-result
	}
	return float64(served) / time.Since(start).Seconds()
}

// serveWhile goes back to the loop after each round of 50 pipelines, as it would for that many clients.
func (d *driver) serveWhile(wanted func() bool) <-chan int {
	result, served := make(chan int, 1), 0
	var round func()
	round = func() {
		for range 50 {
			d.servePipeline()
			served += loopPipeline
		}
		if wanted() {
			d.client.Conn.Do(round)
		} else {
			result <- served
		}
	}
	d.client.Conn.Do(round)
	return result
}

func (d *driver) servePipeline() {
	if len(d.rest) == 0 {
		d.rest = d.script
	}
	var batch [loopPipeline]resp.Request
	d.arguments = d.arguments[:0]
	for i := range batch {
		arguments, n, _ := d.parser.Parse(d.arguments, d.rest)
		batch[i], d.arguments, d.rest = arguments[len(d.arguments):], arguments, d.rest[n:]
	}
	reply := d.client.Conn.Reply()
	if served := d.client.Serve(batch[:]); served < len(batch) || reply.Bytes()[0] == '-' {
		d.b.Errorf("%d requests were served, with the replies %q", served, reply.Bytes())
	}
	reply.Truncate(0)
}
