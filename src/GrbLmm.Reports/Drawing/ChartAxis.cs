using OxyPlot;
using OxyPlot.Axes;

namespace GrbLmm.Reports.Drawing;

/// <summary>An axis in the report's style, whose range is never empty and whose ticks can be named.</summary>
internal sealed class ChartAxis : LinearAxis
{
    private const int LabelDigits = 11;

    private double _low = double.PositiveInfinity;
    private double _high = double.NegativeInfinity;

    public ChartAxis(AxisPosition position, string title)
    {
        (Position, Title, ClipTitle) = (position, title.Length == 0 ? null : Fit(title, 20), false);
        (TickStyle, AxisTickToLabelDistance, AxisTitleDistance) =
            (TickStyle.None, 5, position == AxisPosition.Left ? 11 : 7);
        (MajorGridlineStyle, MajorGridlineColor) = (LineStyle.Solid, OxyColor.Parse("#EBEEF2"));
        IntervalLength = position == AxisPosition.Left ? 36 : 52;
        LabelFormatter = value =>
            Ticks?.GetValueOrDefault(value)
                ?? Text.Number(Math.Abs(value) < 1e-6 * ActualMajorStep ? 0 : value, LabelDigits);
    }

    /// <summary>
    /// Labels by position, from <see cref="Fit"/> if they are users' text. Null leaves the ticks to OxyPlot.
    /// </summary>
    public IReadOnlyDictionary<double, string>? Ticks { get; set; }

    /// <summary>What to show in place of all the values.</summary>
    public (double Low, double High)? Range { get; set; }

    /// <summary>Shortens a label to a width in em, and disarms it.</summary>
    public static string Fit(string text, double width) => SvgCanvas.Literal(
        Enumerable.Range(4, 60)
            .Reverse().Select(most => Text.Shorten(text, most)).First(shorter => SvgCanvas.WidthOf(shorter) <= width));

    public void Cover(double value) => (_low, _high) = (Math.Min(_low, value), Math.Max(_high, value));

    /// <summary>Settles the range, after the last value.</summary>
    public void Close()
    {
        (double low, double high) = Range ?? (_low <= _high ? (_low, _high) : (0, 0));
        double size = Math.Max(Math.Abs(low), Math.Abs(high));
        double margin = size < 1e-100 ? 1 : high - low < 1e-9 * size ? size / 10 : (high - low) / 25;
        (Minimum, Maximum) = (low - margin, high + margin);
        if (Position == AxisPosition.Bottom && Ticks is null)
        {
            // Long labels, such as Unix times, need more room.
            int digits = 2 + (int)Math.Clamp(Math.Log10(size / (Maximum - Minimum)), 0, LabelDigits);
            IntervalLength =
                Math.Max(IntervalLength, 14 + (12 * SvgCanvas.WidthOf(Text.Number(-size - margin, digits))));
        }
    }

    public override void GetTickValues(
        out IList<double> majorLabelValues, out IList<double> majorTickValues, out IList<double> minorTickValues)
    {
        base.GetTickValues(out majorLabelValues, out majorTickValues, out minorTickValues);
        if (Ticks is not null)
        {
            majorLabelValues =
                majorTickValues = [.. Ticks.Keys.Where(value => value >= Minimum && value <= Maximum).Order()];
        }
    }
}
