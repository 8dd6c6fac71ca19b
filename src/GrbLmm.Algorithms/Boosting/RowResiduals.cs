using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Boosting;

/// <summary>
/// Residuals kept by row, for wide data. A variable's score differs from its score at the last full scan by at most
/// the distance that u has moved, so only the top of that ranking is computed again. A new scan is made once those
/// computations have cost as much as one.
/// </summary>
internal sealed class RowResiduals : Residuals
{
    private readonly FoldedRows _data;
    private readonly double[] _withoutIntercept;
    private readonly double[] _weighted;
    private readonly double[] _scanned;
    private double[] _effects = [];
    private int[] _ranking = [];
    private double[] _negatedScores = [];
    private Sums? _sums;
    private double _intercept;
    private long _computedSinceScan = long.MaxValue;

    public RowResiduals(FoldedRows data, TrainingSet set)
        : base(set)
    {
        _data = data;
        _withoutIntercept = new double[data.Rows.Count];
        _weighted = new double[data.Rows.Count];
        _scanned = new double[data.Rows.Count];
        data.Rows.AddTo(_withoutIntercept, set.Layout.Label, 1);
    }

    public override double Squares => Current.Squares;

    public override double HeldOutSquares => Current.HeldOutSquares;

    public override double Total => Current.Total;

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

    public override void SetEffects(double[] effects, ReadOnlySpan<double> change) => (_effects, _sums) = (effects, null);

    public override double Gradient(int variable)
    {
        double total = Current.Total;
        return _data.Rows.Dot(variable, _weighted) - (Set.Means[variable] * total);
    }

    public override Leader Best(double[] scales)
    {
        double distance = Current.Distance;
        if (_computedSinceScan > _ranking.Length / 2)
        {
            Scan(scales);
            distance = 0;
        }

        var leader = new Leader();
        for (int rank = 0; rank < _ranking.Length && distance - _negatedScores[rank] > leader.Threshold; rank++)
        {
            leader.Offer(_ranking[rank], scales[_ranking[rank]] * Math.Abs(Gradient(_ranking[rank])));
            _computedSinceScan++;
        }

        return leader;
    }

    private void Scan(double[] scales)
    {
        if (_ranking.Length == 0)
        {
            _ranking = new int[scales.Count(scale => scale > 0)];
            _negatedScores = new double[_ranking.Length];
        }

        for (int variable = 0, rank = 0; variable < scales.Length; variable++)
        {
            if (scales[variable] > 0)
            {
                (_ranking[rank], _negatedScores[rank++]) = (variable, -scales[variable] * Math.Abs(Gradient(variable)));
            }
        }

        Array.Sort(_negatedScores, _ranking);
        ReadOnlySpan<float> weights = _data.Rows.Weights;
        for (int row = 0; row < _scanned.Length; row++)
        {
            _scanned[row] = _weighted[row] / weights[row];
        }

        _computedSinceScan = 0;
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

        // A unit's count is 1 in the training set and 0 outside, which spares a branch that would often be guessed wrong.
        double squares = 0, heldOutSquares = 0, total = 0, moved = 0;
        for (int row = 0; row < weighted.Length; row++)
        {
            double weight = weights[row] * counts[groups[row]], r = _withoutIntercept[row] - _intercept, change = weighted[row] - _scanned[row];
            squares += weight * r * r;
            heldOutSquares += (weights[row] - weight) * r * r;
            moved += weight * change * change;
            total += weighted[row] *= weight;
        }

        return new Sums(squares, heldOutSquares, total, Math.Sqrt(moved));
    }

    private readonly record struct Sums(double Squares, double HeldOutSquares, double Total, double Distance);
}
