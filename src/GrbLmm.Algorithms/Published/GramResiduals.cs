using System.Numerics;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Published;

/// <summary>
/// Residuals known through their products with W. The share of γ in a gradient costs a pass over the units, so it is
/// refreshed only for variables that could still win, given how far γ has moved since their last refresh.
/// </summary>
internal abstract class GramResiduals : Residuals
{
    // Keeps a difference of sums of squares from falling below its true value by rounding.
    private const double RoundUp = 1.000001;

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

    /// <summary>
    /// The residuals start at 0, for the deriving class to add the label with <see cref="AddColumn"/>.
    /// </summary>
    /// <param name="set">The training set.</param>
    /// <param name="unitSquares">‖Z'w‖² by column.</param>
    /// <param name="unitsWithOnes">(Z'w)'(Z'1) by column.</param>
    protected GramResiduals(TrainingSet set, double[] unitSquares, double[] unitsWithOnes)
        : base(set)
    {
        int width = set.Layout.Width, ones = set.Layout.Ones;
        _training = new double[width];
        _heldOut = new double[width];
        _randomShares = new double[width];
        _refreshedAt = new double[width];
        _bounds = new double[width];

        // ‖Z'(x − mean)‖, rounded up: by Cauchy-Schwarz, the most that a unit move of γ changes the gradient.
        _sensitivities = [.. set.Means.Select(Sensitivity)];

        double Sensitivity(double mean, int column)
        {
            double squares = unitSquares[column] + (mean * mean * unitSquares[ones]);
            return Math.Sqrt((RoundUp * squares) - (2 * mean * unitsWithOnes[column]));
        }
    }

    public override double Squares => _squares;

    public override double HeldOutSquares => _heldOutSquares;

    public override double Total => _training[Set.Layout.Ones] - _randomTotal;

    public override void Subtract(int column, double amount)
    {
        base.Subtract(column, amount);
        AddColumn(column, -amount);
    }

    public override void SetEffects(double[] effects, double distance)
    {
        _effects = effects;
        _randomTotal = RandomProduct(Set.Layout.Ones, effects);
        _travelled = distance > 0 ? Math.BitIncrement(_travelled + distance) : _travelled;
    }

    public override double Gradient(int variable)
    {
        if (_refreshedAt[variable] != _travelled && TryRandomProducts(_effects, _randomShares))
        {
            Array.Fill(_refreshedAt, _travelled);
            Vectors.AddScaled(_randomShares, Set.Means, -_randomTotal);
        }

        if (_refreshedAt[variable] != _travelled)
        {
            _refreshedAt[variable] = _travelled;
            _randomShares[variable] = RandomProduct(variable, _effects) - (Set.Means[variable] * _randomTotal);
        }

        return _training[variable] - (Set.Means[variable] * _training[Set.Layout.Ones]) - _randomShares[variable];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override BestVariable Best(double[] scales)
    {
        Span<double> bounds = _bounds.AsSpan(0, scales.Length);
        Vectors.Combine(bounds, _training, 1, Set.Means, -_training[Set.Layout.Ones]);
        Vectors.Deviation(bounds, bounds, _randomShares);
        Vectors.AddDistance(bounds, _sensitivities, _refreshedAt, _travelled);
        Vectors.Multiply(bounds, bounds, scales);

        // The latest winner is mostly still near the top, and sets a threshold that few others pass.
        var best = new BestVariable();
        if (_latest >= 0)
        {
            best.Offer(_latest, scales[_latest] * Math.Abs(Gradient(_latest)));
        }

        for (int variable = 0; variable < bounds.Length; variable++)
        {
            if (variable % Vector<double>.Count == 0 && variable + Vector<double>.Count <= bounds.Length
                && Vector.LessThanOrEqualAll(
                    new Vector<double>(bounds[variable..]), new Vector<double>(best.Threshold)))
            {
                variable += Vector<double>.Count - 1;
            }
            else if (bounds[variable] > best.Threshold)
            {
                best.Offer(variable, scales[variable] * Math.Abs(Gradient(variable)));
            }
        }

        _latest = best.Variable;
        return best;
    }

    /// <summary>
    /// Adds a multiple of a column of W'W to the products over the training rows and over the held-out ones.
    /// </summary>
    protected abstract void AddGramColumn(int column, double amount, double[] training, double[] heldOut);

    /// <summary>w'Zγ for a shifted column w.</summary>
    protected abstract double RandomProduct(int column, double[] effects);

    /// <summary>
    /// Writes <see cref="RandomProduct"/> of every column, if that has become cheaper than going on one by one.
    /// </summary>
    protected virtual bool TryRandomProducts(double[] effects, double[] products) => false;

    protected void AddColumn(int column, double amount)
    {
        // ‖r + aw‖² − ‖r‖² = a·(w'r + w'(r + aw)).
        (double training, double heldOut) = (_training[column], _heldOut[column]);
        AddGramColumn(column, amount, _training, _heldOut);
        _squares += amount * (training + _training[column]);
        _heldOutSquares += amount * (heldOut + _heldOut[column]);
    }
}
