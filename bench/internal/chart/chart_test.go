package chart

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestChartsShowTheirNamesAndFigures(t *testing.T) {
	bars := Bars{Title: "SET & GET", Axis: "thousand/second", Series: []string{"Kith", "<peer>"}, Groups: []Group{
		{"SET, pipeline 16", []Bar{{1387, 1200, 1500}, {776, 657, 784}}},
		{"GET, pipeline 64", []Bar{{}, {Value: 72.44}}},
	}}
	lines := Lines{Title: "Traffic", X: Axis{Label: "nodes"}, Y: Axis{"bytes", true}, Series: []Line{
		{"Kith", []Point{{10, 300}, {50, 420}, {100, 500}}},
		{"Valkey 9", []Point{{10, 5000}, {50, 31000}, {100, 90000}}},
	}}
	for name, c := range map[string]struct {
		save func(string) error
		want []string
	}{
		"bars":  {bars.Save, []string{"SET &amp; GET", "&lt;peer&gt;", "1,387", "72.4", "1,500"}},
		"lines": {lines.Save, []string{"Traffic", "Valkey 9", "nodes", "20,000"}},
	} {
		path := filepath.Join(t.ArtifactDir(), name)
		for _, format := range []string{".svg", ".png"} {
			if err := c.save(path + format); err != nil {
				t.Fatal(err)
			}
		}
		svg, _ := os.ReadFile(path + ".svg")
		for _, text := range c.want {
			if !strings.Contains(string(svg), ">"+text+"</text>") {
				t.Errorf("the %s do not show %s", name, text)
			}
		}
	}
}

func TestWhatCannotBeDrawnIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "chart.svg")
	for want, err := range map[string]error{
		"no bar has a length": Bars{}.Save(path),
		"has no points":       Lines{}.Save(path),
		"cannot show 0":       Lines{Y: Axis{Log: true}, Series: []Line{{"a", []Point{{1, 0}}}}}.Save(path),
		"unsupported format":  Bars{Groups: []Group{{"a", []Bar{{Value: 1}}}}}.Save(path + ".doc"),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOnlyTheBenchmarksLinkThePlottingLibrary(t *testing.T) {
	linked, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "../../../engine/...", "../../../cmd/...").CombinedOutput()
	if err != nil || strings.Contains(string(linked), "gonum.org") {
		t.Errorf("%v\n%s", err, linked)
	}
}
