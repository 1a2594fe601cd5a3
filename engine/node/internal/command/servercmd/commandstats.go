package servercmd

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/kithdb/kith/engine/node/internal/command"
)

func commandStatsSection(r *command.Report) {
	for _, s := range r.CommandStats() {
		r.Text("cmdstat_"+s.Name, fmt.Sprintf("calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
			s.Calls, s.Time.Microseconds(), ratio(s.Time.Nanoseconds(), s.Calls)/1e3, s.Rejected, s.Failed))
	}
}

func errorStatsSection(r *command.Report) {
	counts := r.Server.ErrorStats()
	for _, code := range slices.Sorted(maps.Keys(counts)) {
		r.Text("errorstat_"+code, fmt.Sprint("count=", counts[code]))
	}
}

func latencyStatsSection(r *command.Report) {
	if !r.Settings.LatencyTracking || len(r.Settings.LatencyPercentiles) == 0 {
		return
	}
	for _, s := range r.CommandStats() {
		if s.Durations == nil {
			continue
		}
		var fields []string
		for _, p := range r.Settings.LatencyPercentiles {
			fields = append(fields, fmt.Sprintf("p%s=%.3f", strconv.FormatFloat(p, 'f', -1, 64), float64(s.Durations.Percentile(p))/1e3))
		}
		r.Text("latency_percentiles_usec_"+s.Name, strings.Join(fields, ","))
	}
}
