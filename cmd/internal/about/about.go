// Package about says which build of Kith a program is.
package about

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/kithdb/kith/engine"
)

// Version returns a program's answer to --version.
func Version(program string) string {
	var settings []debug.BuildSetting
	if info, ok := debug.ReadBuildInfo(); ok {
		settings = info.Settings
	}
	return fmt.Sprintf("Kith %s v=%s commit=%s %s %s/%s", program, engine.Version, commit(settings), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

// commit reads what the go command records of a build inside a git checkout.
func commit(settings []debug.BuildSetting) string {
	revision, suffix := "unknown", ""
	for _, s := range settings {
		switch {
		case s.Key == "vcs.revision":
			revision = fmt.Sprintf("%.12s", s.Value)
		case s.Key == "vcs.modified" && s.Value == "true":
			suffix = "-modified"
		}
	}
	return revision + suffix
}
