package settings

import (
	"errors"
	"math"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/kithdb/kith/engine/internal/conf"
)

// Operating is the part of [Values] that concerns watching over a node and its clients.
type Operating struct {
	Timeout              time.Duration
	MaxMemoryClients     Share
	TrackingTableMaxKeys int

	SlowlogLogSlowerThan    int // In microseconds; negative for never.
	SlowlogMaxLen           int
	LatencyMonitorThreshold time.Duration
	LatencyTracking         bool
	LatencyPercentiles      []float64

	MetricsPort int
	MetricsBind string
}

var operating = group{"Operating", []Setting{
	{
		Name: "timeout", initial: "0",
		kind: field(duration(time.Second, 0), func(v *Values) *time.Duration { return &v.Timeout }),
		doc:  "Seconds after which an idle client is closed; 0 for never. Blocked clients, subscribers, monitors and replicas are not idle.",
	},
	{
		Name: "maxmemory-clients", initial: "0",
		kind: field(share, func(v *Values) *Share { return &v.MaxMemoryClients }),
		doc:  "The most that all clients' waiting input, output and transactions may hold; the largest are closed beyond it. 0 sets no limit.",
	},
	{
		Name: "tracking-table-max-keys", initial: "1000000",
		kind: field(count, func(v *Values) *int { return &v.TrackingTableMaxKeys }),
		doc:  "How many keys CLIENT TRACKING remembers; beyond it, some are invalidated although they have not changed. 0 sets no limit.",
	},
	{
		Name: "slowlog-log-slower-than", Aliases: []string{"commandlog-execution-slower-than"}, initial: "10000",
		kind: field(integer(-1, math.MaxInt), func(v *Values) *int { return &v.SlowlogLogSlowerThan }),
		doc:  "Microseconds from which a command enters the slow log; -1 for never.",
	},
	{
		Name: "slowlog-max-len", Aliases: []string{"commandlog-slow-execution-max-len"}, initial: "128",
		kind: field(count, func(v *Values) *int { return &v.SlowlogMaxLen }),
		doc:  "How many commands the slow log keeps.",
	},
	{
		Name: "latency-monitor-threshold", initial: "0",
		kind: field(duration(time.Millisecond, 0), func(v *Values) *time.Duration { return &v.LatencyMonitorThreshold }),
		doc:  "Milliseconds from which LATENCY records a spike; 0 for never.",
	},
	{
		Name: "latency-tracking", initial: "yes",
		kind: field(yesNo, func(v *Values) *bool { return &v.LatencyTracking }),
		doc:  "Keep a histogram of each command's durations.",
	},
	{
		Name: "latency-tracking-info-percentiles", initial: "50 99 99.9",
		kind: field(percentiles, func(v *Values) *[]float64 { return &v.LatencyPercentiles }),
		doc:  "The percentiles that INFO latencystats gives.",
	},
	{
		Name: "metrics-port", initial: "0", access: atStartup,
		kind: field(portNumber, func(v *Values) *int { return &v.MetricsPort }),
		doc:  "The HTTP port for `/metrics`, `/livez` and `/readyz`; 0 for none.",
	},
	{
		Name: "metrics-bind", initial: "127.0.0.1", access: atStartup,
		kind: field(listenIP, func(v *Values) *string { return &v.MetricsBind }),
		doc:  "Where that port listens; `0.0.0.0` or `::` for everywhere. It asks for no password.",
	},
}}

var listenIP = text("IP address", func(s string) error {
	if _, err := netip.ParseAddr(s); err != nil {
		return errors.New("it must be one IP address, without a port")
	}
	return nil
})

// A Share is an amount of memory, in bytes or as a percentage of maxmemory.
type Share struct {
	bytes, percent int64
}

// Of returns the share in bytes.
func (s Share) Of(maxMemory int64) int64 { return s.bytes + maxMemory/100*s.percent }

var share = valueType[Share]{
	accepts: "size, or percentage of `maxmemory`",
	parse: func(s string) (Share, error) {
		if bytes, ok := conf.ParseBytes(s); ok && bytes >= 0 {
			return Share{bytes: bytes}, nil
		}
		digits, isPercentage := strings.CutSuffix(s, "%")
		switch percent, err := strconv.ParseInt(digits, 10, 64); {
		case !isPercentage || err != nil || percent < 0:
			return Share{}, errors.New("argument must be a memory or percent value")
		case percent > 100:
			return Share{}, errors.New("percentage argument must be less or equal to 100")
		default:
			return Share{percent: percent}, nil
		}
	},
	format: func(s Share) string {
		if s.percent > 0 {
			return strconv.FormatInt(s.percent, 10) + "%"
		}
		return strconv.FormatInt(s.bytes, 10)
	},
}

var percentiles = valueType[[]float64]{
	accepts: "numbers from 0 to 100",
	list:    true,
	parse: func(s string) (list []float64, _ error) {
		for word := range strings.FieldsSeq(s) {
			switch p, err := strconv.ParseFloat(word, 64); {
			case err != nil || math.IsNaN(p):
				return nil, errors.New("Invalid latency-tracking-info-percentiles parameters")
			case p < 0 || p > 100:
				return nil, errors.New("latency-tracking-info-percentiles parameters should sit between [0.0,100.0]")
			default:
				list = append(list, p)
			}
		}
		return list, nil
	},
	format: func(list []float64) string {
		return joinWith(list, func(p float64) string { return strconv.FormatFloat(p, 'f', -1, 64) })
	},
}
