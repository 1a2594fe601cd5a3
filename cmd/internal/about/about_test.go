package about

import (
	"runtime/debug"
	"testing"
)

func TestTheCommitIsNamedWithAnyChangesToIt(t *testing.T) {
	revision := debug.BuildSetting{Key: "vcs.revision", Value: "0123456789abcdef0123456789abcdef01234567"}
	for want, settings := range map[string][]debug.BuildSetting{
		"unknown":               nil,
		"0123456789ab":          {revision, {Key: "vcs.modified", Value: "false"}},
		"0123456789ab-modified": {revision, {Key: "vcs.modified", Value: "true"}},
	} {
		if got := commit(settings); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
