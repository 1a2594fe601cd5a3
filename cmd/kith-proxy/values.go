package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A parser reads a setting's value.
type parser[T any] func(text string) (T, error)

func define[T any](flags *flag.FlagSet, name, initial string, field *T, parse parser[T], about string) {
	flags.Func(name, about, func(text string) (err error) {
		*field, err = parse(text)
		return err
	})
	if flags.Lookup(name).DefValue = initial; initial != "" {
		*field, _ = parse(initial)
	}
}

func text(s string) (string, error) { return s, nil }

func duration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if err != nil || d < time.Millisecond || d > 24*time.Hour {
		return 0, errors.New("it must be between 1ms and 24h, with its unit")
	}
	return d, nil
}

func between[T int | uint16](least, most T) parser[T] {
	return func(text string) (T, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < int(least) || n > int(most) {
			return 0, fmt.Errorf("it must be between %d and %d", least, most)
		}
		return T(n), nil
	}
}

func oneOf[T any](values map[string]T) parser[T] {
	return func(text string) (T, error) {
		value, known := values[strings.ToLower(text)]
		if !known {
			return value, fmt.Errorf("it must be one of %s", strings.Join(slices.Sorted(maps.Keys(values)), ", "))
		}
		return value, nil
	}
}

func listOf[T any](parse parser[T]) parser[[]T] {
	return func(text string) (list []T, _ error) {
		for item := range strings.SplitSeq(text, ",") {
			value, err := parse(strings.TrimSpace(item))
			if err != nil {
				return nil, err
			}
			list = append(list, value)
		}
		return list, nil
	}
}
