package settings

import "fmt"

// maxSuggestBytes is well above the longest name; comparing anything longer is wasted work.
const maxSuggestBytes = 64

// unknownSetting words the error for a name that is not in the table, with the likeliest one meant.
func unknownSetting(name string) error {
	if len(name) <= maxSuggestBytes {
		best, bestDistance := "", len(name)/2+1
		for s := range everySetting {
			for _, known := range s.Names() {
				if d := editDistance(name, known); d < bestDistance {
					best, bestDistance = known, d
				}
			}
		}
		if best != "" {
			return fmt.Errorf("unknown setting %q; did you mean %q?", name, best)
		}
	}
	return fmt.Errorf("unknown setting %.64q; docs/configuration.md lists them all", name)
}

// editDistance counts the bytes to insert, delete or replace to turn a into b.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
