using GrbLmm.Reports.Analysis;
using GrbLmm.Reports.Drawing;

namespace GrbLmm.Reports.Figures;

/// <summary>The x axis of a path: which iterations are drawn, and where.</summary>
internal sealed class IterationScale
{
    private const int MostIterations = 300;

    private readonly int _last;
    private readonly int _stop;
    private readonly bool _isLogarithmic;

    public IterationScale(int last, int stop)
    {
        (_last, _stop) = (last, stop);

        // Boosting does most of its work early, which a linear axis would squeeze against the edge.
        _isLogarithmic = last > 1000 || (last >= 100 && stop * 10 < last);
        IEnumerable<int> spread = _isLogarithmic && last >= MostIterations
            ? Enumerable.Range(0, MostIterations + 1).Select(step => (int)Math.Round(Math.Pow(last + 1, (double)step / MostIterations)) - 1)
            : Thinning.Evenly([.. Enumerable.Range(0, last + 1)], MostIterations + 1);
        Iterations = [.. spread.Append(Math.Min(stop, last)).Distinct().Order()];
    }

    public int[] Iterations { get; }

    public LegendEntry Stop => new($"Stop at {Text.Count(_stop)}", Pen.Reference);

    public string? Omitted => Iterations.Length > _last ? null : $"Thinned to {Text.Count(Iterations.Length)} of iterations 0 to {Text.Count(_last)}.";

    public double Position(int iteration) => _isLogarithmic ? Math.Log(iteration + 1) : iteration;

    public IEnumerable<(double, double)> Curve(Func<int, double> valueAt) => Iterations.Select(iteration => (Position(iteration), valueAt(iteration)));

    /// <summary>A chart over the iterations, with the stop marked.</summary>
    public Chart NewChart(string yTitle)
    {
        var chart = new Chart(_isLogarithmic ? "Iteration (log scale)" : "Iteration", yTitle);
        chart.X.MinimumMajorStep = 1;
        chart.X.Range = (0, Position(Math.Max(Math.Max(_last, _stop), 1)));
        if (_isLogarithmic)
        {
            chart.X.Ticks = Enumerable.Range(1, 9).Select(power => (int)Math.Pow(10, power)).Append(0).ToDictionary(Position, iteration => Text.Number(iteration));
        }

        chart.Vertical(Position(_stop), Pen.Reference);
        return chart;
    }
}
