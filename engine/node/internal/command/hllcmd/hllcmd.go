// Package hllcmd holds the commands on HyperLogLogs, which are strings of a certain form.
package hllcmd

import (
	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/hll"
)

// Commands is the family.
var Commands = []command.Spec{
	{Name: "pfadd", Run: add},
	{Name: "pfcount", Run: count},
	{Name: "pfmerge", Run: merge},
}

const (
	errNotSketch command.Error = "WRONGTYPE Key is not a valid HyperLogLog string value."
	errCorrupt   command.Error = "INVALIDOBJ Corrupted HLL object detected"
)

func add(c *command.Call) error {
	e, sketch, err := edit(c, c.Args[1])
	if err != nil {
		return err
	}
	changed := !e.Exists()
	for _, element := range c.Args[2:] {
		raised, err := sketch.Add(element, c.Settings.HLLSparseMaxBytes)
		if err != nil {
			return errCorrupt
		}
		changed = changed || raised
	}
	if changed {
		sketch.ForgetCount()
		save(c, e, sketch, settings.EventString)
	}
	c.ReplyBool(changed)
	return nil
}

func count(c *command.Call) error {
	if len(c.Args) == 2 {
		return countOne(c)
	}
	var union hll.Union
	if err := include(c, &union, c.Args[1:]); err != nil {
		return err
	}
	c.Reply.Int(union.Count())
	return nil
}

// countOne may write, because a sketch keeps its last count. WATCH and replicas must hear of that,
// since GET shows it.
func countOne(c *command.Call) error {
	e, sketch, err := edit(c, c.Args[1])
	if err != nil {
		return err
	}
	c.CountRead(e)
	n, cached := sketch.CachedCount()
	if !cached {
		if n, err = sketch.Count(); err != nil {
			return errCorrupt
		}
		save(c, e, sketch, 0)
	}
	c.Reply.Int(n)
	return nil
}

func merge(c *command.Call) error {
	var union hll.Union
	if err := include(c, &union, c.Args[1:]); err != nil {
		return err
	}
	e, sketch, err := edit(c, c.Args[1])
	if err != nil {
		return err
	}
	if err := union.MergeInto(&sketch, c.Settings.HLLSparseMaxBytes); err != nil {
		return errCorrupt
	}
	save(c, e, sketch, settings.EventString)
	c.Reply.OK()
	return nil
}

func include(c *command.Call, union *hll.Union, keys resp.Request) error {
	for _, key := range keys {
		e, err := c.Read(key, store.String)
		if err != nil {
			return err
		}
		if !e.Exists() {
			continue
		}
		sketch, err := hll.Open(e.Bytes())
		if err != nil {
			return errNotSketch
		}
		if err := union.Include(sketch); err != nil {
			return errCorrupt
		}
	}
	return nil
}

// edit returns a key's sketch, or an empty one. A dense sketch is edited where it lies. A sparse one
// is a copy, because it may grow, or prove corrupt halfway through a command.
func edit(c *command.Call, key []byte) (*store.Entry, hll.Sketch, error) {
	e, err := c.Edit(key, store.String)
	if err != nil {
		return nil, nil, err
	}
	if !e.Exists() {
		return e, hll.New(e.Scratch()), nil
	}
	sketch, err := hll.Open(e.Bytes())
	if err != nil {
		return nil, nil, errNotSketch
	}
	if !sketch.Dense() {
		sketch = e.Scratch()
	}
	return e, sketch, nil
}

// save copies nothing if the sketch is in the store already.
func save(c *command.Call, e *store.Entry, sketch hll.Sketch, class settings.Events) {
	e.SetBytes(store.String, store.Edited, sketch)
	c.Changed(e, class, "pfadd")
}
