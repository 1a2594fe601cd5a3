package servercmd

import (
	"fmt"
	"os"
	"runtime/debug"
	"runtime/metrics"
	"strings"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
	"github.com/kithdb/kith/engine/node/internal/store"
)

// A footprint is where the node's memory goes, in bytes.
type footprint struct {
	store.Memory
	peak, keys int64
	// Go's runtime holds large collections, buffers and garbage. It has freed some that it has yet to return.
	goHeld, goFree int64
	// These two are zero where the system does not say.
	resident, system int64

	clients, replicas int64
}

// measureMemory needs the whole store.
func measureMemory(c *command.Call) footprint {
	f := footprint{Memory: c.Server.Store.Memory(), peak: c.Stats().PeakMemory}
	for db := range c.Server.Store.Databases() {
		keys, _ := c.Server.Store.Count(db)
		f.keys += int64(keys)
	}
	for _, cl := range c.Clients() {
		if info := c.Describe(cl); info.Type == command.ReplicaClient {
			f.replicas += int64(info.Bytes())
		} else {
			f.clients += int64(info.Bytes())
		}
	}

	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/memory/classes/heap/free:bytes"}}
	metrics.Read(samples)
	f.goHeld, f.goFree = int64(samples[0].Value.Uint64()-samples[1].Value.Uint64()), int64(samples[2].Value.Uint64())

	var pages, residentPages, systemKiB int64
	if statm, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(statm), &pages, &residentPages)
	}
	if meminfo, err := os.ReadFile("/proc/meminfo"); err == nil {
		_, _ = fmt.Sscanf(string(meminfo), "MemTotal: %d kB", &systemKiB)
	}
	f.resident, f.system = residentPages*int64(os.Getpagesize()), systemKiB<<10
	return f
}

// ratio is zero when there is nothing to compare with.
func ratio(a, b int64) float64 {
	if b == 0 {
		return 0
	}
	return float64(a) / float64(b)
}

func memorySection(r *command.Report) {
	f := measureMemory(r.Call)
	r.Size("used_memory", f.Used())
	r.Size("used_memory_peak", f.peak)
	r.Text("used_memory_peak_perc", fmt.Sprintf("%.2f%%", 100*ratio(f.Used(), f.peak)))
	r.Number("used_memory_dataset", f.Used())
	r.Number("used_memory_go_runtime", f.goHeld)
	if f.resident > 0 {
		r.Size("used_memory_rss", f.resident)
		r.Text("mem_fragmentation_ratio", fmt.Sprintf("%.2f", ratio(f.resident, f.Used())))
		r.Number("mem_fragmentation_bytes", f.resident-f.Used())
	}
	if f.system > 0 {
		r.Size("total_system_memory", f.system)
	}
	r.Size("maxmemory", r.Settings.MaxMemory)
	r.Text("maxmemory_policy", r.Settings.MaxMemoryPolicy.String())
	r.Number("allocator_allocated", f.Records)
	r.Number("allocator_active", f.Reserved)
	r.Text("allocator_frag_ratio", fmt.Sprintf("%.2f", ratio(f.Reserved, f.Records)))
	r.Number("allocator_frag_bytes", f.Reserved-f.Records)
	r.Number("mem_clients_slaves", f.replicas)
	r.Number("mem_clients_normal", f.clients)
	r.Text("mem_allocator", "kith")
}

func memoryStats(c *command.Call) error {
	f, w := measureMemory(c), c.Reply
	mark, count := w.Len(), 0
	name := func(name string) *resp.Writer {
		count++
		w.BulkString(name)
		return w
	}
	name("peak.allocated").Int(f.peak)
	name("total.allocated").Int(f.Used())
	name("clients.slaves").Int(f.replicas)
	name("clients.normal").Int(f.clients)
	name("keys.count").Int(f.keys)
	name("keys.bytes-per-key").Int(int64(ratio(f.Used(), f.keys)))
	name("dataset.bytes").Int(f.Used())
	name("peak.percentage").Float(100 * ratio(f.Used(), f.peak))
	name("allocator.allocated").Int(f.Records)
	name("allocator.active").Int(f.Reserved)
	name("allocator-fragmentation.ratio").Float(ratio(f.Reserved, f.Records))
	name("allocator-fragmentation.bytes").Int(f.Reserved - f.Records)
	name("go.collections").Int(f.Objects)
	name("go.runtime").Int(f.goHeld)
	if f.resident > 0 {
		name("fragmentation").Float(ratio(f.resident, f.Used()))
		name("fragmentation.bytes").Int(f.resident - f.Used())
	}
	w.WrapMap(mark, count)
	return nil
}

func memoryMallocStats(c *command.Call) error {
	f := measureMemory(c)
	c.Reply.Verbatim(fmt.Sprintf("Arenas (keys, small values and tables)\n  in use: %d\n  reserved: %d\n"+
		"Go runtime\n  held: %d\n  large collections: %d\n  free, not yet returned: %d\n", f.Records, f.Reserved, f.goHeld, f.Objects, f.goFree))
	return nil
}

func memoryDoctor(c *command.Call) error {
	c.Reply.Verbatim(measureMemory(c).diagnose(c.Settings.MaxMemory))
	return nil
}

func (f footprint) diagnose(maxMemory int64) string {
	const notable = 16 << 20 // Less than this is not worth anyone's time, whatever the proportion.
	var text strings.Builder
	finding := func(found bool, format string, bytes int64) {
		if found {
			fmt.Fprintf(&text, "* "+format+"\n", bytes>>20)
		}
	}
	gaps := f.Reserved - f.Records
	finding(f.peak-f.Used() > max(notable, f.Used()/2), "The data once took %d MiB, far more than now. Plan for that peak.", f.peak)
	finding(gaps > max(notable, f.Records/2), "%d MiB lie unused between records. Compaction returns that in the background.", gaps)
	finding(f.goFree > max(notable, f.Used()/4), "Go holds %d MiB that it has freed. MEMORY PURGE returns it now.", f.goFree)
	finding(f.clients > notable, "Clients hold %d MiB. CLIENT LIST shows which, and maxmemory-clients sets a limit.", f.clients)
	finding(f.system > 0 && maxMemory > f.system, "maxmemory is more than the machine's %d MiB, so it cannot protect the node.", f.system)
	if text.Len() == 0 {
		return "Nothing about this node's memory needs attention.\n"
	}
	return text.String()
}

// memoryPurge collects garbage off the loop, since that takes as long as the heap is large.
func memoryPurge(c *command.Call) error {
	keys := c.Server.Store
	return c.Later(func(reply *resp.Writer) error {
		keys.Trim() // It returns what was free at the call before.
		keys.Trim()
		debug.FreeOSMemory()
		reply.OK()
		return nil
	})
}
