#include "textflag.h"

// func Prefetch(spans [][]uint64)
TEXT ·Prefetch(SB), NOSPLIT, $0-24
	MOVQ spans_base+0(FP), SI
	MOVQ spans_len+8(FP), CX
	JMP  check

next:
	MOVQ       (SI), AX
	PREFETCHT0 (AX)
	PREFETCHT0 56(AX)
	ADDQ       $24, SI

check:
	DECQ CX
	JGE  next
	RET
