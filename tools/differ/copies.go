package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/internal/contents"
	"github.com/kithdb/kith/internal/testbed"
	"github.com/kithdb/kith/internal/wire"
	"github.com/kithdb/kith/tools/differ/internal/judge"
	"github.com/kithdb/kith/tools/differ/internal/player"
	"github.com/kithdb/kith/tools/differ/internal/workload"
)

// sharedThresholds are low, so that short episodes reach every encoding. The servers share them
// because some decide what a client sees, such as the bytes of a HyperLogLog.
const sharedThresholds = "--hash-max-listpack-entries 4 --zset-max-listpack-entries 4 --set-max-listpack-entries 4 " +
	"--set-max-intset-entries 6 --list-max-listpack-size 4 --hll-sparse-max-bytes 100"

// copies are a primary, its replica, and a server that loads the primary's append-only file when asked.
type copies struct {
	primary, replica, reader *server
	protocol                 int
}

// compareCopies is compare for the subject and its own copies, which are of the peer's product.
func (c *campaign) compareCopies() error {
	var set copies
	defer set.stop()
	if err := set.start(c.subject, c.peer); err != nil {
		return err
	}
	generator, err := workload.NewGamblingGenerator(c.families, func(command workload.Command) bool {
		return command.Name() != "config|set" && (command.Entry() == nil || set.primary.has(command.Name()))
	})
	if err != nil {
		return err
	}
	return c.play(generator, c.count, standalone, func(protocol int) referee {
		set.protocol = protocol
		return set
	})
}

func (s *copies) start(subject, peer testbed.Product) (err error) {
	start := func(product testbed.Product, args string) (started *server) {
		if err == nil {
			if started, err = launch(product, standalone, strings.Fields(sharedThresholds+" "+args)...); err != nil {
				return nil
			}
		}
		return started
	}
	var format string
	if subject == testbed.Kith && peer == testbed.Valkey9 {
		format = " --rdb-field-expiry-format valkey"
	}
	// How a stream is cut into nodes must not matter, so only the primary is told.
	s.primary = start(subject, "--appendonly yes --appendfsync no --repl-diskless-sync-delay 0 --stream-node-max-entries 3"+format)
	s.reader = start(peer, "--enable-debug-command yes --logfile log")
	if err != nil {
		return err
	}
	if s.replica = start(peer, fmt.Sprint("--logfile log --replicaof ", testbed.Host, " ", s.primary.Port)); err != nil {
		return err
	}
	return errors.Join(
		os.Symlink(filepath.Join(s.primary.Dir, "appendonlydir"), filepath.Join(s.reader.Dir, "appendonlydir")),
		awaitInfo(s.replica, "master_link_status", "up"))
}

func (s *copies) stop() {
	for _, server := range []*server{s.replica, s.reader, s.primary} {
		if server != nil {
			server.stop()
		}
	}
}

func awaitInfo(s *server, field, want string) error {
	return testbed.Await(context.Background(), func() error {
		info, err := s.Text("INFO")
		if got := testbed.InfoFields(info)[field]; err == nil && got != want {
			return fmt.Errorf("%s has %s:%s", s, field, got)
		}
		return err
	})
}

// readLog reads a copy's log from a file, because a line that goes through a pipe may arrive an episode late.
func readLog(s *server) string {
	log, _ := os.ReadFile(filepath.Join(s.Dir, "log")) // A server that cannot write it does not start.
	return string(log)
}

// run implements referee. A server that breaks down ends the campaign.
func (s copies) run(steps []workload.Step) (*judge.Mismatch, int, error) {
	script, start := slices.Concat(steps...), time.Now()
	logged := map[*server]int{s.replica: len(readLog(s.replica)), s.reader: len(readLog(s.reader))}
	original, err := s.play(script)
	if err != nil {
		return nil, 0, fmt.Errorf("%w%s", err, crashReport(s.primary.Log()+s.replica.Log()+s.reader.Log()))
	}
	for _, c := range []struct {
		name string
		*server
	}{{"replica", s.replica}, {"append-only file", s.reader}} {
		for line := range strings.Lines(readLog(c.server)[logged[c.server]:]) {
			if strings.Contains(line, "level=ERROR") || strings.Contains(line, "== CRITICAL ==") {
				return &judge.Mismatch{Topic: "a failed effect", Where: "the log of the " + c.name, Got: "no error", Want: line}, len(script), nil
			}
		}
		copied, err := contents.Dump(c.Addr())
		if err != nil {
			return nil, 0, err
		}
		if d, found := firstDifference(original, copied, time.Since(start)); found {
			where := fmt.Sprintf("%s of %q in database %d of the %s", d.Aspect, d.Key, d.Database, c.name)
			return &judge.Mismatch{Topic: "copied " + string(d.Aspect), Where: where, Got: d.Left, Want: d.Right}, len(script), nil
		}
	}
	return nil, len(script), nil
}

// play returns the primary's final contents, once both copies have all of the script.
func (s copies) play(script []workload.Command) (contents.Snapshot, error) {
	// The rewrite keeps each load from replaying every episode before it.
	_, err := s.primary.Text("BGREWRITEAOF")
	if err = errors.Join(err, awaitInfo(s.primary, "aof_rewrite_in_progress", "0")); err != nil {
		return contents.Snapshot{}, err
	}
	pause := workload.Command{Conn: workload.Main, Args: []string{workload.Pause}}
	transcript, err := player.Play(player.Target{Addr: s.primary.Addr()}, s.protocol, slices.Concat(script, []workload.Command{pause, pause}))
	if err != nil {
		return contents.Snapshot{}, err
	}

	conn, err := wire.Dial(s.primary.Addr())
	if err != nil {
		return contents.Snapshot{}, err
	}
	defer conn.Close()
	if _, err = conn.Pipeline([][]string{{"SET", "fence", "1"}, {"DEL", "fence"}, {"WAIT", "1", "0"}}); err == nil {
		logged := len(readLog(s.reader))
		if _, err = s.reader.Text("DEBUG", "LOADAOF"); err != nil {
			err = fmt.Errorf("%w\n%s", err, readLog(s.reader)[logged:])
		}
	}
	return transcript.Contents, err
}

// firstDifference allows a copy its own encodings, and its own clock for when a stream's consumers were
// last seen. Deadlines must be exact.
func firstDifference(original, copied contents.Snapshot, slack time.Duration) (contents.Difference, bool) {
	exact := slices.DeleteFunc(contents.Diff(original, copied, 0), func(d contents.Difference) bool { return d.Aspect == contents.Value })
	for _, d := range append(contents.Diff(original, copied, slack), exact...) {
		// KEYS lists a hash whose last field has expired, until something looks at it.
		vanished := d.Aspect == contents.Type && d.Left == "none" && d.Right == "nothing"
		if d.Aspect != contents.Encoding && !vanished {
			return d, true
		}
	}
	return contents.Difference{}, false
}
