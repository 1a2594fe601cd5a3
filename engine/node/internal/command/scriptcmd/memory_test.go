package scriptcmd_test

import (
	"strings"
	"testing"

	"github.com/kithdb/kith/internal/testbed"
)

// The node has a process of its own, because the limit goes by the whole heap.
func TestAScriptThatHoardsMemoryIsEnded(t *testing.T) {
	t.Parallel()
	c := testbed.Connect(t, testbed.Start(t, testbed.Kith, "--script-memory-limit", "8mb", "--busy-reply-threshold", "0").Addr())
	// Each would end by itself at some 300 MB.
	for _, request := range [][]string{
		{"EVAL", "local t = {} for i = 1, 3000 do t[i] = ('x'):rep(100000) end", "0"},
		{"EVAL", "local t = {} pcall(function() for i = 1, 300 do t[i] = {[60000] = true} end end)", "0"},
		{"FUNCTION", "LOAD", "#!lua name=hoard\nlocal t = {} for i = 1, 300 do t[i] = {[60000] = true} end"},
	} {
		if got := c.Do(request...); !got.IsError() || !strings.Contains(got.Text, "script-memory-limit") {
			t.Errorf("%q gives %s", request, got)
		}
	}
	c.Want(":1", "EVAL", "for i = 1, 1000 do local garbage = ('x'):rep(100000) end return 1", "0")
	c.Want(":600", "EVAL", "for i = 1, 600 do redis.call('hset', 'data', i, ('x'):rep(100000)) end return redis.call('hlen', 'data')", "0")
}
