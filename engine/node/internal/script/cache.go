package script

import (
	"container/list"
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/function"
	"github.com/kithdb/kith/engine/node/internal/script/lua51"
)

// Beyond these bounds the least recently used script is forgotten, and its next EVALSHA gets NOSCRIPT.
// Those that only EVAL has seen go first: an application that builds its scripts from its data must
// not push out the ones that were loaded on purpose.
const (
	maxEvaluated, maxLoaded = 500, 10_000
	maxSourceBytes          = 32 << 20 // Of each kind.
)

// A Script is the compiled text of an EVAL.
type Script struct {
	SHA   string
	Flags function.Flags

	chunk *lua51.Chunk
	bytes int
	// The cache's lock covers these.
	shelf *shelf
	place *list.Element
}

func digest(source []byte) string {
	sum := sha1.Sum(source)
	return hex.EncodeToString(sum[:])
}

// Declared returns the flags in a script's shebang, and the code that follows it.
func Declared(source string) (flags function.Flags, code string, err error) {
	line, code, err := shebang(source)
	if line == "" {
		return function.Undeclared, code, err
	}
	words, ok := resp.SplitInline(nil, []byte(line))
	if !ok {
		return 0, "", errors.New("Invalid engine in script shebang")
	}
	if string(words[0]) != "#!lua" {
		return 0, "", fmt.Errorf("Unexpected engine in script shebang: %s", words[0])
	}
	for _, word := range words[1:] {
		names, ok := strings.CutPrefix(string(word), "flags=")
		if !ok {
			return 0, "", fmt.Errorf("Unknown lua shebang option: %s", word)
		}
		for name := range strings.SplitSeq(names, ",") {
			flag := function.FlagNamed(name)
			if flags |= flag; flag == 0 && names != "" {
				return 0, "", fmt.Errorf("Unexpected flag in script shebang: %s", name)
			}
		}
	}
	return flags, code, nil
}

func compile(sha, source string) (*Script, error) {
	flags, code, err := Declared(source)
	if err != nil {
		return nil, err
	}
	chunk, err := lua51.Compile("user_script", code)
	if err != nil {
		return nil, fmt.Errorf("Error compiling script (new function): %w", err)
	}
	return &Script{SHA: sha, Flags: flags, chunk: chunk, bytes: len(source)}, nil
}

// A Cache holds compiled scripts by their SHA-1. Any goroutine may use it. The zero value is empty.
type Cache struct {
	mu                sync.Mutex
	scripts           map[string]*Script
	evaluated, loaded shelf
	evicted           int64
}

// A shelf is scripts in the order of their last use, the latest in front.
type shelf struct {
	list.List
	bytes int
}

func (h *shelf) put(s *Script) {
	s.shelf, s.place = h, h.PushFront(s)
	h.bytes += s.bytes
}

func (h *shelf) take(s *Script) {
	h.Remove(s.place)
	h.bytes -= s.bytes
}

// Find returns the script with a SHA-1 in either case, or nil.
func (c *Cache) Find(sha []byte) *Script {
	if len(sha) != hex.EncodedLen(sha1.Size) {
		return nil
	}
	return c.find(strings.ToLower(string(sha)))
}

func (c *Cache) find(sha string) *Script {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := c.scripts[sha]
	if s != nil {
		s.shelf.MoveToFront(s.place)
	}
	return s
}

// Add compiles a script unless it is there already. loaded says that SCRIPT LOAD brings it, not EVAL.
func (c *Cache) Add(source []byte, loaded bool) (s *Script, err error) {
	sha := digest(source)
	if s = c.find(sha); s == nil {
		if s, err = compile(sha, string(source)); err != nil {
			return nil, err
		}
	} else if !loaded {
		return s, nil
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	if present := c.scripts[sha]; present != nil {
		loaded = loaded || present.shelf == &c.loaded
		present.shelf.take(present)
	} else if c.scripts == nil {
		c.scripts = map[string]*Script{}
	}
	if c.scripts[sha] = s; loaded {
		c.shelve(s, &c.loaded, maxLoaded)
	} else {
		c.shelve(s, &c.evaluated, maxEvaluated)
	}
	return s, nil
}

func (c *Cache) shelve(s *Script, h *shelf, most int) {
	for h.Len() > 0 && (h.Len() >= most || h.bytes+s.bytes > maxSourceBytes) {
		oldest, _ := h.Back().Value.(*Script)
		h.take(oldest)
		delete(c.scripts, oldest.SHA)
		c.evicted++
	}
	h.put(s)
}

// Flush forgets every script.
func (c *Cache) Flush() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.scripts, c.evaluated, c.loaded = nil, shelf{}, shelf{}
}

// Stats returns how many scripts there are, the size of their source, and how many have been pushed out.
func (c *Cache) Stats() (scripts, bytes, evicted int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return int64(len(c.scripts)), int64(c.evaluated.bytes + c.loaded.bytes), c.evicted
}

// ResetStats starts the count of evictions again.
func (c *Cache) ResetStats() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.evicted = 0
}
