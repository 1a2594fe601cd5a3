package servercmd

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/latency"
)

// historyOf returns no spikes for an event that has had none.
func historyOf(c *command.Call, event []byte) latency.History {
	for _, h := range c.Server.Spikes.Events() {
		if h.Event == string(event) {
			return h
		}
	}
	return latency.History{}
}

func latencyLatest(c *command.Call) error {
	histories, w := c.Server.Spikes.Events(), c.Reply
	w.Array(len(histories))
	for _, h := range histories {
		last := h.Spikes[len(h.Spikes)-1]
		w.Array(4)
		w.BulkString(h.Event)
		w.Int(last.Second)
		w.Int(last.Took.Milliseconds())
		w.Int(h.Worst.Milliseconds())
	}
	return nil
}

func latencyHistory(c *command.Call) error {
	spikes := historyOf(c, c.Args[2]).Spikes
	c.Reply.Array(len(spikes))
	for _, spike := range spikes {
		c.Reply.Array(2)
		c.Reply.Int(spike.Second)
		c.Reply.Int(spike.Took.Milliseconds())
	}
	return nil
}

func latencyReset(c *command.Call) error {
	var forgotten int64
	for _, h := range c.Server.Spikes.Events() {
		named := len(c.Args) == 2 || slices.ContainsFunc(c.Args[2:], func(arg []byte) bool { return command.Is(arg, h.Event) })
		if named && c.Server.Spikes.Forget(h.Event) {
			forgotten++
		}
	}
	c.Reply.Int(forgotten)
	return nil
}

// latencyGraph draws a bar for each spike, oldest first.
func latencyGraph(c *command.Call) error {
	const width = 50
	h := historyOf(c, c.Args[2])
	if len(h.Spikes) == 0 {
		return command.Errorf("No samples available for event '%s'", command.Quoted(c.Args[2]))
	}
	low, high, _ := summarize(h.Spikes)
	var text strings.Builder
	fmt.Fprintf(&text, "%s - high %d ms, low %d ms (all time high %d ms)\n", h.Event, high.Milliseconds(), low.Milliseconds(), h.Worst.Milliseconds())
	for _, spike := range h.Spikes {
		ago := time.Since(time.Unix(spike.Second, 0)).Truncate(time.Second)
		fmt.Fprintf(&text, "%10s ago |%s %d ms\n", ago, strings.Repeat("#", max(int(width*spike.Took/high), 1)), spike.Took.Milliseconds())
	}
	c.Reply.Verbatim(text.String())
	return nil
}

func summarize(spikes []latency.Spike) (low, high, mean time.Duration) {
	low = spikes[0].Took
	for _, spike := range spikes {
		low, high, mean = min(low, spike.Took), max(high, spike.Took), mean+spike.Took
	}
	return low, high, mean / time.Duration(len(spikes))
}

var advice = map[string]string{
	"command": "SLOWLOG GET names the commands. One that works through a large value holds its slot and its event loop meanwhile.",
	"fast-command": "These commands do little work, so they were kept waiting: for a slow command on the same slot, " +
		"or for a core. See SLOWLOG GET, and whether the machine is overloaded or swapping.",
	"eviction-cycle": "Commands had to evict before they could run. Raise maxmemory, or write smaller values.",
}

func latencyDoctor(c *command.Call) error {
	var text strings.Builder
	for _, h := range c.Server.Spikes.Events() {
		_, _, mean := summarize(h.Spikes)
		fmt.Fprintf(&text, "%s: %d latency spikes, of %d ms on average. The worst ever took %d ms.\n  %s\n",
			h.Event, len(h.Spikes), mean.Milliseconds(), h.Worst.Milliseconds(), advice[h.Event])
	}
	switch threshold := c.Settings.LatencyMonitorThreshold; {
	case threshold == 0:
		text.WriteString("Spikes are not being recorded. Start with CONFIG SET latency-monitor-threshold <milliseconds>.\n")
	case text.Len() == 0:
		fmt.Fprintf(&text, "Nothing has taken %v or longer.\n", threshold)
	}
	c.Reply.Verbatim(text.String())
	return nil
}

// latencyHistogram takes the name of a container for all its subcommands.
func latencyHistogram(c *command.Call) error {
	w, mark, count := c.Reply, c.Reply.Len(), 0
	for _, stats := range c.CommandStats() {
		container, _, _ := strings.Cut(stats.Name, "|")
		named := len(c.Args) == 2 || slices.ContainsFunc(c.Args[2:], func(arg []byte) bool {
			return strings.EqualFold(string(arg), stats.Name) || strings.EqualFold(string(arg), container)
		})
		if named && stats.Durations != nil {
			w.BulkString(stats.Name)
			writeHistogram(w, stats.Durations)
			count++
		}
	}
	w.WrapMap(mark, count)
	return nil
}

// writeHistogram gives a running total at each doubling of time that adds to it.
func writeHistogram(w *resp.Writer, h *latency.Histogram) {
	const firstLimit = 1024 * time.Nanosecond // Its doublings are the edges of buckets.
	total := h.Count()
	w.Map(2)
	w.BulkString("calls")
	w.Int(total)
	w.BulkString("histogram_usec")
	mark, steps := w.Len(), 0
	for limit, written := firstLimit, int64(0); written < total; limit *= 2 {
		if n := h.CountUpTo(limit); n > written {
			w.Int(limit.Microseconds())
			w.Int(n)
			written, steps = n, steps+1
		}
	}
	w.WrapMap(mark, steps)
}
