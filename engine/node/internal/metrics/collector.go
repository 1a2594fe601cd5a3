package metrics

import (
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/kithdb/kith/engine/node/internal/command"
)

// A collector reads the node for each scrape. It declares nothing beforehand, since what there is to
// tell depends on the node's role.
type collector struct{ probe *probe }

func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(metrics chan<- prometheus.Metric) {
	out := sink(metrics)
	r, err := c.probe.within(c.probe.readAll)
	out.add("responsive", "Whether the store could be read for this scrape. If not, the node's other metrics are missing.", oneIf(err == nil))
	if err != nil {
		return
	}
	out.add("build_info", "The versions that the node reports.", 1, "version", r.info["kith_version"], "redis_version", r.info["redis_version"])
	for _, m := range fromInfo {
		if value, known := number(r.info[m.field]); known {
			out.add(m.name, m.help, value)
		}
	}
	for _, n := range r.keys {
		out.add("keys", "Keys in a database.", float64(n.keys), "db", strconv.Itoa(n.db))
		out.add("expiring_keys", "Keys with a deadline in a database.", float64(n.expiring), "db", strconv.Itoa(n.db))
	}
	for code, n := range r.errors {
		out.add("errors_total", "Error replies, by code.", float64(n), "code", code)
	}
	for _, stats := range r.commands {
		out.addCommand(stats)
	}
	if r.cluster != nil {
		out.addCluster(r.cluster)
		out.addFailovers(&c.probe.roles, c.probe.server.View())
	}
}

// number also reads the words that INFO has for yes and no.
func number(text string) (value float64, known bool) {
	switch text {
	case "ok", "up", "master":
		return 1, true
	case "err", "down", "slave":
		return 0, true
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil
}

func oneIf(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

type sink chan<- prometheus.Metric

// add sends a counter if the name ends in _total, and otherwise a gauge. labels are names and values in turn.
func (out sink) add(name, help string, value float64, labels ...string) {
	kind := prometheus.GaugeValue
	if strings.HasSuffix(name, "_total") {
		kind = prometheus.CounterValue
	}
	out <- prometheus.MustNewConstMetric(describe(name, help, labels...), kind, value)
}

func describe(name, help string, labels ...string) *prometheus.Desc {
	byName := prometheus.Labels{}
	for i := 0; i < len(labels); i += 2 {
		byName[labels[i]] = labels[i+1]
	}
	return prometheus.NewDesc("kith_"+name, help, nil, byName)
}

func (out sink) addCommand(s command.Usage) {
	out.add("command_calls_total", "Times that a command ran.", float64(s.Calls), "command", s.Name)
	out.add("command_failures_total", "Times that a command ran and gave an error.", float64(s.Failed), "command", s.Name)
	out.add("command_rejections_total", "Times that a command was refused before it ran.", float64(s.Rejected), "command", s.Name)
	if s.Durations == nil {
		return
	}
	// Powers of two of nanoseconds are edges of the node's own buckets, so these counts are exact.
	buckets := map[float64]uint64{}
	for limit := time.Duration(1 << 10); limit < 5*time.Second; limit *= 4 {
		buckets[limit.Seconds()] = uint64(s.Durations.CountUpTo(limit))
	}
	out <- prometheus.MustNewConstHistogram(describe("command_duration_seconds", "How long a command ran, without waiting for the network.", "command", s.Name),
		uint64(s.Durations.Count()), s.Time.Seconds(), buckets)
}
