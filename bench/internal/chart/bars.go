package chart

import (
	"fmt"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const barThickness vg.Length = 11

// Bars is a chart of horizontal bars from zero, in groups from top to bottom.
type Bars struct {
	Title, Axis string
	// Series names the bars of every group, in order.
	Series []string
	Groups []Group
}

// A Group has a bar for each series. A zero Bar leaves a gap.
type Group struct {
	Name string
	Bars []Bar
}

// A Bar is a value, with the lowest and highest of the samples behind it.
type Bar struct{ Value, Low, High float64 }

// Save writes the chart to a file whose name ends in .svg or .png.
func (b Bars) Save(path string) error {
	p := newPlot(&plotter.Grid{Vertical: draw.LineStyle{Color: rule, Width: 0.5}})
	var names plot.ConstantTicks
	longest := 0.0
	for i, group := range b.Groups {
		names = append(names, plot.Tick{Value: float64(-i), Label: group.Name + " "})
		for _, bar := range group.Bars {
			longest = max(longest, bar.Value, bar.High)
		}
	}
	if !(longest > 0) {
		return fmt.Errorf("cannot draw %s: no bar has a length", path)
	}
	p.Add(barPlotter(b))
	p.X.Min, p.X.Max, p.X.Label.Text = 0, 1.12*longest, b.Axis // With room for its figure.
	p.Y.Min, p.Y.Max, p.Y.Tick.Marker, p.Y.Tick.Length = 0.5-float64(len(b.Groups)), 0.5, names, 0
	const axisHeight = 36
	return save(path, b.Title, b.Series, p, axisHeight+barThickness*vg.Length(len(b.Groups)*(len(b.Series)+1)))
}

type barPlotter Bars

func (b barPlotter) Plot(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	figure := lettering(8.5)
	figure.YAlign = draw.YCenter
	for i, group := range b.Groups {
		for j, bar := range group.Bars {
			if bar == (Bar{}) {
				continue
			}
			middle := y(float64(-i)) + barThickness*(vg.Length(len(b.Series)-1)/2-vg.Length(j))
			const half = barThickness/2 - 0.5
			fill(c, colorOf(j), vg.Rectangle{Min: vg.Point{X: x(0), Y: middle - half}, Max: vg.Point{X: x(bar.Value), Y: middle + half}})
			if bar.Low < bar.High {
				c.StrokeLine2(draw.LineStyle{Color: ink, Width: 1}, x(bar.Low), middle, x(bar.High), middle)
			}
			c.FillText(figure, vg.Point{X: x(max(bar.Value, bar.High)) + 4, Y: middle}, Figure(bar.Value))
		}
	}
}
