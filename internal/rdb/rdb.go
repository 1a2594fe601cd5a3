// Package rdb reads and writes the format of Redis's and Valkey's snapshots and DUMP payloads.
//
// A file is a header, records and a checksum. [Reader.Next] returns the records; after one that is a
// key, the caller reads the value with the methods that its [Type] calls for. [Writer] is the mirror
// image. Both stream, and both keep their first error, so a caller checks once after a run of calls.
//
// A Reader trusts nothing. Its memory grows with the bytes that have arrived, never with a length
// that they claim, and its errors carry the offset.
package rdb

import "fmt"

// A Version is that of a file or a payload. Redis counts up from 1; Valkey 9 went its own way at 80.
type Version uint16

// The versions that are current. Older ones can be read too.
const (
	Redis7  Version = 10 // Every server since Redis 7.0 reads it.
	Redis72 Version = 11 // Adds TypeSetListpack and TypeStream3. Valkey 7 and 8 write it.
	Redis74 Version = 12 // Adds deadlines for hash fields.
	Valkey9 Version = 80 // Adds them to version 11, in another way.

	firstWithChecksum Version = 5
)

func (v Version) known() bool { return v >= 1 && v <= Redis74 || v == Valkey9 }

const magicBytes = 9

func (v Version) magic() string {
	if v == Valkey9 {
		return fmt.Sprintf("VALKEY%03d", v)
	}
	return fmt.Sprintf("REDIS%04d", v)
}

// A Type says what kind of value follows, and in which encoding.
type Type uint8

// The types. Those from 22 on mean different things to Redis and to Valkey.
const (
	TypeString            Type = 0
	TypeList              Type = 1
	TypeSet               Type = 2
	TypeZSetText          Type = 3
	TypeHash              Type = 4
	TypeZSet              Type = 5
	TypeModuleDraft       Type = 6
	TypeModule            Type = 7
	TypeHashZipmap        Type = 9
	TypeListZiplist       Type = 10
	TypeSetIntset         Type = 11
	TypeZSetZiplist       Type = 12
	TypeHashZiplist       Type = 13
	TypeListZiplists      Type = 14
	TypeStream1           Type = 15
	TypeHashListpack      Type = 16
	TypeZSetListpack      Type = 17
	TypeListListpacks     Type = 18
	TypeStream2           Type = 19
	TypeSetListpack       Type = 20
	TypeStream3           Type = 21
	TypeHashTimedValkey   Type = 22
	TypeHashTimed         Type = 24
	TypeHashTimedListpack Type = 25
)

// The bytes that open a record other than a key.
const (
	opSlotImport    = 243 // In Valkey 9.
	opSlotInfo      = 244
	opLibrary       = 245
	opLibraryDraft  = 246
	opModuleAux     = 247
	opIdle          = 248
	opFrequency     = 249
	opAux           = 250
	opResize        = 251
	opDeadline      = 252
	opDeadlineInSec = 253
	opSelect        = 254
	opEnd           = 255
)

// The first byte of a length, or of a string that is not stored as a length and bytes.
const (
	length14 = 0x40
	length32 = 0x80
	length64 = 0x81

	stringInt8  = 0xC0
	stringInt16 = 0xC1
	stringInt32 = 0xC2
	stringLZF   = 0xC3
)

// An Error is a fault in the input, or a failure to read it.
type Error struct {
	Offset int64 // How many bytes had been read when it showed.
	Cause  error
}

func (e *Error) Error() string { return fmt.Sprintf("at offset %d: %v", e.Offset, e.Cause) }

func (e *Error) Unwrap() error { return e.Cause }
