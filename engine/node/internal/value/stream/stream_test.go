package stream_test

import (
	"encoding/hex"
	"flag"
	"fmt"
	"iter"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/kithdb/kith/engine/node/internal/value/stream"
	"github.com/kithdb/kith/internal/rdb/listpack"
)

// TestMain fixes the seed of the property tests. Pass -rapid.seed for another.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

var defaultLimits = stream.NodeLimits{Bytes: 4096, Entries: 100}

func words(s string) (out [][]byte) {
	for w := range strings.FieldsSeq(s) {
		out = append(out, []byte(w))
	}
	return out
}

func mustAppend(t rapid.TB, s *stream.Stream, id stream.ID, pairs string, limits stream.NodeLimits) {
	if !s.Append(id, words(pairs), limits) {
		t.Fatal("the entry was refused")
	}
}

type entry struct {
	id    stream.ID
	pairs string
}

func collect(entries iter.Seq[stream.Entry]) (out []entry) {
	for e := range entries {
		var texts []string
		for field, value := range e.Pairs() {
			texts = append(texts, field.String(), value.String())
		}
		out = append(out, entry{e.ID, strings.Join(texts, " ")})
	}
	return out
}

func everything(s *stream.Stream) []entry { return collect(s.Entries(stream.Everything())) }

func cloneOf(s *stream.Stream) *stream.Stream { return s.Clone().(*stream.Stream) }

func restored(t rapid.TB, s *stream.Stream) *stream.Stream {
	var twin stream.Stream
	for base, lp := range s.Nodes() {
		if err := twin.RestoreNode(base, lp); err != nil {
			t.Fatal(err)
		}
	}
	return &twin
}

var anyID = rapid.Custom(func(t *rapid.T) stream.ID {
	return stream.ID{Ms: rapid.Uint64Range(0, 60).Draw(t, "ms"), Seq: rapid.Uint64Range(0, 2).Draw(t, "seq")}
})

func TestEntriesMatchASlice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, model := new(stream.Stream), []entry(nil)
		clone, cloneModel := cloneOf(s), []entry(nil)
		limits := stream.NodeLimits{
			Bytes:   rapid.SampledFrom([]int64{0, 60, 4096}).Draw(t, "bytes"),
			Entries: rapid.Int64Range(0, 5).Draw(t, "entries"),
		}
		t.Repeat(map[string]func(*rapid.T){
			"append": func(t *rapid.T) {
				for _, pairs := range rapid.SliceOfN(rapid.SampledFrom([]string{"a 1", "a x", "b 1", "a 1 2 b"}), 1, 8).Draw(t, "pairs") {
					id, _ := s.LastID().Next()
					if rapid.Bool().Draw(t, "later") {
						id = stream.ID{Ms: id.Ms + 1}
					}
					mustAppend(t, s, id, pairs, limits)
					model = append(model, entry{id, pairs})
				}
			},
			"delete": func(t *rapid.T) {
				id := anyID.Draw(t, "id")
				if len(model) > 0 && rapid.Bool().Draw(t, "existing") {
					id = model[len(model)-1-rapid.IntRange(0, len(model)-1).Draw(t, "age")].id
				}
				before := len(model)
				model = slices.DeleteFunc(model, func(e entry) bool { return e.id == id })
				if got := s.Delete(id); got != (len(model) < before) {
					t.Fatalf("Delete = %t", got)
				}
			},
			"trim": func(t *rapid.T) {
				trim := stream.Trim{
					ByID: rapid.Bool().Draw(t, "byID"), MinID: anyID.Draw(t, "minID"),
					MaxLen: rapid.Int64Range(0, 30).Draw(t, "maxLen"), Approximate: rapid.Bool().Draw(t, "approximate"),
				}
				due := max(len(model)-int(trim.MaxLen), 0)
				if trim.ByID {
					due = len(slices.DeleteFunc(slices.Clone(model), func(e entry) bool { return !e.id.Less(trim.MinID) }))
				}
				removed := int(s.Trim(trim))
				if removed > due || removed < due && !trim.Approximate {
					t.Fatalf("removed %d entries of %d", removed, due)
				}
				model = model[removed:]
			},
			"rewind": func(*rapid.T) {
				var id stream.ID
				if len(model) > 0 {
					id = model[len(model)-1].id
				}
				s.SetLastID(id)
			},
			"clone": func(t *rapid.T) {
				clone, cloneModel = cloneOf(s), slices.Clone(model)
				if rapid.Bool().Draw(t, "writeTheClone") {
					s, clone = clone, s
				}
			},
			"range": func(t *rapid.T) {
				start, end := anyID.Draw(t, "start"), anyID.Draw(t, "end")
				want := slices.DeleteFunc(slices.Clone(model), func(e entry) bool { return e.id.Less(start) || end.Less(e.id) })
				backwards := collect(s.Entries(stream.Span{Start: start, End: end, Reverse: true}))
				slices.Reverse(backwards)
				if got := collect(s.Entries(stream.Span{Start: start, End: end})); !slices.Equal(got, want) || !slices.Equal(backwards, want) {
					t.Fatalf("forwards %v, backwards %v, want %v", got, backwards, want)
				}
			},
			"": func(t *rapid.T) {
				for _, s := range []*stream.Stream{s, restored(t, s)} {
					if got := everything(s); !slices.Equal(got, model) || s.Len() != int64(len(model)) {
						t.Fatalf("%d entries %v, want %v", s.Len(), got, model)
					}
					var first, newest stream.ID
					if len(model) > 0 {
						first, newest = model[0].id, model[len(model)-1].id
					}
					if s.FirstID() != first || s.NewestID() != newest {
						t.Fatalf("FirstID = %v, NewestID = %v", s.FirstID(), s.NewestID())
					}
				}
				if got := everything(clone); !slices.Equal(got, cloneModel) {
					t.Fatalf("the clone changed to %v", got)
				}
			},
		})
	})
}

// owners maps each pending ID to its consumer's name, and fails if the two indexes disagree.
func owners(t *rapid.T, g *stream.Group) map[stream.ID]string {
	ofGroup, ofConsumers := map[stream.ID]string{}, map[stream.ID]string{}
	for p := range g.PendingFrom(stream.ID{}, nil) {
		ofGroup[p.ID] = string(p.Owner.Name)
	}
	total := 0
	for c := range g.Consumers() {
		total += c.PendingCount()
		for p := range g.PendingFrom(stream.ID{}, c) {
			ofConsumers[p.ID] = string(c.Name)
		}
	}
	if !maps.Equal(ofGroup, ofConsumers) || total != g.PendingCount() {
		t.Fatalf("the group has %v, its consumers %v", ofGroup, ofConsumers)
	}
	return ofGroup
}

func TestPendingEntriesMatchAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var s stream.Stream
		name, emptySize := []byte("g"), s.Size()
		g, model := s.CreateGroup(name, stream.ID{}, stream.Unknown), map[stream.ID]string{}
		clone, cloneModel := cloneOf(&s), maps.Clone(model)
		consumer := func(t *rapid.T) *stream.Consumer {
			c, _ := g.EnsureConsumer([]byte(rapid.SampledFrom([]string{"", "a", "b"}).Draw(t, "consumer")), 0)
			return c
		}
		t.Repeat(map[string]func(*rapid.T){
			"deliver": func(t *rapid.T) {
				p := stream.Pending{ID: anyID.Draw(t, "id"), Owner: consumer(t), DeliveredAt: 5, Deliveries: 2}
				g.SetPending(p)
				model[p.ID] = string(p.Owner.Name)
				if got, _ := g.Pending(p.ID); got != p {
					t.Fatalf("got %v, want %v", got, p)
				}
			},
			"ack": func(t *rapid.T) {
				id := anyID.Draw(t, "id")
				if _, want := model[id]; g.Ack(id) != want {
					t.Fatalf("Ack = %t", !want)
				}
				delete(model, id)
			},
			"delete consumer": func(t *rapid.T) {
				c := consumer(t)
				g.DeleteConsumer(c)
				maps.DeleteFunc(model, func(_ stream.ID, owner string) bool { return owner == string(c.Name) })
			},
			"clone": func(*rapid.T) { clone, cloneModel = cloneOf(&s), maps.Clone(model) },
			"": func(t *rapid.T) {
				if !maps.Equal(owners(t, g), model) || !maps.Equal(owners(t, clone.Group(name)), cloneModel) {
					t.Fatal("the stream or its clone differs from its model")
				}
			},
		})
		if s.DestroyGroup(name); s.Size() != emptySize {
			t.Fatalf("Size = %d without groups, want %d", s.Size(), emptySize)
		}
	})
}

// redisNode is from Redis 8's DUMP after XADD 5-3 a 1, XADD 5-4 a x, XADD 9-0 b 2 c 3 and XDEL 5-4.
const redisNode = "3c0000001800020101010101816102000102010001000101010401030100010101817802040100010401dffd020201816202020181630203010801ff"

func TestNodeMatchesRedis(t *testing.T) {
	var s stream.Stream
	mustAppend(t, &s, stream.ID{Ms: 5, Seq: 3}, "a 1", defaultLimits)
	mustAppend(t, &s, stream.ID{Ms: 5, Seq: 4}, "a x", defaultLimits)
	mustAppend(t, &s, stream.ID{Ms: 9}, "b 2 c 3", defaultLimits)
	s.Delete(stream.ID{Ms: 5, Seq: 4})
	if got := hex.EncodeToString(maps.Collect(s.Nodes())[stream.ID{Ms: 5, Seq: 3}]); got != redisNode {
		t.Errorf("got  %s\nwant %s", got, redisNode)
	}
}

// Whatever RestoreNode accepts must be safe to read and edit.
func TestRestoreNodeSurvivesAnyChangedElement(t *testing.T) {
	b, _ := hex.DecodeString(redisNode)
	good, rejected := listpack.Listpack(b), 0
	for at := good.First(); at != good.End(); at = good.Next(at) {
		variants := []listpack.Listpack{slices.Clone(good).Delete(at, 1), slices.Clone(good).Delete(at, len(good))}
		for _, text := range words("-1 0 1 2 3 9 x 9223372036854775807") {
			variants = append(variants, slices.Clone(good).Replace(at, listpack.Text(text)))
		}
		for _, lp := range variants {
			var s stream.Stream
			if s.RestoreNode(stream.ID{Ms: 5, Seq: 3}, lp) != nil {
				rejected++
				continue
			}
			for _, e := range collect(s.Entries(stream.Span{End: stream.MaxID(), Reverse: true})) {
				if !s.Delete(e.id) {
					t.Errorf("%x: cannot delete %v", lp, e.id)
				}
			}
			if s.Len() != 0 {
				t.Errorf("%x: %d entries are left", lp, s.Len())
			}
		}
	}
	if rejected == 0 {
		t.Error("nothing was rejected")
	}
}

func heapInUse() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

// filled returns a stream of n entries that are all pending in the group "g".
func filled(t rapid.TB, n uint64) *stream.Stream {
	s, pairs := new(stream.Stream), words("sensor kitchen reading 21.5")
	g := s.CreateGroup([]byte("g"), stream.ID{}, 0)
	for i := range n {
		id := stream.ID{Ms: i + 1}
		if !s.Append(id, pairs, defaultLimits) {
			t.Fatal("the entry was refused")
		}
		c, _ := g.EnsureConsumer(fmt.Append(nil, i%8), 0)
		g.SetPending(stream.Pending{ID: id, Owner: c, Deliveries: 1})
	}
	return s
}

func TestSizeIsCloseToTheHeapsGrowth(t *testing.T) {
	before := heapInUse()
	s := filled(t, 30_000)
	if grown := heapInUse() - before; s.Size() < grown*85/100 || s.Size() > grown*115/100 {
		t.Errorf("Size = %d, but the heap grew by %d", s.Size(), grown)
	}
}

func TestCloneIsReadableWhileTheOriginalChanges(t *testing.T) {
	s := filled(t, 1000)
	clone, want := cloneOf(s), everything(s)
	done := make(chan bool)
	go func() {
		pending := slices.Collect(clone.Group([]byte("g")).PendingFrom(stream.ID{}, nil))
		done <- slices.Equal(everything(clone), want) && len(pending) == len(want)
	}()
	for _, e := range want {
		mustAppend(t, s, stream.ID{Ms: e.id.Ms + 1000}, "a b", defaultLimits)
		s.Trim(stream.Trim{MaxLen: 1000})
		s.Group([]byte("g")).Ack(e.id)
	}
	if !<-done {
		t.Error("the clone changed")
	}
}

func BenchmarkAddDeliverAckTrimAtAMillion(b *testing.B) {
	const n = 1_000_000
	s, pairs := filled(b, n), words("sensor kitchen reading 21.5")
	g := s.Group([]byte("g"))
	c := g.Consumer([]byte("0"))
	b.ReportAllocs()
	for b.Loop() {
		id := stream.ID{Ms: s.LastID().Ms + 1}
		if !s.Append(id, pairs, defaultLimits) {
			b.Fatal("the entry was refused")
		}
		for e := range s.Entries(stream.Span{Start: id, End: id}) {
			g.SetPending(stream.Pending{ID: e.ID, Owner: c, Deliveries: 1})
		}
		g.Ack(s.FirstID())
		s.Trim(stream.Trim{MaxLen: n})
	}
}
