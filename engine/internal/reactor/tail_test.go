package reactor

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

func TestATailKeepsItsBytesThroughEverySize(t *testing.T) {
	source := rand.NewChaCha8([32]byte{1})
	random := rand.New(source)
	var (
		pools tailPools
		tails [2]tail // They swap buffers through the pools.
		wants [2][]byte
	)
	for step := range 400 {
		i := random.IntN(len(tails))
		if tails[i].buf != nil && random.IntN(3) == 0 {
			n := min(random.IntN(2*len(wants[i])), len(wants[i]))
			tails[i].drop(&pools, n)
			wants[i] = wants[i][n:]
		} else {
			data := make([]byte, 1+random.IntN(1<<random.IntN(19)))
			_, _ = source.Read(data)
			tails[i].add(&pools, data)
			wants[i] = append(wants[i], data...)
		}
		if !bytes.Equal(tails[i].bytes(), wants[i]) {
			t.Fatalf("after step %d the tail has %d bytes, which are not the %d that it was left", step, len(tails[i].bytes()), len(wants[i]))
		}
	}
}
