//go:build !linux

package persist

import "io"

func withWriteback(dst io.Writer) io.Writer { return dst }
