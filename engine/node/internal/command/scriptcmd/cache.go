package scriptcmd

import "github.com/kithdb/kith/engine/node/internal/command"

func (f *family) load(c *command.Call) error {
	s, err := f.cache.Add(c.Args[2], true)
	if err != nil {
		return err
	}
	c.Reply.BulkString(s.SHA)
	return nil
}

func (f *family) exists(c *command.Call) error {
	c.Reply.Array(len(c.Args[2:]))
	for _, sha := range c.Args[2:] {
		c.ReplyBool(f.cache.Find(sha) != nil)
	}
	return nil
}

func (f *family) flush(c *command.Call) error {
	if options := c.Args[2:]; len(options) > 1 || len(options) == 1 && !command.Is(options[0], "sync") && !command.Is(options[0], "async") {
		return command.Error("ERR SCRIPT FLUSH only support SYNC|ASYNC option")
	}
	f.cache.Flush()
	c.Reply.OK()
	return nil
}

// reportMemory counts source text. Compiled code and Lua's values are part of Go's heap.
func (f *family) reportMemory(r *command.Report) {
	scripts, scriptBytes, _ := f.cache.Stats()
	libraries := f.functions.Libraries()
	var libraryBytes int64
	for _, library := range libraries {
		libraryBytes += int64(len(library.Source))
	}
	r.Number("used_memory_scripts_eval", scriptBytes)
	r.Number("number_of_cached_scripts", scripts)
	r.Number("number_of_functions", int64(libraries.CountFunctions()))
	r.Number("number_of_libraries", int64(len(libraries)))
	r.Number("used_memory_functions", libraryBytes)
	r.Size("used_memory_scripts", scriptBytes+libraryBytes)
}

func (f *family) reportStats(r *command.Report) {
	_, _, evicted := f.cache.Stats()
	r.Number("evicted_scripts", evicted)
}
