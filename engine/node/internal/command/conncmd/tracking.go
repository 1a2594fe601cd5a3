package conncmd

import (
	"slices"
	"strings"

	"github.com/kithdb/kith/codec/resp"
	"github.com/kithdb/kith/engine/node/internal/command"
)

// maxPrefixes bounds what one client adds to the cost of every write.
const maxPrefixes = 1024

const (
	whenSwitching = " before disabling tracking for this client, and then re-enabling it with a different mode."
	noOverlaps    = " Prefixes for a single client must not overlap."
)

// trackingScope stops the other loops only if the request may reach into one of their clients.
func trackingScope(request resp.Request) command.Scope {
	if slices.ContainsFunc(request, func(arg []byte) bool { return command.Is(arg, "redirect") }) {
		return command.WholeStore
	}
	return command.OwnKeys
}

func clientTracking(c *command.Call) error {
	options, err := parseTrackingOptions(c, c.Args[3:])
	if err != nil {
		return err
	}
	on, err := onOrOff(c.Args[2])
	switch {
	case err != nil:
		return err
	case !on:
		c.Client.StopTracking()
	default:
		if err := checkModes(&options, c.Client.Tracking()); err != nil {
			return err
		}
		if options.Prefixes, err = mergePrefixes(&options, c.Client.Tracking()); err != nil {
			return err
		}
		c.Client.Track(options)
	}
	c.Reply.OK()
	return nil
}

func parseTrackingOptions(c *command.Call, args resp.Request) (o command.TrackingOptions, _ error) {
	for ; len(args) > 0; args = args[1:] {
		switch option := args[0]; {
		case command.Is(option, "bcast"):
			o.Broadcast = true
		case command.Is(option, "optin"):
			o.OptIn = true
		case command.Is(option, "optout"):
			o.OptOut = true
		case command.Is(option, "noloop"):
			o.NoLoop = true
		case command.Is(option, "prefix") && len(args) > 1:
			args = args[1:]
			o.Prefixes = append(o.Prefixes, string(args[0]))
		case command.Is(option, "redirect") && len(args) > 1:
			if args = args[1:]; o.Redirect != nil {
				return o, command.Error("ERR A client can only redirect to a single other client")
			}
			id, err := command.Int(args[0])
			if err != nil {
				return o, err
			}
			if o.Redirect = c.Server.FindClient(id); o.Redirect == nil {
				return o, command.Error("ERR The client ID you want redirect to does not exist")
			}
		default:
			return o, command.ErrSyntax
		}
	}
	return o, nil
}

// checkModes returns why a client whose options are old, or nil, cannot have these.
func checkModes(o, old *command.TrackingOptions) error {
	switch {
	case len(o.Prefixes) > 0 && !o.Broadcast:
		return command.Error("ERR PREFIX option requires BCAST mode to be enabled")
	case old != nil && old.Broadcast != o.Broadcast:
		return command.Error("ERR You can't switch BCAST mode on/off" + whenSwitching)
	case o.Broadcast && (o.OptIn || o.OptOut):
		return command.Error("ERR OPTIN and OPTOUT are not compatible with BCAST")
	case o.OptIn && o.OptOut:
		return command.Error("ERR You can't specify both OPTIN mode and OPTOUT mode")
	case old != nil && (o.OptIn && old.OptOut || o.OptOut && old.OptIn):
		return command.Error("ERR You can't switch OPTIN/OPTOUT mode" + whenSwitching)
	}
	return nil
}

// mergePrefixes returns the old prefixes and the new, sorted. BCAST alone stands for the empty one.
func mergePrefixes(o, old *command.TrackingOptions) ([]string, error) {
	var existing []string
	if old != nil {
		existing = old.Prefixes
	}
	if len(existing)+len(o.Prefixes) > maxPrefixes {
		return nil, command.Errorf("A client can track at most %d prefixes", maxPrefixes)
	}
	for i, prefix := range o.Prefixes {
		overlaps := func(other string) bool { return strings.HasPrefix(prefix, other) || strings.HasPrefix(other, prefix) }
		if at := slices.IndexFunc(existing, overlaps); at >= 0 {
			return nil, command.Errorf("Prefix '%s' overlaps with an existing prefix '%s'.%s", prefix, existing[at], noOverlaps)
		}
		if at := slices.IndexFunc(o.Prefixes[i+1:], overlaps); at >= 0 {
			return nil, command.Errorf("Prefix '%s' overlaps with another provided prefix '%s'.%s", prefix, o.Prefixes[i+1+at], noOverlaps)
		}
	}
	merged := slices.Concat(existing, o.Prefixes)
	if o.Broadcast && len(o.Prefixes) == 0 {
		merged = append(merged, "")
	}
	slices.Sort(merged)
	return slices.Compact(merged), nil
}

func clientCaching(c *command.Call) error {
	options, yes := c.Client.Tracking(), command.Is(c.Args[2], "yes")
	switch {
	case options == nil:
		return command.Error("ERR CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled")
	case !yes && !command.Is(c.Args[2], "no"):
		return command.ErrSyntax
	case yes && !options.OptIn:
		return command.Error("ERR CLIENT CACHING YES is only valid when tracking is enabled in OPTIN mode.")
	case !yes && !options.OptOut:
		return command.Error("ERR CLIENT CACHING NO is only valid when tracking is enabled in OPTOUT mode.")
	}
	c.ChooseCaching()
	c.Reply.OK()
	return nil
}

// redirectionOf returns the ID of whoever takes a client's invalidations: 0 for itself, and -1 if it is not tracking.
func redirectionOf(cl *command.Client) int64 {
	switch options := cl.Tracking(); {
	case options == nil:
		return -1
	case options.Redirect == nil:
		return 0
	default:
		return options.Redirect.ID
	}
}

func clientGetRedir(c *command.Call) error {
	c.Reply.Int(redirectionOf(c.Client))
	return nil
}

func clientTrackingInfo(c *command.Call) error {
	cl, w := c.Client, c.Reply
	var o command.TrackingOptions
	if cl.Tracking() != nil {
		o = *cl.Tracking()
	}
	w.Map(3)
	w.BulkString("flags")
	mark, count := w.Len(), 0
	for _, flag := range [...]struct {
		name string
		on   bool
	}{
		{"off", cl.Tracking() == nil},
		{"on", cl.Tracking() != nil},
		{"bcast", o.Broadcast},
		{"optin", o.OptIn},
		{"caching-yes", o.OptIn && cl.CachingChosen()},
		{"optout", o.OptOut},
		{"caching-no", o.OptOut && cl.CachingChosen()},
		{"noloop", o.NoLoop},
		{"broken_redirect", cl.RedirectionBroken()},
	} {
		if flag.on {
			w.BulkString(flag.name)
			count++
		}
	}
	w.WrapSet(mark, count)
	w.BulkString("redirect")
	w.Int(redirectionOf(cl))
	w.BulkString("prefixes")
	w.Array(len(o.Prefixes))
	for _, prefix := range o.Prefixes {
		w.BulkString(prefix)
	}
	return nil
}
