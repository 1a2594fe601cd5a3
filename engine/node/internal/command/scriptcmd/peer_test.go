package scriptcmd_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
	"github.com/kithdb/kith/engine/node/internal/script/lua51"
	"github.com/kithdb/kith/internal/testbed"
)

// show makes visible what a reply would hide: fractions, nils, and the types of values.
const show = `local function show(...) local r = {} for i = 1, select('#', ...) do local v = select(i, ...) ` +
	`r[i] = type(v):sub(1, 3) .. ':' .. tostring(v) end return table.concat(r, ' ') end `

// A pair is a connection to Kith and one to Redis.
type pair struct {
	t           *testing.T
	kith, redis *testbed.Conn
}

func startPair(t *testing.T) pair {
	return pair{t, commandtest.Start(t).Conn, testbed.Connect(t, testbed.Start(t, testbed.Redis8).Addr())}
}

func (p pair) do(args ...string) (got, want resp.Value) {
	return p.kith.Do(args...), p.redis.Do(args...)
}

func (p pair) agree(label string, args ...string) {
	p.t.Helper()
	if got, want := p.do(args...); got.String() != want.String() {
		p.t.Errorf("%s\n got: %s\nwant: %s", label, got, want)
	}
}

// play takes lines in the format that testdata/language.txt describes.
func (p pair) play(lines string) {
	p.t.Helper()
	for line := range strings.Lines(lines) {
		switch line = strings.TrimSpace(line); {
		case line == "" || line[0] == '#':
		case line[0] == '!':
			p.agree(line, words(p.t, line[1:])...)
		case line[0] == '~':
			if got, want := p.do("EVAL", line[1:], "0"); !got.IsError() || !want.IsError() || strings.Contains(got.Text, "internal error") {
				p.t.Errorf("%s should fail\n Kith: %s\nRedis: %s", line, got, want)
			}
		default:
			p.agree(line, "EVAL", show+line, "0")
		}
	}
}

func words(t *testing.T, line string) (args []string) {
	request, ok := resp.SplitInline(nil, []byte(line))
	if !ok {
		t.Fatalf("unbalanced quotes in %s", line)
	}
	for _, word := range request {
		args = append(args, string(word))
	}
	return args
}

// TestMain sets gopher-lua up as kith-server does.
func TestMain(m *testing.M) {
	lua51.ShortenArrays()
	m.Run()
}

func TestAnswersAsRedisDoes(t *testing.T) {
	t.Parallel()
	for _, run := range []struct{ file, protocol string }{{"language", "2"}, {"libraries", "2"}, {"api", "2"}, {"api", "3"}} {
		t.Run(run.file+"/RESP"+run.protocol, func(t *testing.T) {
			t.Parallel()
			lines, err := os.ReadFile(filepath.Join("testdata", run.file+".txt"))
			if err != nil {
				t.Fatal(err)
			}
			p := startPair(t)
			p.do("HELLO", run.protocol)
			p.play(string(lines))
		})
	}
}
