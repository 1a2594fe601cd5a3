package settings

import (
	"slices"
	"strings"

	"github.com/kithdb/kith/engine/internal/conf"
)

// Rewrite edits a file so that loading it gives v. It touches only the settings that would differ,
// and none of those that CONFIG does not know.
func (v *Values) Rewrite(file *conf.Document) {
	directives := file.Directives()
	loaded := before(directives)
	for _, d := range directives {
		_ = loaded.apply(d) // A faulty line is somebody's unfinished edit, and is left for them.
	}
	_ = loaded.complete() // If it fails, the worst is a line that was not needed.

	for s := range All() {
		// A cluster node learns its primary from the cluster.
		if s.text(v) != s.text(loaded) && (s.Name != "replicaof" || !v.ClusterEnabled) {
			file.Replace(s.Names(), s.directives(s.text(v), len(file.Included(s.Names()...)) > 0)...)
		}
	}
}

// directives returns the lines that give a setting a value. overriding says that they follow others.
func (s *Setting) directives(value string, overriding bool) []conf.Directive {
	with := func(args ...string) conf.Directive { return conf.Directive{Name: s.Name, Args: args} }
	words := strings.Fields(value)
	switch {
	case value == "" && s.initial == "" && !overriding:
		return nil
	case !s.kind.list || len(words) == 0 || !arePlain(words) || strings.Join(words, " ") != value:
		return []conf.Directive{with(value)}
	case s.Name == "save" && overriding:
		return []conf.Directive{with(""), with(words...)}
	}
	return []conf.Directive{with(words...)}
}

// arePlain reports whether a list would not be mistaken for a line with a comment or without a value.
func arePlain(words []string) bool {
	return !strings.HasPrefix(words[0], "--") && !slices.ContainsFunc(words, startsComment)
}
