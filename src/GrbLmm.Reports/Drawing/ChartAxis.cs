using OxyPlot;
using OxyPlot.Axes;

namespace GrbLmm.Reports.Drawing;

/// <summary>An axis in the report's style, whose range is never empty and whose ticks can be named.</summary>
internal sealed class ChartAxis : LinearAxis
{
    // Widths in em.
    public const double NameWidth = 10;
    private const double TitleWidth = 20;

    private const int FewestCharacters = 4;
    private const int MostCharacters = 63;
    private const int LabelDigits = 11;
    private const double LabelGap = 14;

    // A tick this close to 0, as a share of the step, is 0 with a rounding error.
    private const double ZeroTick = 1e-6;

    // A range counts as one point if it is narrower than this share of its size.
    private const double NarrowestRange = 1e-9;
    private const double SmallestSize = 1e-100;

    private double _low = double.PositiveInfinity;
    private double _high = double.NegativeInfinity;

    public ChartAxis(AxisPosition position, string title)
    {
        Position = position;
        Title = title.Length == 0 ? null : Fit(title, TitleWidth);
        ClipTitle = false;
        TickStyle = TickStyle.None;
        AxisTickToLabelDistance = 5;
        AxisTitleDistance = position == AxisPosition.Left ? 11 : 7;
        MajorGridlineStyle = LineStyle.Solid;
        MajorGridlineColor = OxyColor.Parse("#EBEEF2");
        IntervalLength = position == AxisPosition.Left ? 36 : 52;
        LabelFormatter = value =>
            Ticks?.GetValueOrDefault(value)
                ?? Text.Number(Math.Abs(value) < ZeroTick * ActualMajorStep ? 0 : value, LabelDigits);
    }

    /// <summary>
    /// Labels by position, from <see cref="Fit"/> if they are users' text. Null leaves the ticks to OxyPlot.
    /// </summary>
    public IReadOnlyDictionary<double, string>? Ticks { get; set; }

    /// <summary>What to show in place of all the values.</summary>
    public (double Low, double High)? Range { get; set; }

    /// <summary>Shortens a label to a width in em, and disarms it.</summary>
    public static string Fit(string text, double width) => SvgCanvas.Literal(
        Enumerable.Range(FewestCharacters, MostCharacters - FewestCharacters + 1)
            .Reverse().Select(most => Text.Shorten(text, most)).First(shorter => SvgCanvas.WidthOf(shorter) <= width));

    public void Cover(double value) => (_low, _high) = (Math.Min(_low, value), Math.Max(_high, value));

    /// <summary>Settles the range, after the last value.</summary>
    public void Close()
    {
        (double low, double high) = Range ?? (_low <= _high ? (_low, _high) : (0, 0));
        double size = Math.Max(Math.Abs(low), Math.Abs(high));
        double margin = size < SmallestSize ? 1 : high - low < NarrowestRange * size ? size / 10 : (high - low) / 25;
        (Minimum, Maximum) = (low - margin, high + margin);
        if (Position == AxisPosition.Bottom && Ticks is null)
        {
            // Long labels, such as Unix times, need more room.
            int digits = 2 + (int)Math.Clamp(Math.Log10(size / (Maximum - Minimum)), 0, LabelDigits);
            double labelWidth = Chart.FontSize * SvgCanvas.WidthOf(Text.Number(-size - margin, digits));
            IntervalLength = Math.Max(IntervalLength, LabelGap + labelWidth);
        }
    }

    public override void GetTickValues(
        out IList<double> majorLabelValues, out IList<double> majorTickValues, out IList<double> minorTickValues)
    {
        base.GetTickValues(out majorLabelValues, out majorTickValues, out minorTickValues);
        if (Ticks is not null)
        {
            majorTickValues = [.. Ticks.Keys.Where(value => value >= Minimum && value <= Maximum).Order()];
            majorLabelValues = majorTickValues;
        }
    }
}
