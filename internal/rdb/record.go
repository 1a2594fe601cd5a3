package rdb

import (
	"bufio"
	"encoding/binary"
	"errors"
	"math"
	"strconv"
	"strings"
)

// ErrModule is the cause of an [Error] for data that only a module can read.
var ErrModule = errors.New("it holds data of a module")

// A Kind tells records apart.
type Kind uint8

// The kinds of record.
const (
	Key     Kind = iota // Its value is next in the input.
	Aux                 // A fact about the file, as Name and Text.
	Library             // The source of a function library, as Text.
)

// Absent is the Deadline, Idle or Frequency of a key that has none.
const Absent = math.MinInt64

// A Record is one item of a file. Its bytes are valid until the next is read.
type Record struct {
	Kind       Kind
	Name, Text []byte

	DB        int
	Type      Type
	Deadline  int64 // In Unix milliseconds.
	Idle      int64 // In seconds.
	Frequency int64
}

// NewReader reads a file's header. By the time that Next reports the end, it has taken from src the
// bytes of the file and no others, nor waited for any.
func NewReader(src *bufio.Reader) *Reader {
	r := &Reader{src: src, MaxString: defaultMaxString}
	magic := string(r.Fixed(magicBytes))
	number, err := strconv.ParseUint(strings.TrimPrefix(strings.TrimPrefix(magic, "REDIS"), "VALKEY"), 10, 16)
	switch r.version = Version(number); {
	case err != nil || magic[0] <= '9':
		r.Failf("it starts with %q, which is not the mark of an RDB file", magic)
	case !r.version.known() || r.version.magic() != magic:
		r.Failf("its format %s is unknown; the newest known are %s and %s", magic, Redis74.magic(), Valkey9.magic())
	}
	return r
}

// Next reads the next record. It reports false at the end, having verified the checksum, or on a failure.
func (r *Reader) Next(record *Record) bool {
	*record = Record{Deadline: Absent, Idle: Absent, Frequency: Absent}
	for r.err == nil && (r.src != nil || r.at < len(r.window)) {
		switch op := r.readByte(); op {
		case opEnd:
			r.end()
			return false
		case opAux:
			r.name, r.text = r.String(r.name), r.String(r.text)
			record.Kind, record.Name, record.Text = Aux, r.name, r.text
			return r.err == nil
		case opLibrary:
			r.text = r.String(r.text)
			record.Kind, record.Text = Library, r.text
			return r.err == nil
		default:
			if !r.annotation(op, record) {
				r.name = r.String(r.name)
				record.Name, record.DB, record.Type = r.name, r.db, Type(op)
				return r.err == nil
			}
		}
	}
	return false
}

// annotation reads what describes the keys to come. It reports false if op is the type of a key.
func (r *Reader) annotation(op byte, key *Record) bool {
	switch {
	case op == opSelect:
		r.db = int(min(r.Length(), math.MaxInt32))
	case op == opDeadline:
		key.Deadline = max(r.Time(), Absent+1)
	case op == opDeadlineInSec:
		key.Deadline = int64(int32(binary.LittleEndian.Uint32(r.Fixed(4)))) * 1000
	case op == opIdle:
		key.Idle = int64(min(r.Length(), math.MaxInt64))
	case op == opFrequency:
		key.Frequency = int64(r.readByte())
	case op == opResize:
		r.skipLengths(2)
	case op == opSlotInfo:
		r.skipLengths(3)
	case op == opSlotImport && r.version == Valkey9:
		r.text = r.String(r.text)
		for range r.Times(r.Length()) {
			r.skipLengths(2)
		}
	case op == opModuleAux:
		r.Fail(ErrModule)
	case op == opLibraryDraft:
		r.Failf("it holds functions in the format of a release candidate of Redis 7.0")
	case Type(op) > TypeHashTimedListpack:
		r.Failf("unknown type of record %d", op)
	default:
		return false
	}
	return true
}

func (r *Reader) skipLengths(n int) {
	for range n {
		r.Length()
	}
}

func (r *Reader) end() {
	if r.src == nil {
		r.Failf("a payload holds the end mark of a file")
		return
	}
	r.release()
	if r.version < firstWithChecksum {
		return
	}
	actual := r.crc
	if stored := binary.LittleEndian.Uint64(r.Fixed(8)); stored != actual && stored != 0 && !r.IgnoreChecksum {
		r.Failf("the checksum is %016x, but the contents give %016x", stored, actual)
	}
	r.release()
}
