#include "textflag.h"

// func Prefetch(spans [][]uint64)
TEXT ·Prefetch(SB), NOSPLIT, $0-24
	MOVD spans_base+0(FP), R0
	MOVD spans_len+8(FP), R1
	B    check

next:
	MOVD.P 24(R0), R2
	PRFM   (R2), PLDL1KEEP
	PRFM   56(R2), PLDL1KEEP

check:
	SUBS $1, R1
	BGE  next
	RET
