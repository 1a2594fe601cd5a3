// Package chart draws the benchmarks' charts, all in one style: [Bars] with their spread, and
// [Lines]. Each is saved as SVG, or as PNG if the file's name ends so.
package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	width        vg.Length = 560
	margin       vg.Length = 12
	headerHeight vg.Length = 44 // The title and the legend.
)

var (
	ink  = color.Gray{Y: 0x30}
	rule = color.Gray{Y: 0xe0}
	// Okabe and Ito's colors, which color-blind readers can tell apart, and a gray.
	palette = []color.RGBA{
		{0x00, 0x72, 0xb2, 0xff}, {0xe6, 0x9f, 0x00, 0xff}, {0xcc, 0x79, 0xa7, 0xff}, {0xa0, 0xa0, 0xa0, 0xff},
		{0x00, 0x9e, 0x73, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff},
	}
)

func colorOf(series int) color.Color { return palette[series%len(palette)] }

func lettering(size vg.Length) text.Style {
	return text.Style{Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

// Figure shows a number with no more digits than a benchmark can vouch for, as in 0.85, 72.4 and 1,387.
func Figure(value float64) string {
	switch size := math.Abs(value); {
	case size < 0.1:
		return strconv.FormatFloat(value, 'g', 2, 64)
	case size < 10:
		return strconv.FormatFloat(value, 'f', 2, 64)
	case size < 100:
		return strconv.FormatFloat(value, 'f', 1, 64)
	}
	return grouped(strconv.FormatFloat(value, 'f', 0, 64))
}

// grouped puts commas between the thousands of a number.
func grouped(number string) string {
	whole, _, _ := strings.Cut(number, ".")
	sign := len(whole) - len(strings.TrimPrefix(whole, "-"))
	for at := len(whole) - 3; at > sign; at -= 3 {
		number = number[:at] + "," + number[at:]
	}
	return number
}

func tickAt(value float64) plot.Tick {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 12, 64), 64) // 3 × 0.1 is not 0.3.
	return plot.Tick{Value: value, Label: grouped(strconv.FormatFloat(rounded, 'f', -1, 64))}
}

// roundTicks marks about five multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/7)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 7 {
			step *= factor
		}
	}
	for i := math.Ceil(low / step); i*step <= high; i++ {
		ticks = append(ticks, tickAt(i*step))
	}
	return ticks
}

func newPlot(grid *plotter.Grid) *plot.Plot {
	p := plot.New()
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Label.TextStyle.Color = lettering(10).Font, ink
		axis.Tick.Label.Font, axis.Tick.Label.Color = lettering(10).Font, ink
		axis.Color, axis.Tick.Color, axis.Tick.Length = rule, rule, 4
		axis.Padding, axis.Label.Padding = 0, 6
		axis.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	p.Add(grid)
	return p
}

// save writes a plot of some height below its title and the names of its series.
func save(path, title string, names []string, p *plot.Plot, height vg.Length) error {
	canvas, err := draw.NewFormattedCanvas(width, height+headerHeight+2*margin, strings.TrimPrefix(filepath.Ext(path), "."))
	if err != nil {
		return fmt.Errorf("cannot draw %s: %w", path, err)
	}
	page := draw.New(canvas)
	fill(page, color.White, page.Rectangle) // Or a dark page would show through.
	page = draw.Crop(page, margin, -margin, margin, -margin)
	page.FillText(lettering(13), vg.Point{X: page.Min.X, Y: page.Max.Y - 13}, title)
	at := vg.Point{X: page.Min.X, Y: page.Max.Y - 32}
	for i, name := range names {
		fill(page, colorOf(i), vg.Rectangle{Min: at, Max: at.Add(vg.Point{X: 9, Y: 9})})
		page.FillText(lettering(10), at.Add(vg.Point{X: 13, Y: -1}), name)
		at.X += lettering(10).Width(name) + 28
	}
	p.Draw(draw.Crop(page, 0, 0, 0, -headerHeight))

	var file bytes.Buffer
	if _, err := canvas.WriteTo(&file); err != nil {
		return fmt.Errorf("cannot draw %s: %w", path, err)
	}
	image := file.Bytes()
	if filepath.Ext(path) == ".svg" { // Few readers have this font, but Arial has the same widths.
		image = bytes.ReplaceAll(image, []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,sans-serif"))
	}
	return os.WriteFile(path, image, 0o644)
}

func fill(c draw.Canvas, shade color.Color, r vg.Rectangle) {
	c.SetColor(shade)
	c.Fill(r.Path())
}
