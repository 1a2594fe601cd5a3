//go:build kithcheck

package arena

const checking = true
