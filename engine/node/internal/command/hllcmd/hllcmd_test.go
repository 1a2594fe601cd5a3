package hllcmd_test

import (
	"testing"

	"github.com/kithdb/kith/engine/node/internal/command/commandtest"
)

func TestCountingInEitherForm(t *testing.T) {
	for limit, length := range map[string]string{"3000": ":29", "0": ":12304"} {
		commandtest.Start(t, "--hll-sparse-max-bytes", limit).Script(`
			PFCOUNT a -> :0
			PFADD a -> :1
			PFADD a -> :0
			PFADD a x y -> :1
			PFCOUNT a -> :2
			PFADD a y x -> :0
			PFADD a z -> :1
			PFCOUNT a -> :3
			PFADD b z w -> :1
			PFCOUNT a b missing -> :4
			EXPIREAT b 5000000000
			PFMERGE b a missing -> +OK
			PFCOUNT b -> :4
			EXPIRETIME b -> :5000000000
			STRLEN b -> ` + length)
	}
}

func TestOnlyAFreshCountIsAWrite(t *testing.T) {
	s := commandtest.Start(t)
	s.Script("PFADD a x\nPFADD a x\nPFCOUNT a a\nPFCOUNT a\nPFCOUNT a\nPFCOUNT missing")
	s.WantEffects("PFADD a x", "PFCOUNT a")
}

func TestDamageIsRefusedAndLeftAlone(t *testing.T) {
	// The runs cover one register too many, which shows only when the second element outgrows the limit.
	const corrupt = `"HYLL\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x80\x7f\xff\x00"`
	commandtest.Start(t, "--hll-sparse-max-bytes", "22").Script(`
		SET text hello
		PFADD text x -> -WRONGTYPE Key is not a valid HyperLogLog string value.
		SET bad ` + corrupt + `
		PFADD bad x y -> -INVALIDOBJ Corrupted HLL object detected
		PFCOUNT bad -> -INVALIDOBJ Corrupted HLL object detected
		PFMERGE out bad -> -INVALIDOBJ Corrupted HLL object detected
		EXISTS out -> :0
		GET bad -> ` + corrupt)
}
