package persist

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/command/aclcmd"
	"github.com/kithdb/kith/engine/node/internal/command/conncmd"
	"github.com/kithdb/kith/engine/node/internal/command/hashcmd"
	"github.com/kithdb/kith/engine/node/internal/command/keycmd"
	"github.com/kithdb/kith/engine/node/internal/command/listcmd"
	"github.com/kithdb/kith/engine/node/internal/command/servercmd"
	"github.com/kithdb/kith/engine/node/internal/command/setcmd"
	"github.com/kithdb/kith/engine/node/internal/command/streamcmd"
	"github.com/kithdb/kith/engine/node/internal/command/stringcmd"
	"github.com/kithdb/kith/engine/node/internal/command/zsetcmd"
	"github.com/kithdb/kith/engine/node/internal/dump"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/internal/rdb"
	"github.com/kithdb/kith/internal/testbed"
)

// serve is like commandtest.Start, for tests that drive the Keeper themselves.
func serve(t *testing.T) (*Keeper, *testbed.Conn) {
	t.Helper()
	values, err := settings.Load([]string{"--io-threads", "2", "--dir", t.TempDir(), "--save", "", "--rdbcompression", "no"})
	check(t, err)
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	check(t, err)
	s := command.NewServer(settings.NewLive(values), slog.New(slog.DiscardHandler))
	servercmd.Install(s)
	check(t, aclcmd.Install(s))
	s.Add(slices.Concat(conncmd.Commands, hashcmd.Commands, keycmd.Commands, listcmd.Commands,
		setcmd.Commands, streamcmd.Commands, stringcmd.Commands, zsetcmd.Commands)...)
	k, stopped := Install(s), make(chan error)
	go func() { stopped <- s.Serve(listener) }()
	t.Cleanup(func() {
		s.Stop(nil)
		check(t, <-stopped)
	})
	return k, testbed.Connect(t, listener.Addr().String())
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A generation of data is larger than a depot's memory.
const generationKeys, valueBytes, collections = 1500, 2000, 6

func generationValue(generation, key int) string {
	return strings.Repeat(fmt.Sprintf("%04d%04d", generation, key), valueBytes/8)
}

func writeGeneration(t *testing.T, c *testbed.Conn, generation int) {
	t.Helper()
	var commands [][]string
	for i := range generationKeys {
		n, g := strconv.Itoa(i), strconv.Itoa(generation)
		commands = append(commands, []string{"SELECT", strconv.Itoa(i % 2)}, []string{"SET", n, generationValue(generation, i)},
			[]string{"SELECT", "2"}, []string{"HSET", "hash", n, g}, []string{"ZADD", "zset", g, n})
		if generation == 1 {
			commands = append(commands, []string{"RPUSH", "list", generationValue(1, i)}, []string{"SADD", "set", "m" + n},
				[]string{"XADD", "stream", "1-" + n, "f", g}, []string{"HSET", "small", strconv.Itoa(i % 3), strings.Repeat(g, 70)})
		} else {
			commands = append(commands, []string{"LSET", "list", n, generationValue(generation, i)}, []string{"SREM", "set", "m" + n},
				[]string{"SADD", "set", g + n}, []string{"XDEL", "stream", "1-" + n}, []string{"HSET", "small", "0", g})
		}
	}
	_, err := c.Client.Pipeline(commands...)
	check(t, err)
}

func TestSnapshotIsPointInTimeAndAStalledReaderDelaysNobody(t *testing.T) {
	k, c := serve(t)
	writeGeneration(t, c, 1)
	src, dst := io.Pipe()
	marked := make(chan struct{})
	go func() {
		dst.CloseWithError(k.Write(t.Context(), dst, WriteOptions{Mark: func(*command.Call) ([]Aux, error) {
			close(marked)
			return []Aux{{"repl-offset", "42"}}, nil
		}}))
	}()
	<-marked
	writeGeneration(t, c, 2) // Nothing reads yet, so the old values spill.
	info := testbed.InfoFields(c.Do("INFO").Text)
	memory, _ := strconv.Atoi(info["current_cow_size"])
	if info["current_save_keys_total"] != strconv.Itoa(generationKeys+collections) || memory == 0 || memory > 3*minDepotBlocks*blockBytes {
		t.Errorf("INFO has %v", info)
	}
	c.Want("+OK", "SWAPDB", "0", "1")

	twin, loaded := serve(t)
	var (
		summary Summary
		err     error
		loading sync.WaitGroup
	)
	loading.Go(func() { summary, err = twin.Load(t.Context(), bufio.NewReader(src), LoadOptions{}) })
	writeGeneration(t, c, 3)
	c.Want("+OK", "FLUSHALL")
	loading.Wait()
	if err != nil || summary.Keys != generationKeys+collections || summary.Aux["repl-offset"] != "42" {
		t.Fatalf("loaded %+v: %v", summary, err)
	}
	for i := range generationKeys {
		replies, err := loaded.Client.Pipeline([]string{"SELECT", strconv.Itoa(i % 2)}, []string{"GET", strconv.Itoa(i)})
		if err != nil || replies[1].Text != generationValue(1, i) {
			t.Fatalf("key %d is %.40v: %v", i, replies, err)
		}
	}
	loaded.Do("SELECT", "2")
	ones := "[" + strings.TrimSpace(strings.Repeat(`"1" `, generationKeys)) + "]"
	loaded.Want(ones, "HVALS", "hash")
	loaded.Want(`"`+strings.Repeat("1", 70)+`"`, "HGET", "small", "0")
	for _, count := range [][]string{{"ZCOUNT", "zset", "1", "1"}, {"SCARD", "set"}, {"XLEN", "stream"}, {"LLEN", "list"}} {
		loaded.Want(":"+strconv.Itoa(generationKeys), count...)
	}
	for _, member := range loaded.Do("SMEMBERS", "set").Elems {
		if member.Text[0] != 'm' {
			t.Fatalf("the set has %s", member)
		}
	}
	for i, element := range loaded.Do("LRANGE", "list", "0", "-1").Elems {
		if element.Text != generationValue(1, i) {
			t.Fatalf("element %d is %.40s", i, element.Text)
		}
	}
}

func TestAFailedSnapshotDoesNotSpoilTheNext(t *testing.T) {
	k, c := serve(t)
	writeGeneration(t, c, 1)
	src, dst := io.Pipe()
	check(t, src.Close())
	if err := k.Write(t.Context(), dst, WriteOptions{}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a broken writer gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	err := k.Write(ctx, io.Discard, WriteOptions{Mark: func(*command.Call) ([]Aux, error) {
		cancel()
		return nil, nil
	}})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("cancelling gave %v", err)
	}
	c.Want("[:1]", "HEXPIRE", "hash", "1000", "FIELDS", "1", "7")
	var file bytes.Buffer
	if err := k.Write(t.Context(), &file, WriteOptions{TimedVersion: rdb.Redis72}); !errors.Is(err, dump.ErrFieldExpiry) || file.Len() > 0 {
		t.Errorf("a version without field deadlines gave %v and %d bytes", err, file.Len())
	}

	check(t, k.Write(t.Context(), &file, WriteOptions{}))
	again := bytes.NewReader(file.Bytes())
	k.Clear()
	if summary, err := k.Load(t.Context(), bufio.NewReader(&file), LoadOptions{}); err != nil || summary.Keys != generationKeys+collections {
		t.Errorf("loaded %+v: %v", summary, err)
	}
	if _, err := k.Load(t.Context(), bufio.NewReader(again), LoadOptions{}); err == nil || !strings.Contains(err.Error(), "is repeated in database") {
		t.Errorf("loading the same keys again gave %v", err)
	}
}

func TestWhileLoading(t *testing.T) {
	k, c := serve(t)
	progress := k.BeginLoading(400)
	progress.Advance(100)
	c.Want("-"+string(errLoading), "GET", "k")
	if info := testbed.InfoFields(c.Do("INFO").Text); info["loading"] != "1" || info["loading_loaded_perc"] != "25.00" {
		t.Errorf("INFO has %v", info)
	}
	if err := k.Save(t.Context()); !errors.Is(err, ErrLoading) {
		t.Errorf("saving gave %v", err)
	}
	progress.End()
	c.Want(":0", "DBSIZE")
}
