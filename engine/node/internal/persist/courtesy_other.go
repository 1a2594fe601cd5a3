//go:build !linux

package persist

func yieldCore() {}
