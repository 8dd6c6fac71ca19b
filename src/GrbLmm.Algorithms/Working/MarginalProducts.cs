using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// M = σ²·W'V⁻¹W at one Q/σ². It is a sum over folds, so least squares on some folds and the risk on the others
/// need nothing more of the random effects.
/// </summary>
internal abstract class MarginalProducts
{
    /// <summary>The most that <see cref="MostFactored"/> is for any data.</summary>
    protected const int FactoredLimit = 1024;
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

    public double RoundingOf(int column) => Rounding * PlainOf(column);

    /// <summary>
    /// Where that saves a pass over many rows: for nearly all columns, what is left of the diagonal after some forced
    /// ones, to within a factor. Otherwise null.
    /// </summary>
    public virtual RoughDiagonal? RoughDiagonalAfter(int[] forced, double factor) => null;

    public abstract FoldProducts Over(bool[] folds);

    /// <summary>The products of combinations with all columns. Several at once may cost little more than one.</summary>
    public abstract double[][] TimesAll(IReadOnlyList<(FoldProducts Folds, Combination Combination)> requests);

    /// <summary>
    /// The same for ranking learners. The products with a residual's own columns are exact, and the others may be
    /// off by too little to matter there.
    /// </summary>
    public virtual void WriteGradients(GradientRequest[] requests)
    {
        double[][] products = TimesAll(Array.ConvertAll(requests, request => (request.Folds, request.Residual)));
        for (int i = 0; i < requests.Length; i++)
        {
            products[i].CopyTo(requests[i].Result, 0);
        }
    }

    protected virtual double PlainOf(int column) => SquaresOf(column).Plain;
}

/// <summary>Values by column, and the columns for which they do not hold.</summary>
internal sealed record RoughDiagonal(double[] Values, int[] Others);

/// <summary>A residual on some folds, and where its products with all columns are to go.</summary>
internal sealed record GradientRequest(FoldProducts Folds, Combination Residual, double[] Result);

/// <summary>M over some folds. An instance serves one thread.</summary>
internal abstract class FoldProducts
{
    /// <summary>The products of a combination with some columns.</summary>
    public abstract double[] Times(Combination combination, ReadOnlySpan<int> columns);
}
