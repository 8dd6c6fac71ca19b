using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// M = σ²·W'V⁻¹W at one Q/σ². It is a sum over folds, so least squares on some folds and the risk on the others
/// need nothing more of the random effects.
/// </summary>
internal abstract class MarginalProducts
{
    // The share of a column's plain squares below which its marginal ones are rounding error.
    private const double Rounding = 1e-13;

    /// <summary>The diagonal of M.</summary>
    public abstract double[] Diagonal { get; }

    /// <summary>How many columns are cheaper to factorise than to iterate on.</summary>
    public abstract int MostFactored { get; }

    /// <summary>Whether an iteration is too short to be worth sharing between threads.</summary>
    public abstract bool IsLight { get; }

    /// <summary>One entry of the diagonals of W'W and of M, which may cost far less than all do.</summary>
    public abstract (double Plain, double Marginal) SquaresOf(int column);

    public double RoundingOf(int column) => Rounding * SquaresOf(column).Plain;

    public abstract FoldProducts Over(bool[] folds);

    /// <summary>The products of combinations with all columns. Several at once may cost little more than one.</summary>
    public abstract double[][] TimesAll(IReadOnlyList<(FoldProducts Folds, Combination Combination)> requests);
}

/// <summary>M over some folds. An instance serves one thread.</summary>
internal abstract class FoldProducts
{
    /// <summary>The products of a combination with some columns.</summary>
    public abstract double[] Times(Combination combination, ReadOnlySpan<int> columns);
}
