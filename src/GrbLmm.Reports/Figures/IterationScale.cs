using GrbLmm.Reports.Analysis;
using GrbLmm.Reports.Drawing;

namespace GrbLmm.Reports.Figures;

/// <summary>The x axis of a path: which iterations are drawn, and where.</summary>
internal sealed class IterationScale
{
    private const int MostIterations = 500;

    // A path longer than this gets a log axis. So does a fairly long one that runs to many times its stop.
    private const int LongPath = 300;
    private const int FairlyLongPath = 100;
    private const int ManyTimes = 10;

    private const int IterationsPastStop = 20;

    private readonly int _first;
    private readonly int _last;
    private readonly int _stop;
    private readonly bool _isLogarithmic;

    private IterationScale(int first, int last, int stop, bool isLogarithmic)
    {
        (_first, _last, _stop, _isLogarithmic) = (first, last, stop, isLogarithmic);
        IEnumerable<int> spread = isLogarithmic && last > MostIterations
            ? Enumerable.Range(0, MostIterations + 1)
                .Select(step => (int)Math.Round(Math.Pow(last + 1, (double)step / MostIterations)) - 1)
            : Thinning.Evenly([.. Enumerable.Range(first, last - first + 1)], MostIterations + 1);
        Iterations = [.. spread.Append(Math.Min(stop, last)).Distinct().Order()];
    }

    public int[] Iterations { get; }

    public LegendEntry Stop => new($"Stop at {Text.Count(_stop)}", Pen.Reference);

    public string? Omitted =>
        Iterations.Length > _last - _first
            ? null
            : $"Thinned to {Text.Count(Iterations.Length)} of iterations {Text.Count(_first)} to {Text.Count(_last)}.";

    // Boosting does most of its work early, which a linear axis would squeeze against the edge of a long path.
    public static IterationScale Whole(int last, int stop) =>
        new(0, last, stop, isLogarithmic: last > LongPath || (last >= FairlyLongPath && stop * ManyTimes < last));

    public static IterationScale Around(int last, int stop) =>
        new(stop / 2, Math.Min(last, (2 * stop) + IterationsPastStop), stop, isLogarithmic: false);

    public double Position(int iteration) => _isLogarithmic ? Math.Log(iteration + 1) : iteration;

    public IEnumerable<(double, double)> Curve(Func<int, double> valueAt) =>
        Iterations.Select(iteration => (Position(iteration), valueAt(iteration)));

    /// <summary>A chart over the iterations, with the stop marked.</summary>
    public Chart NewChart(string yTitle)
    {
        var chart = new Chart(_isLogarithmic ? "Iteration (log scale)" : "Iteration", yTitle);
        chart.X.MinimumMajorStep = 1;
        chart.X.Range = (Position(_first), Position(Math.Max(Math.Max(_last, _stop), 1)));
        if (_isLogarithmic)
        {
            chart.X.Ticks = Enumerable.Range(0, 10).Select(power => (int)Math.Pow(10, power))
                .Append(0).ToDictionary(Position, iteration => Text.Number(iteration));
        }

        chart.Vertical(Position(_stop), Pen.Reference);
        return chart;
    }
}
