package aof

import (
	"path/filepath"
	"slices"
	"testing"
)

// A manifest that is accepted is written back as it was meant, and a rewrite can follow it without
// overwriting any of its files.
func FuzzManifest(f *testing.F) {
	f.Add("file p.1.base.rdb seq 1 type b\n# A comment.\nfile p.1.incr.aof seq 1 type i startoffset 7\n")
	f.Add(`type h FILE "a b\x00\"" seq 3` + "\r\nfile 'c' seq 2 type i")
	f.Add("file p.2.incr.aof seq 1 type i\nfile p.3.base.rdb seq 1 type b\n")
	f.Add("file p.1.base.rdb seq 9223372036854775807 type b\n")
	f.Fuzz(func(t *testing.T, text string) {
		m, err := parseManifest([]byte(text))
		if err != nil {
			return
		}
		d := directory{root: "/d", prefix: "p"}
		for _, e := range m {
			if filepath.Dir(d.path(e.name)) != d.root {
				t.Errorf("%q is not in the directory", e.name)
			}
		}
		fresh := manifest{d.entry(base, d.nextSeq(m)), d.entry(incremental, d.nextSeq(m))}
		if m.lists(fresh[0].name) || m.lists(fresh[1].name) {
			t.Errorf("a rewrite of %v would write %v", m, fresh)
		}
		for _, want := range []manifest{m, append(m.retired(), fresh...)} {
			if got, err := parseManifest(want.format()); err != nil || !slices.Equal(got, want) {
				t.Errorf("%v came back as %v, %v", want, got, err)
			}
		}
	})
}
