package cluster

import "github.com/kithdb/kith/internal/bus"

// ChangedSlots returns the slots that a client must look up again if it last saw old: those with another
// owner, and those whose owner or one of its replicas has come, gone, moved, failed or recovered.
func (v *View) ChangedSlots(old *View) []Range {
	unsettled := map[bus.ID]bool{} // By the primary's id.
	for _, views := range [...][2]*View{{v, old}, {old, v}} {
		for n := range views[0].Nodes() {
			if !n.looksLike(views[1].Node(n.ID)) {
				unsettled[n.ID], unsettled[n.Primary] = true, true
			}
		}
	}
	var changed []Range
	for slot := range uint16(bus.Slots) {
		is, was := v.Owner(slot), old.Owner(slot)
		if is == nil && was == nil || is != nil && was != nil && is.ID == was.ID && !unsettled[is.ID] {
			continue
		}
		if last := len(changed) - 1; last >= 0 && changed[last].Last == slot-1 {
			changed[last].Last = slot
		} else {
			changed = append(changed, Range{slot, slot})
		}
	}
	return changed
}

// looksLike reports whether a client would see no difference.
func (n *Node) looksLike(other *Node) bool {
	return other != nil && n.Primary == other.Primary && n.Address == other.Address && n.Names == other.Names &&
		n.has(bus.FlagFailed) == other.has(bus.FlagFailed)
}
