//go:build !linux

package courtesy

func yieldCore() {}
