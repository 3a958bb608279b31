package fits

import (
	"maps"
	"slices"
	"strconv"
	"strings"
)

// conformWCS puts WCSAXES before the keywords that it governs, and raises it if
// they name a higher axis. wcslib counts the axes in that way too.
func conformWCS(cards []Card, axes int) []Card {
	cards = keepOneMatrix(cards)
	first, highest := highestAxes(cards)
	if first < 0 {
		return cards
	}
	var before, after []Card
	var counts Header
	declared := 0
	for i, c := range cards {
		switch {
		case len(c.Key) <= keySize && strings.HasPrefix(c.Key, "WCSAXES"):
			n, _ := intValue(c.Value)
			declared = max(declared, n)
			counts.Append(c)
			first = min(first, i)
		case i < first:
			before = append(before, c)
		default:
			after = append(after, c)
		}
	}
	if len(counts.cards) > 0 {
		axes = declared
	}
	for _, alternate := range slices.Sorted(maps.Keys(highest)) {
		if highest[alternate] > axes {
			counts.Set("WCSAXES"+alternate, highest[alternate], "number of world coordinates")
		}
	}
	return slices.Concat(before, counts.cards, after)
}

// highestAxes returns the place of the first keyword of an axis, or −1, and the
// highest axis of each description, by its letter.
func highestAxes(cards []Card) (first int, highest map[string]int) {
	first, highest = -1, map[string]int{}
	for i, c := range cards {
		axes := kindOf(c.Key).axes
		if axes == nil {
			continue
		}
		if first < 0 {
			first = i
		}
		alternate := strings.TrimLeft(c.Key[len(c.Key)-1:], "0123456789")
		for _, digits := range axes {
			if n, err := strconv.Atoi(digits); err == nil {
				highest[alternate] = max(highest[alternate], n)
			}
		}
	}
	return first, highest
}

// keepOneMatrix makes comments of CDi_j and CROTA2 beside PCi_j. The standard
// forbids both, and wcslib ignores them there.
func keepOneMatrix(cards []Card) []Card {
	isMatrix := func(key, root string) bool {
		return kindOf(key).axes != nil && strings.HasPrefix(key, root) && isDigit(key[len(root)]) && isDigit(key[len(key)-1])
	}
	if !slices.ContainsFunc(cards, func(c Card) bool { return strings.HasPrefix(c.Key, "PC") && isMatrix(c.Key, "PC") }) {
		return cards
	}
	for i, c := range cards {
		if c.Key == "CROTA2" || strings.HasPrefix(c.Key, "CD") && isMatrix(c.Key, "CD") {
			cards[i] = asComment(c)
		}
	}
	return cards
}
