package main

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kithdb/kith/internal/testbed"
)

const (
	memberBytes    = 16
	writerCount    = 2
	writerPipeline = 64
	// A sweep's pipeline is long enough to fill a server quickly, and still takes well under a millisecond.
	sweepPipeline, sweepBytes = 200, 1 << 20
)

// A write appends a request that concerns the ith key or element.
type write func(r *requests, i int)

// requests builds a pipeline without allocating, so that no pause of our own is taken for the server's.
type requests struct {
	wire, value []byte
	count       int
	random      *rand.Rand
}

// add appends a request. For the ith element, the words NAME and INDEX stand for its name and for
// i, and VALUE, MEMBER and SCORE for new random ones.
func (r *requests) add(i int, words ...string) {
	r.wire, r.count = r.header('*', len(words)), r.count+1
	for _, word := range words {
		switch r.value = r.value[:0]; word {
		case "NAME":
			r.value = appendName(r.value, i)
		case "INDEX":
			r.value = strconv.AppendInt(r.value, int64(i), 10)
		case "VALUE":
			r.value = appendValue(r.value, r.random)
		case "MEMBER":
			r.value = appendValue(r.value, r.random)[:memberBytes]
		case "SCORE":
			r.value = strconv.AppendInt(r.value, int64(r.random.Int32()), 10)
		default:
			r.value = append(r.value, word...)
		}
		r.wire = append(append(r.header('$', len(r.value)), r.value...), "\r\n"...)
	}
}

func (r *requests) header(kind byte, n int) []byte {
	return append(strconv.AppendInt(append(r.wire, kind), int64(n), 10), "\r\n"...)
}

// A writer is a connection that sends one pipeline at a time.
type writer struct {
	requests
	conn    net.Conn
	replies *bufio.Reader
}

func dialWriter(ctx context.Context, server *testbed.Server, seed uint64) (*writer, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", server.Addr())
	if err != nil {
		return nil, err
	}
	if config := server.TLS.Config(); config != nil {
		config.ServerName = testbed.Host
		conn = tls.Client(conn, config)
	}
	w := &writer{requests{random: rand.New(rand.NewPCG(seed, 2))}, conn, bufio.NewReader(conn)}
	w.add(0, "PING") // So that the wait to be accepted is not taken for a pause.
	if _, err := w.exchange(); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return w, nil
}

// exchange sends the pipeline, and returns how long its last reply took.
func (w *writer) exchange() (time.Duration, error) {
	start := time.Now()
	if err := w.conn.SetDeadline(start.Add(testbed.Patience)); err != nil {
		return 0, err
	}
	if _, err := w.conn.Write(w.wire); err != nil {
		return 0, err
	}
	for w.wire = w.wire[:0]; w.count > 0; {
		switch line, err := w.replies.ReadSlice('\n'); {
		case err != nil:
			return 0, err
		case line[0] == '-':
			return 0, fmt.Errorf("a write was refused: %s", line)
		case line[0] != '$': // A string has a second line.
			w.count--
		}
	}
	return time.Since(start), nil
}

// sweep sends a write for each number from first up to end, and returns the longest wait for a pipeline.
func (w *writer) sweep(ctx context.Context, first, end int, next write) (longest time.Duration, _ error) {
	for i := first; i < end; i++ {
		if next(&w.requests, i); w.count >= sweepPipeline || len(w.wire) >= sweepBytes || i == end-1 {
			took, err := w.exchange()
			if err = errors.Join(err, ctx.Err()); err != nil {
				return 0, err
			}
			longest = max(longest, took)
		}
	}
	return longest, nil
}

// underWrites calls f while some connections write to random elements as fast as they can. It returns
// the longest that any of them waited for a pipeline's replies.
func underWrites(ctx context.Context, server *testbed.Server, elements int, next write, f func() error) (time.Duration, error) {
	var (
		running sync.WaitGroup
		stop    atomic.Bool
		worst   [writerCount]time.Duration
		errs    [writerCount + 1]error
	)
	for i := range writerCount {
		w, err := dialWriter(ctx, server, rand.Uint64())
		if errs[i] = err; err != nil {
			break
		}
		running.Go(func() {
			defer w.conn.Close()
			for more := true; more; more = errs[i] == nil && !stop.Load() {
				for w.count < writerPipeline {
					next(&w.requests, w.random.IntN(elements))
				}
				var took time.Duration
				took, errs[i] = w.exchange()
				worst[i] = max(worst[i], took)
			}
		})
	}
	errs[writerCount] = f()
	stop.Store(true)
	running.Wait()
	return slices.Max(worst[:]), errors.Join(errs[:]...)
}
