package aof

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/kithdb/kith/codec/commands"
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/internal/durable"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/persist"
)

const (
	// maxBatch is how many commands are applied under one gate, and prefetched together.
	maxBatch = 64
	// maxComplaints bounds the lines that one file's failing commands add to the node's log.
	maxComplaints = 10
)

// alsoLogged are the commands without the write flag that some server puts in its file. Any other
// would need a connection, or be a sign of damage.
var alsoLogged = []string{
	"select", "multi", "exec", "ping", "pfcount", "pfdebug", "publish", "spublish",
	"eval", "evalsha", "fcall", "script|load", "script|flush",
}

// loadFiles adds what the files hold to the store. Only the last that is not empty may be torn.
func (l *Log) loadFiles(ctx context.Context, paths []string, advance func(bytes int64)) error {
	for i, path := range paths {
		whole, size, err := l.loadFile(ctx, path, advance)
		if err == nil && whole < size {
			switch torn := faultAt(whole, "its last command or transaction is incomplete"); {
			case totalBytes(paths[i+1:]) > 0:
				err = fmt.Errorf("%w, and other files follow it", torn)
			case !l.server.Settings.Load().AOFLoadTruncated:
				err = fmt.Errorf("%w, and aof-load-truncated is off", torn)
			default:
				err = l.cutTail(path, whole, size)
			}
		}
		if err != nil {
			return fmt.Errorf("cannot load %s: %w; the file is untouched, so restore a backup or repair it with check-aof", path, err)
		}
	}
	return nil
}

// loadFile returns how much of the file is whole commands and transactions, or RDB ahead of them.
func (l *Log) loadFile(ctx context.Context, path string, advance func(int64)) (whole, size int64, err error) {
	file, size, err := openRegular(path)
	if err != nil {
		return 0, 0, err
	}
	defer file.Close()
	src := bufio.NewReaderSize(file, persist.ReadBufferBytes)
	r := newReader(l.server)
	magic, _ := src.Peek(len("REDIS")) // Reading meets the same error.
	if string(magic) == "REDIS" || string(magic) == "VALKE" || filepath.Ext(path) == ".rdb" {
		summary, err := l.keeper.Load(ctx, src, persist.LoadOptions{KeepExpired: true})
		if err != nil {
			return 0, 0, err
		}
		r.offset, r.whole = summary.Bytes, summary.Bytes
	}
	err = r.replay(ctx, src, advance)
	return r.whole, size, err
}

// cutTail keeps what it cuts in a file of its own, because a damaged length in the middle of a file
// looks just like a torn end.
func (l *Log) cutTail(path string, whole, size int64) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	copyPath := path + ".torn"
	if err := durable.Replace(copyPath, func(tail *os.File) error {
		_, err := io.Copy(tail, io.NewSectionReader(file, whole, size-whole))
		return err
	}); err != nil {
		copyPath = "nowhere: " + err.Error() // A full disk may be what tore the file.
	}
	if err := file.Truncate(whole); err != nil {
		return err
	}
	l.server.Log.Warn("the append-only file ended in an incomplete command or transaction, and has been truncated",
		"file", path, "offset", whole, "cut_bytes", size-whole, "kept_in", copyPath)
	return file.Sync()
}

// A reader applies the commands of one file.
type reader struct {
	server   *command.Server
	replayer *command.Replayer
	parser   resp.Parser

	offset     int64 // In the file, of what is parsed next.
	whole      int64 // After the last command that leaves no transaction open.
	inMulti    bool
	complaints int

	arguments resp.Request
	batch     []resp.Request
	starts    []int64 // The offset of each request of the batch.
}

func newReader(server *command.Server) *reader {
	return &reader{server: server, replayer: server.NewReplayer(0), parser: resp.Parser{MaxBulkBytes: math.MaxInt}}
}

func (r *reader) replay(ctx context.Context, src io.Reader, advance func(int64)) error {
	var input []byte
	for ctx.Err() == nil {
		if len(input) == cap(input) {
			input = slices.Grow(input, max(len(input), persist.ReadBufferBytes))
		}
		n, err := src.Read(input[len(input):cap(input)])
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return faultAt(r.offset, "%w", err)
		}
		advance(int64(n))
		input = input[:len(input)+n]
		rest, err := r.consume(input)
		if err != nil {
			return err
		}
		if len(rest) < len(input) {
			input = append(input[:0], rest...)
		}
	}
	return ctx.Err()
}

// consume applies the commands at the start of input, and returns the incomplete one that follows.
func (r *reader) consume(input []byte) (rest []byte, err error) {
	for len(input) > 0 {
		n, err := r.parse(input)
		if err != nil {
			return nil, faultAt(r.offset, "%w", err)
		}
		if n == 0 {
			break
		}
		if input, r.offset = input[n:], r.offset+int64(n); !r.inMulti {
			r.whole = r.offset
		}
		if len(r.batch) == maxBatch {
			r.apply()
		}
	}
	r.apply()
	return input, nil
}

// parse takes an annotation, or a command for the batch. n is zero if it is incomplete.
func (r *reader) parse(input []byte) (n int, err error) {
	switch input[0] {
	case '#':
		return bytes.IndexByte(input, '\n') + 1, nil
	case '*':
	default:
		return 0, fmt.Errorf("a command should start here, not %q", input[:min(len(input), 16)])
	}
	first := len(r.arguments)
	if r.arguments, n, err = r.parser.Parse(r.arguments, input); n == 0 {
		return 0, err
	}
	request := r.arguments[first:]
	if !wellFramed(request, input[:n]) {
		return 0, errors.New("the command's lengths do not match its bytes")
	}
	r.batch, r.starts = append(r.batch, request), append(r.starts, r.offset)
	return n, r.check(request)
}

// wellFramed checks the ends of lines, which the parser takes on trust as a server does from a client.
func wellFramed(request resp.Request, raw []byte) bool {
	raw = raw[bytes.IndexByte(raw, '\n')+1:]
	for _, arg := range request {
		end := bytes.IndexByte(raw, '\n') + 1 + len(arg)
		if end+2 > len(raw) || raw[end] != '\r' || raw[end+1] != '\n' {
			return false
		}
		raw = raw[end+2:]
	}
	return len(request) > 0 && len(raw) == 0
}

// check refuses a command after which the rest of the file could not be trusted to mean what it did.
func (r *reader) check(request resp.Request) error {
	c := commands.Lookup(request[0])
	if c != nil && len(c.Subcommands) > 0 && len(request) > 1 {
		c = c.Subcommand(request[1])
	}
	switch {
	case c == nil || !r.server.Implements(c):
		return fmt.Errorf("the command %.64q is unknown", request[0])
	case !c.AcceptsArgs(len(request)):
		return fmt.Errorf("%s has the wrong number of arguments", c.Name)
	case c.Flags&commands.Write != 0:
	case !slices.Contains(alsoLogged, c.Name):
		return fmt.Errorf("%s does not belong in an append-only file", c.Name)
	case c.Name == "select":
		if db, ok := resp.ParseInt(request[1]); !ok || db < 0 || db >= int64(r.server.Store.Databases()) {
			return fmt.Errorf("it selects database %.32q, but this node has %d; raise databases, or turn cluster mode off", request[1], r.server.Store.Databases())
		}
	case c.Name == "multi" && r.inMulti, c.Name == "exec" && !r.inMulti:
		return fmt.Errorf("%s is out of place", c.Name)
	case c.Name == "multi", c.Name == "exec":
		r.inMulti = !r.inMulti
	}
	return nil
}

// apply carries on past a command that fails, as Redis does: the files of older servers hold some.
func (r *reader) apply() {
	for done := 0; done < len(r.batch); {
		n, err := r.replayer.Replay(r.batch[done:], nil)
		if done += n; err != nil && r.complaints < maxComplaints {
			r.complaints++
			r.server.Log.Error("a command of the append-only file failed", "offset", r.starts[done-1], "err", err)
		}
	}
	r.arguments, r.batch, r.starts = r.arguments[:0], r.batch[:0], r.starts[:0]
}

func faultAt(offset int64, format string, args ...any) error {
	return fmt.Errorf("at offset %d: %w", offset, fmt.Errorf(format, args...))
}
