// Package version says what Kith calls itself.
package version

const (
	// Kith is this release.
	Kith = "0.1.0"
	// Redis is the version that clients are told, and by which they choose commands.
	Redis = "8.0.0"
)
