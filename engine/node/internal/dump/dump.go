// Package dump turns the store's values into RDB and back, for snapshots and for DUMP and RESTORE.
//
// A [Decoder] reads every encoding from Redis 2 to Redis 8 and Valkey 9. It checks all that commands
// will rely on, and builds the value apart from any key, so bad input changes nothing. Whatever
// encoding came in, the value is packed only if this node's limits allow.
//
// Each type has a file with both directions. Start at [Write] and [Decoder.Read]. A snapshot writes
// large collections while they change, through [Lend].
package dump

import (
	"errors"

	"github.com/kithdb/kith/engine/node/internal/settings"
	"github.com/kithdb/kith/engine/node/internal/store"
	"github.com/kithdb/kith/engine/node/internal/value/stream"
	"github.com/kithdb/kith/internal/rdb"
)

var (
	// ErrFieldExpiry is returned for a value that would lose its fields' deadlines.
	ErrFieldExpiry = errors.New("hash fields have deadlines, which only the RDB formats of Redis 7.4 and Valkey 9 can hold")
	// ErrEmpty is returned for a collection without elements, as old servers wrote by mistake.
	// The reader has not failed, and can go on.
	ErrEmpty = errors.New("empty collection")
)

// TimedVersion returns the version that the settings choose for data with field deadlines.
func TimedVersion(values *settings.Values) rdb.Version {
	if values.RDBFieldExpiryFormat == settings.ValkeyFormat {
		return rdb.Valkey9
	}
	return rdb.Redis74
}

// Payload returns a value as DUMP does, in the version that every peer reads if the value allows.
func Payload(v store.Value, values *settings.Values) ([]byte, error) {
	version := rdb.Redis7
	if timed := TimedVersion(values); earliestDeadline(v) != 0 || timed == rdb.Valkey9 && isDisputed(v) {
		version = timed
	}
	w := rdb.NewPayload(version)
	w.Compress = values.RDBCompression
	if err := write(output{Writer: w}, v); err != nil {
		return nil, err
	}
	return w.Payload(), nil
}

// Write writes a key and its value to a file, in encodings that the file's version has.
func Write(w *rdb.Writer, name []byte, v store.Value) error {
	return write(output{Writer: w, name: name, named: true}, v)
}

// An output is a writer that has yet to be told the value's type, after which the key's name is due.
type output struct {
	*rdb.Writer
	name  []byte
	named bool
}

func (w output) begin(t rdb.Type) {
	if w.Type(t); w.named {
		w.String(w.name)
	}
}

// whole writes a value that is a single string.
func (w output) whole(t rdb.Type, packed []byte) {
	w.begin(t)
	w.String(packed)
}

func write(w output, v store.Value) error {
	switch v.Type {
	case store.List:
		writeList(w, v)
	case store.Set:
		writeSet(w, v)
	case store.SortedSet:
		writeSortedSet(w, v)
	case store.Hash:
		if err := writeHash(w, v); err != nil {
			return err
		}
	case store.Stream:
		writeStream(w, v.Object.(*stream.Stream))
	default:
		w.whole(rdb.TypeString, v.Bytes)
	}
	return w.Err()
}

// A Decoder reads values from one reader.
type Decoder struct {
	*rdb.Reader
	settings *settings.Values

	// Reused for each value.
	input, name, text, built []byte
	names                    sieve
}

// NewDecoder returns a decoder that packs values within the limits of these settings.
func NewDecoder(r *rdb.Reader, values *settings.Values) *Decoder {
	return &Decoder{Reader: r, settings: values}
}

// Read reads a value of this type. Its Bytes are valid until the next is read.
func (d *Decoder) Read(t rdb.Type) (store.Value, error) {
	v, length := d.read(t)
	switch {
	case d.Err() != nil:
		return store.Value{}, d.Err()
	case length == 0:
		return store.Value{}, ErrEmpty
	}
	return v, nil
}

// read also returns the number of elements, or 1 for a type that may be empty.
func (d *Decoder) read(t rdb.Type) (v store.Value, length int) {
	switch t {
	case rdb.TypeString:
		d.input = d.String(d.input)
		return store.Value{Type: store.String, Bytes: d.input}, 1
	case rdb.TypeList, rdb.TypeListZiplist, rdb.TypeListZiplists, rdb.TypeListListpacks:
		return d.readList(t)
	case rdb.TypeSet:
		return d.readSet()
	case rdb.TypeSetIntset:
		return d.readIntset()
	case rdb.TypeSetListpack:
		return d.unpackSet(d.packed(d.Listpack))
	case rdb.TypeZSet:
		return d.readSortedSet(d.Float)
	case rdb.TypeZSetText:
		return d.readSortedSet(d.TextFloat)
	case rdb.TypeZSetListpack:
		return d.unpackSortedSet(d.packed(d.Listpack))
	case rdb.TypeZSetZiplist:
		return d.unpackSortedSet(d.packed(d.Ziplist))
	case rdb.TypeHash:
		return d.readHash(t)
	case rdb.TypeHashListpack:
		return d.unpackHash(d.packed(d.Listpack), plainFields)
	case rdb.TypeHashZiplist:
		return d.unpackHash(d.packed(d.Ziplist), plainFields)
	case rdb.TypeHashZipmap:
		return d.unpackHash(d.packed(d.Zipmap), plainFields)
	case rdb.TypeStream1, rdb.TypeStream2, rdb.TypeStream3:
		return store.Value{Type: store.Stream, Object: d.readStream(t)}, 1
	case rdb.TypeModule, rdb.TypeModuleDraft:
		d.Fail(rdb.ErrModule)
		return v, 0
	}

	switch valkey := d.Version() == rdb.Valkey9; {
	case t == rdb.TypeHashTimedValkey && valkey, t == rdb.TypeHashTimed && !valkey:
		return d.readHash(t)
	case t == rdb.TypeHashTimedListpack && !valkey:
		d.Time() // The earliest deadline, which the fields tell again.
		return d.unpackHash(d.packed(d.Listpack), timedFields)
	}
	d.Failf("unknown type of value %d", t)
	return v, 0
}
