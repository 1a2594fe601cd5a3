package chart

import (
	"fmt"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// Lines is a chart of lines through marked points.
type Lines struct {
	Title  string
	X, Y   Axis
	Series []Line
}

// An Axis starts at zero, unless it is logarithmic.
type Axis struct {
	Label string
	Log   bool
}

// A Line joins its points in order.
type Line struct {
	Name   string
	Points []Point
}

// A Point is one measurement.
type Point struct{ X, Y float64 }

// Save writes the chart to a file whose name ends in .svg or .png.
func (l Lines) Save(path string) error {
	faint := draw.LineStyle{Color: rule, Width: 0.5}
	p := newPlot(&plotter.Grid{Vertical: faint, Horizontal: faint})
	var names []string
	for i, series := range l.Series {
		points := make(plotter.XYs, len(series.Points))
		for j, point := range series.Points {
			points[j] = plotter.XY(point)
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return fmt.Errorf("cannot draw %s in %s: %w", series.Name, path, err)
		}
		line.Color, line.Width = colorOf(i), 1.5
		marks.GlyphStyle = draw.GlyphStyle{Color: colorOf(i), Radius: 2.5, Shape: draw.CircleGlyph{}}
		p.Add(line, marks)
		names = append(names, series.Name)
	}
	for axis, style := range map[*plot.Axis]Axis{&p.X: l.X, &p.Y: l.Y} {
		if err := style.apply(axis); err != nil {
			return fmt.Errorf("cannot draw %s: %w", path, err)
		}
	}
	return save(path, l.Title, names, p, 260)
}

// apply styles an axis that has the range of the data.
func (a Axis) apply(axis *plot.Axis) error {
	axis.Label.Text = a.Label
	switch {
	case axis.Min > axis.Max:
		return fmt.Errorf("the axis %q has no points", a.Label)
	case !a.Log:
		axis.Min, axis.Max = min(axis.Min, 0), 1.05*axis.Max
	case axis.Min <= 0:
		return fmt.Errorf("the logarithmic axis %q cannot show %g", a.Label, axis.Min)
	default:
		axis.Min, axis.Max = axis.Min/1.25, axis.Max*1.25
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
	return nil
}

// logTicks marks the powers of ten, and 2 and 5 times them where there is room.
func logTicks(low, high float64) (ticks []plot.Tick) {
	factors := []float64{1, 2, 5}
	if high/low > 2000 {
		factors = factors[:1]
	}
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power++ {
		for _, factor := range factors {
			if value := factor * math.Pow(10, power); low <= value && value <= high {
				ticks = append(ticks, tickAt(value))
			}
		}
	}
	return ticks
}
