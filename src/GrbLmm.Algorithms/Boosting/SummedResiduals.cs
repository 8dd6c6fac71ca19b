using System.Numerics;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Boosting;

/// <summary>
/// Residuals known through their products with W. The share of γ in a gradient costs a pass over the units, so it is
/// refreshed only for variables that could still win, given how far γ has moved since their last refresh.
/// </summary>
internal sealed class SummedResiduals : Residuals
{
    private readonly FoldedSums _data;
    private readonly double[]?[] _trainingColumns;
    private readonly double[]?[] _heldOutColumns;
    private readonly double[] _training;
    private readonly double[] _heldOut;
    private readonly double[] _randomShares;
    private readonly double[] _refreshedAt;
    private readonly double[] _sensitivities;
    private readonly double[] _bounds;
    private double[] _effects = [];
    private double _squares;
    private double _heldOutSquares;
    private double _randomTotal;
    private double _travelled;
    private int _latest = -1;

    public SummedResiduals(FoldedSums data, TrainingSet set)
        : base(set)
    {
        _data = data;
        int width = set.Layout.Width, ones = set.Layout.Ones;
        _trainingColumns = new double[width][];
        _heldOutColumns = new double[width][];
        _training = data.GramColumn(set.Layout.Label, set.Folds);
        _heldOut = data.GramColumn(set.Layout.Label, set.HeldOutFolds);
        (_squares, _heldOutSquares) = (_training[set.Layout.Label], _heldOut[set.Layout.Label]);
        _randomShares = new double[width];
        _refreshedAt = new double[width];
        _bounds = new double[width];

        // ‖Z'(x − mean)‖, rounded up: by Cauchy-Schwarz, the most that a unit move of γ changes the gradient.
        _sensitivities = [.. set.Means.Select((mean, column) => Math.Sqrt(
            (1.000001 * (data.Columns.Squares[column] + (mean * mean * data.Columns.Squares[ones]))) - (2 * mean * data.Columns.WithOnes[column])))];
    }

    public override double Squares => _squares;

    public override double HeldOutSquares => _heldOutSquares;

    public override double Total => _training[Set.Layout.Ones] - _randomTotal;

    public override void Subtract(int column, double amount)
    {
        base.Subtract(column, amount);
        Subtract(_training, ref _squares, _trainingColumns[column] ??= _data.GramColumn(column, Set.Folds), column, amount);
        Subtract(_heldOut, ref _heldOutSquares, _heldOutColumns[column] ??= _data.GramColumn(column, Set.HeldOutFolds), column, amount);
    }

    public override void SetEffects(double[] effects, ReadOnlySpan<double> change)
    {
        _effects = effects;
        _randomTotal = _data.Units.Dot(effects, _data.Columns[Set.Layout.Ones]);
        double distance = Math.Sqrt(Vectors.Dot(change, change));
        _travelled = distance > 0 ? Math.BitIncrement(_travelled + distance) : _travelled;
    }

    public override double Gradient(int variable)
    {
        if (_refreshedAt[variable] != _travelled)
        {
            _refreshedAt[variable] = _travelled;
            _randomShares[variable] = _data.Units.Dot(_effects, _data.Columns[variable]) - (Set.Means[variable] * _randomTotal);
        }

        return _training[variable] - (Set.Means[variable] * _training[Set.Layout.Ones]) - _randomShares[variable];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Leader Best(double[] scales)
    {
        Span<double> bounds = _bounds.AsSpan(0, scales.Length);
        Vectors.Combine(bounds, _training, 1, Set.Means, -_training[Set.Layout.Ones]);
        Vectors.Deviation(bounds, bounds, _randomShares);
        Vectors.AddDistance(bounds, _sensitivities, _refreshedAt, _travelled);
        Vectors.Multiply(bounds, bounds, scales);

        // The latest winner is mostly still near the top, and sets a threshold that few others pass.
        var leader = new Leader();
        if (_latest >= 0)
        {
            leader.Offer(_latest, scales[_latest] * Math.Abs(Gradient(_latest)));
        }

        for (int variable = 0; variable < bounds.Length; variable++)
        {
            if (variable % Vector<double>.Count == 0 && variable + Vector<double>.Count <= bounds.Length
                && Vector.LessThanOrEqualAll(new Vector<double>(bounds[variable..]), new Vector<double>(leader.Threshold)))
            {
                variable += Vector<double>.Count - 1;
            }
            else if (bounds[variable] > leader.Threshold)
            {
                leader.Offer(variable, scales[variable] * Math.Abs(Gradient(variable)));
            }
        }

        _latest = leader.Variable;
        return leader;
    }

    private static void Subtract(double[] products, ref double squares, double[] gramColumn, int column, double amount)
    {
        squares += amount * ((amount * gramColumn[column]) - (2 * products[column]));
        Vectors.AddScaled(products, gramColumn, -amount);
    }
}
