using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Published;

/// <summary>
/// Residuals kept by row, for wide data. Write u as a multiple of what it was at the last full scan, plus a rest. A
/// variable's score is then at most that multiple of its scanned score plus the length of the rest, so only those near
/// the top are computed again. A new scan is due once an iteration costs more than the average since the last.
/// </summary>
internal sealed class RowResiduals : Residuals
{
    // Reading a column out of order costs about this many times as much as in a scan.
    private const double ScatteredCost = 2;

    // One of many scans that are made together costs about this share of a lone one.
    private const double SharedCost = 0.25;

    private const int ColumnsPerJob = 512;

    // Added to the rest's squared length, as a share of u's, for the rounding in their difference.
    private const double Rounding = 1e-12;

    private readonly FoldedRows _data;
    private readonly double[] _withoutIntercept;
    private readonly double[] _weighted;
    private readonly double[] _scanned;
    private readonly double[] _scores;
    private double[] _effects = [];
    private int _latest = -1;
    private Sums? _sums;
    private double _intercept;
    private bool _scanIsDue = true;
    private double _costSinceScan;
    private int _iterationsSinceScan;

    public RowResiduals(FoldedRows data, TrainingSet set)
        : base(set)
    {
        _data = data;
        _withoutIntercept = new double[data.Rows.Count];
        _weighted = new double[data.Rows.Count];
        _scanned = new double[data.Rows.Count];
        _scores = new double[set.Layout.VariableCount];
        data.Rows.AddTo(_withoutIntercept, set.Layout.Label, 1);
    }

    public override double Squares => Current.Squares;

    public override double HeldOutSquares => Current.HeldOutSquares;

    public override double Total => Current.Total;

    public override bool ScanIsDue => _scanIsDue;

    private Sums Current => _sums ??= Refresh();

    public override void Subtract(int column, double amount)
    {
        base.Subtract(column, amount);
        _sums = null;
        if (column == Set.Layout.Ones)
        {
            _intercept += amount;
        }
        else
        {
            _data.Rows.AddTo(_withoutIntercept, column, -amount);
        }
    }

    public override void SetEffects(double[] effects, double distance)
    {
        _effects = effects;
        _sums = null;
    }

    public override double Gradient(int variable)
    {
        double total = Current.Total;
        return _data.Rows.Dot(variable, _weighted) - (Set.Means[variable] * total);
    }

    /// <summary>Scans for several paths on the same rows, which reads each column from memory only once.</summary>
    public static void ScanTogether(RowResiduals[] paths, Workers workers)
    {
        // Memory sets the pace of a lone scan, and arithmetic that of a shared one.
        double cost = Math.Max(1.0 / paths.Length, SharedCost) * paths[0]._scores.Length;
        workers.For(paths.Length, path => paths[path].BeginScan(cost));
        workers.ForRanges(paths[0]._scores.Length, ColumnsPerJob, (first, end) =>
        {
            for (int variable = first; variable < end; variable++)
            {
                foreach (RowResiduals path in paths)
                {
                    path._scores[variable] = Math.Abs(path.Gradient(variable));
                }
            }
        });
    }

    public override BestVariable Best(double[] scales)
    {
        if (ScanIsDue)
        {
            ScanTogether([this], new Workers(1));
        }

        // The latest winner is mostly still near the top, and sets a threshold that few others pass.
        (double factor, double distance) = (Current.Factor, Current.Distance);
        int computed = 0;
        var best = new BestVariable();
        if (_latest >= 0)
        {
            best.Offer(_latest, scales[_latest] * Math.Abs(Gradient(_latest)));
        }

        for (int variable = 0; variable < scales.Length; variable++)
        {
            if ((factor * scales[variable] * _scores[variable]) + distance > best.Threshold && scales[variable] > 0)
            {
                best.Offer(variable, scales[variable] * Math.Abs(Gradient(variable)));
                computed++;
            }
        }

        _latest = best.Variable;
        double cost = ScatteredCost * computed;
        _costSinceScan += cost;
        _iterationsSinceScan++;
        _scanIsDue = cost * _iterationsSinceScan > _costSinceScan;
        return best;
    }

    private void BeginScan(double cost)
    {
        _sums = Current with { Factor = 1, Distance = 0 };
        ReadOnlySpan<float> weights = _data.Rows.Weights;
        for (int row = 0; row < _scanned.Length; row++)
        {
            _scanned[row] = _weighted[row] / weights[row];
        }

        _scanIsDue = false;
        _costSinceScan = cost;
        _iterationsSinceScan = 0;
    }

    private Sums Refresh()
    {
        ReadOnlySpan<int> groups = _data.Rows.Groups;
        ReadOnlySpan<float> weights = _data.Rows.Weights;
        double[] counts = Set.Units.Counts, weighted = _weighted, effects = _effects;
        Vectors.Scale(weighted, _withoutIntercept, 1, -_intercept);
        for (int a = 0; a < _data.Units.Dimension; a++)
        {
            double[] basis = _data.WorkingBasis[a];
            ReadOnlySpan<double> effect = effects.AsSpan(a * counts.Length);
            for (int row = 0; row < weighted.Length; row++)
            {
                weighted[row] -= basis[row] * effect[groups[row]];
            }
        }

        // A unit's count is 1 in the training set and 0 outside, which spares a branch that would often be guessed
        // wrong.
        double squares = 0, heldOutSquares = 0, total = 0, now = 0, then = 0, both = 0;
        for (int row = 0; row < weighted.Length; row++)
        {
            double weight = weights[row] * counts[groups[row]];
            double r = _withoutIntercept[row] - _intercept;
            double u = weighted[row];
            double scanned = _scanned[row];
            double weightedU = weight * u;
            squares += weight * r * r;
            heldOutSquares += (weights[row] - weight) * r * r;
            now += weightedU * u;
            then += weight * scanned * scanned;
            both += weightedU * scanned;
            total += weightedU;
            weighted[row] = weightedU;
        }

        double factor = then > 0 ? both / then : 0;
        double restSquares = Math.Max(now - (factor * both), 0) + (Rounding * now);
        return new Sums(squares, heldOutSquares, total, Math.Abs(factor), Math.Sqrt(restSquares));
    }

    private readonly record struct Sums(
        double Squares, double HeldOutSquares, double Total, double Factor, double Distance);
}
