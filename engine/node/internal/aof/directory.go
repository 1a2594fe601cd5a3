package aof

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kithdb/kith/engine/internal/durable"
	"github.com/kithdb/kith/engine/node/internal/settings"
)

// maxManifestBytes has room for some ten thousand files.
const maxManifestBytes = 1 << 20

// A directory is where the files are. Other nodes may keep theirs in it, under another prefix.
type directory struct{ root, prefix string }

func directoryOf(values *settings.Values) directory {
	return directory{root: values.Path(values.AppendDirName), prefix: values.AppendFilename}
}

func (d directory) path(name string) string { return filepath.Join(d.root, name) }

// paths returns those of the files to load, in order.
func (d directory) paths(m manifest) (paths []string) {
	for _, e := range m.live() {
		paths = append(paths, d.path(e.name))
	}
	return paths
}

func (d directory) manifestPath() string { return d.path(d.prefix + ".manifest") }

// draftPath is where a file grows until a manifest is about to list it.
func (d directory) draftPath(r role) string {
	if r == base {
		return d.path("temp-" + d.prefix + ".base")
	}
	return d.path("temp-" + d.prefix + ".incr")
}

func (d directory) entry(r role, seq int64) entry {
	if r == base {
		return entry{fmt.Sprintf("%s.%d.base.rdb", d.prefix, seq), seq, r}
	}
	return entry{fmt.Sprintf("%s.%d.incr.aof", d.prefix, seq), seq, r}
}

// nextSeq is shared by both kinds of file, and gives neither a name that m lists, whatever seq is
// written beside that. It may start again at 1, because a new incremental file follows no other.
func (d directory) nextSeq(m manifest) (seq int64) {
	for _, e := range m {
		seq = max(seq, e.seq)
	}
	for {
		if seq = seq%math.MaxInt64 + 1; !m.lists(d.entry(base, seq).name) && !m.lists(d.entry(incremental, seq).name) {
			return seq
		}
	}
}

func (d directory) create() error {
	if err := os.Mkdir(d.root, 0o755); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return durable.SyncDir(filepath.Dir(d.root))
}

func (d directory) newDraft(r role) (*os.File, error) {
	return os.OpenFile(d.draftPath(r), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o644)
}

func (d directory) removeDrafts() {
	_ = os.Remove(d.draftPath(base)) // One that stays is overwritten next time.
	_ = os.Remove(d.draftPath(incremental))
}

// readManifest returns nil if there is none.
func (d directory) readManifest() (manifest, error) {
	file, size, err := openRegular(d.manifestPath())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	if size > maxManifestBytes {
		return nil, fmt.Errorf("%s is too large to be a manifest", file.Name())
	}
	text, err := io.ReadAll(file)
	if err != nil {
		return nil, err
	}
	m, err := parseManifest(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name(), err)
	}
	for _, path := range []string{d.manifestPath(), d.draftPath(base), d.draftPath(incremental)} {
		if name := filepath.Base(path); m.lists(name) {
			return nil, fmt.Errorf("%s: it lists %q, which the node overwrites; give the file another name", file.Name(), name)
		}
	}
	return m, nil
}

// publish replaces the manifest by kept and these entries, whose drafts have been synced. The drafts
// are renamed while the manifest's temporary file exists, which tells [directory.clean] of a crash.
func (d directory) publish(kept manifest, drafted ...entry) error {
	return durable.Replace(d.manifestPath(), func(file *os.File) error {
		if _, err := file.Write(slices.Concat(kept, drafted).format()); err != nil || len(drafted) == 0 {
			return err
		}
		for _, e := range drafted {
			if err := os.Rename(d.draftPath(e.role), d.path(e.name)); err != nil {
				return err
			}
		}
		return durable.SyncDir(d.root)
	})
}

// removeUnpublished undoes the renaming by a publish that did not get to replace m.
func (d directory) removeUnpublished(m manifest) {
	for _, r := range []role{base, incremental} {
		_ = os.Remove(d.path(d.entry(r, d.nextSeq(m)).name)) // As for a draft.
	}
}

// clean removes what a crash in a rewrite has left. Other files that m does not list may be an operator's.
func (d directory) clean(m manifest) {
	d.removeDrafts()
	for _, name := range d.find("temp-", ".manifest") {
		d.removeUnpublished(m)
		_ = os.Remove(d.path(name)) // It does no harm.
	}
}

// collect deletes the files of the history.
func (d directory) collect(m manifest) error {
	live := m.live()
	if len(live) == len(m) {
		return nil
	}
	for _, e := range m {
		if live.lists(e.name) {
			continue
		}
		if err := os.Remove(d.path(e.name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return d.publish(live)
}

func (d directory) find(prefix string, suffixes ...string) (names []string) {
	files, _ := os.ReadDir(d.root) // Whatever is tried next in a directory that cannot be read says so.
	for _, file := range files {
		for _, suffix := range suffixes {
			if strings.HasPrefix(file.Name(), prefix) && strings.HasSuffix(file.Name(), suffix) {
				names = append(names, file.Name())
			}
		}
	}
	return names
}

// openRegular does not open a pipe, which would wait for ever.
func openRegular(path string) (file *os.File, size int64, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, fmt.Errorf("%s is not a regular file", path)
	}
	file, err = os.Open(path)
	return file, info.Size(), err
}
