package hash

import "github.com/kithdb/kith/engine/node/internal/value/dict"

// Lend starts a loan of the fields, which [LentField] decodes.
func (t *table) Lend(setAside func(name, stored []byte)) *dict.Loan { return t.fields.Lend(setAside) }

// LentField decodes an element of a large hash's loan.
func LentField(name, stored []byte) Field { return decodeField(name, stored) }

// Reserve is [dict.Dict.Reserve].
func (t *table) Reserve(fields int) { t.fields.Reserve(fields) }
