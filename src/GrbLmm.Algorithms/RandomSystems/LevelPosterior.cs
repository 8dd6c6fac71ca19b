using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// The conditional covariances of one level of the chain, from those above it. A group's own part of θ is −Kv plus
/// independent noise of covariance K, where v = Jθ + Cγ is the pull of its parent's θ and of the remainder's effects γ.
/// </summary>
internal sealed class LevelPosterior
{
    private readonly NestedLevel _level;
    private readonly LevelPosterior? _above;
    private readonly int _b;

    // Per entry, the covariance of its remainder effect with Cγ, and with the parent's θ.
    private readonly double[][] _withPull;
    private readonly double[][] _withParent;

    // Per group, Var(Cγ) and Cov(Cγ, parent's θ). Null where they are 0.
    private readonly double[]? _pullVariances;
    private readonly double[]? _pullWithParent;
    private readonly double[]? _parentCovariances;
    private double[]? _totalCovariances;

    public LevelPosterior(NestedLevel level, LevelPosterior? above, Remainder remainder)
    {
        _level = level;
        _above = above;
        _b = level.Basis.ColumnCount;
        _withPull = remainder.TimesCovariance(level.Pattern, level.Coupling);
        _withParent = above is null ? [] : above.CovariancesOfItems();
        _parentCovariances = above?.TotalCovariances;
        if (level.Pattern.Count > 0)
        {
            _pullVariances = level.Pattern.OuterProducts(level.Coupling, _withPull);
            _pullWithParent = above is null ? null : level.Pattern.OuterProducts(level.Coupling, _withParent);
        }
    }

    /// <summary>Var(θ), b×b per group, where θ sums the effects of this level and those above.</summary>
    public double[] TotalCovariances => _totalCovariances ??= PerGroup(_b, (first, end) =>
    {
        (MatrixBatch pull, MatrixBatch withParent, MatrixBatch parent) = Moments(first, end);
        MatrixBatch gain = MatrixBatch.Load(_level.Gains, _b, first, end), shared = gain * withParent;
        return parent - shared - shared.Transpose() + (gain * pull * gain) + gain;
    });

    /// <summary>Σ Zᵢ'V⁻¹Zᵢ, which is T(EJ − E Var(v) E')T' with E = I − JK.</summary>
    public Matrix<double> InformationSum()
    {
        Matrix<double>[] sums = _level.MapBatches((first, end) =>
        {
            MatrixBatch information = MatrixBatch.Load(_level.Information, _b, first, end);
            MatrixBatch share = (information * MatrixBatch.Load(_level.Gains, _b, first, end)).AddedToIdentity(-1);
            return (share * (information - (Moments(first, end).Pull * share.Transpose()))).Sum();
        });
        return (_level.Basis * sums.Aggregate((sum, next) => sum + next)).TransposeAndMultiply(_level.Basis);
    }

    /// <summary>The covariance of each group's own effects, q×q.</summary>
    public double[] GroupCovariances() => PerGroup(_level.Factor.RowCount, (first, end) =>
    {
        MatrixBatch inverse = MatrixBatch.Load(_level.Inverses, _level.Factor.RowCount, first, end);
        MatrixBatch alone = _level.Factor * inverse * _level.Factor.Transpose(), response = alone * _level.Basis;
        return alone + (response * Moments(first, end).Pull * response.Transpose());
    });

    /// <summary>Per item of the pattern, the covariance of its group's θ with its remainder effect.</summary>
    public double[][] CovariancesOfItems()
    {
        SparsePattern pattern = _level.Pattern;
        double[][] pull = [.. _withPull.Select(values => values.ToArray())];
        double[][] total = _above is null ? pattern.NewValues(_b) : [.. _withParent.Select(values => values.ToArray())];
        pattern.AddTransformed(pull, 1, _level.Information, total);
        pattern.AddTransformed(total, -1, _level.Gains, pull);
        return [.. total.Select(values => Array.ConvertAll(pattern.EntryOfItem, entry => values[entry]))];
    }

    // Var(v), Cov(v, parent's θ) and Var(parent's θ).
    private (MatrixBatch Pull, MatrixBatch WithParent, MatrixBatch Parent) Moments(int first, int end)
    {
        MatrixBatch information = MatrixBatch.Load(_level.Information, _b, first, end);
        MatrixBatch parent = _parentCovariances is null
            ? new MatrixBatch(_b, _b, end - first)
            : MatrixBatch.Load(_parentCovariances, _b, first, end, _above!._level.Layout.GroupOfChild);
        MatrixBatch withParent = information * parent, pull = withParent * information;
        if (_pullWithParent is not null)
        {
            MatrixBatch direct = MatrixBatch.Load(_pullWithParent, _b, first, end), mixed = direct * information;
            withParent += direct;
            pull += mixed + mixed.Transpose();
        }

        if (_pullVariances is not null)
        {
            pull += MatrixBatch.Load(_pullVariances, _b, first, end);
        }

        return (pull, withParent, parent);
    }

    private double[] PerGroup(int size, Func<int, int, MatrixBatch> compute)
    {
        double[] result = new double[_level.GroupCount * size * size];
        _level.Workers.ForRanges(
            _level.GroupCount, MatrixBatch.GroupsFor(_b), (first, end) => compute(first, end).Store(result, first));
        return result;
    }
}
