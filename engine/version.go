package engine

import "github.com/kithdb/kith/engine/internal/version"

// Version is Kith's version.
const Version = version.Kith
