package command_test

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/internal/testbed"
)

func TestAPipelinesEffectsKeepTheirOrder(t *testing.T) {
	s := commandtest.Start(t)
	var requests [][]string
	for request := range strings.SplitSeq("SET a 1,GET a,INCR a,NONSENSE,SET b 1,MSET a 3 c 3,INCR c,DEL b,INCR a", ",") {
		requests = append(requests, strings.Fields(request))
	}
	if _, err := s.Client.Pipeline(requests...); err != nil {
		t.Fatal(err)
	}
	s.WantEffects("SET a 1", "INCR a", "SET b 1", "MSET a 3 c 3", "INCR c", "DEL b", "INCR a")
}

// GETSET tells each write which one came before it. The clients take the keys in opposite orders, so
// loops that waited for each other's kept slots would deadlock.
func TestLoopsJournalEachKeysWritesInTheirTrueOrder(t *testing.T) {
	const clients, rounds, keys = 4, 50, 20
	s := commandtest.Start(t, "--io-threads", strconv.Itoa(clients))
	var (
		running  sync.WaitGroup
		previous sync.Map
	)
	for client := range clients {
		c, err := testbed.Dial(s.Addr)
		if err != nil {
			t.Fatal(err)
		}
		running.Go(func() {
			defer c.Close()
			for round := range rounds {
				var requests [][]string
				for key := range keys {
					requests = append(requests, []string{"GETSET", strconv.Itoa(key), fmt.Sprint(client, "-", round, "-", key)})
				}
				if client%2 == 1 {
					slices.Reverse(requests)
				}
				replies, err := c.Pipeline(requests...)
				if err != nil {
					t.Error(err)
				}
				for i, reply := range replies {
					previous.Store(requests[i][2], reply.Text)
				}
			}
		})
	}
	running.Wait()

	effects, latest := s.Effects(), map[string]string{}
	if len(effects) != clients*rounds*keys {
		t.Fatalf("%d writes were journaled, of %d", len(effects), clients*rounds*keys)
	}
	for _, effect := range effects {
		words := strings.Fields(effect)
		key, value := words[1], words[2]
		if want, _ := previous.Load(value); latest[key] != want {
			t.Fatalf("%q follows %q in the journal, but replaced %q", effect, latest[key], want)
		}
		latest[key] = value
	}
}

type failingDisk struct{}

func (failingDisk) Append(command.Unit) int64  { return 0 }
func (failingDisk) Commit(int64) bool          { return true }
func (failingDisk) Flush()                     {}
func (failingDisk) AfterSync(done func(error)) { done(errors.New("ERR the disk failed")) }

func TestALargeValueWaitsForTheDiskToo(t *testing.T) {
	s := commandtest.Start(t)
	c := s.Connect()
	c.Want(":1000000", "SETRANGE", "k", "999999", "x")
	s.Server.Exclusively(func(c *command.Call) { c.SetJournal(command.AppendOnly, failingDisk{}) })
	if reply := c.Do("GET", "k"); !reply.IsError() {
		t.Errorf("%d bytes left before they were on disk", len(reply.Text))
	}
}
