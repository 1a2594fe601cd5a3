package keycmd

import (
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/hash"
	"github.com/kithdb/kith/engine/node/internal/value/set"
)

// maxEmbeddedBytes is the longest string that Redis reports as embstr.
const maxEmbeddedBytes = 44

const switchingPolicies = " Please note that when switching between policies at runtime LRU and LFU data will take some time to adjust."

// inspect answers null for a missing key. Looking is not a use of the key, nor a hit or a miss.
func inspect(describe func(*command.Call, *store.Entry) error) command.Handler {
	return func(c *command.Call) error {
		e := c.Store.Find(c.DB(), c.Server.Store.Key(c.Args[2]))
		if !e.Exists() {
			c.Reply.Null()
			return nil
		}
		return describe(c, e)
	}
}

func objectEncoding(c *command.Call, e *store.Entry) error {
	c.Reply.BulkString(Encoding(e))
	return nil
}

// Encoding returns Redis's name for the form that most resembles the value's.
func Encoding(e *store.Entry) string {
	switch t := e.Type(); {
	case t == store.String:
		return stringEncoding(e)
	case t == store.Set:
		return set.Encoding(e)
	case t == store.Hash:
		return hash.Encoding(e)
	case t == store.Stream:
		return "stream"
	case e.Object() == nil:
		return "listpack"
	case t == store.List:
		return "quicklist"
	default:
		return "skiplist"
	}
}

func stringEncoding(e *store.Entry) string {
	if e.Form() == store.Edited || len(e.Bytes()) > maxEmbeddedBytes {
		return "raw"
	}
	if _, ok := resp.ParseInt(e.Bytes()); ok && e.Form() != store.Float {
		return "int"
	}
	return "embstr"
}

func objectFreq(c *command.Call, e *store.Entry) error {
	if !c.Settings.MaxMemoryPolicy.LFU() {
		return command.Error("ERR An LFU maxmemory policy is not selected, access frequency not tracked." + switchingPolicies)
	}
	c.Reply.Int(int64(e.Frequency()))
	return nil
}

func objectIdleTime(c *command.Call, e *store.Entry) error {
	if c.Settings.MaxMemoryPolicy.LFU() {
		return command.Error("ERR An LFU maxmemory policy is selected, idle time not tracked." + switchingPolicies)
	}
	c.Reply.Int(e.IdleSeconds())
	return nil
}

// objectRefCount is always 1, because no two keys share a value.
func objectRefCount(c *command.Call, _ *store.Entry) error {
	c.Reply.Int(1)
	return nil
}

// memoryUsage checks SAMPLES but has no use for it: every value knows its own size.
func memoryUsage(c *command.Call) error {
	for options := c.Args[3:]; len(options) > 0; options = options[2:] {
		if len(options) < 2 || !command.Is(options[0], "samples") {
			return command.ErrSyntax
		}
		samples, err := command.Int(options[1])
		if err != nil {
			return err
		}
		if samples < 0 {
			return command.ErrSyntax
		}
	}
	return inspect(footprint)(c)
}

func footprint(c *command.Call, e *store.Entry) error {
	c.Reply.Int(int64(e.Footprint()))
	return nil
}
