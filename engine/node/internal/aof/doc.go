// Package aof keeps the append-only file: a base file that holds the data as it once was, and an
// incremental file with every change since, both named by a manifest (manifest.go, directory.go).
//
// Loops append to the journal, and hand it to the kernel before they reply (journal.go, part.go).
// One goroutine syncs it (sync.go). Another starts, stops and rewrites it (aof.go, rewrite.go).
//
// A rewrite builds a new pair of files while changes go to both the old pair and the new. Replacing
// the manifest is its only step that matters, so a crash or a failure before that leaves the old
// pair whole, and one after it the new.
//
// Start-up is in load.go, and the reading of one file's commands in replay.go.
package aof
