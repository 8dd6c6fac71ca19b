using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// The working coordinates of the random effects, in which Z'Z/N is the identity. There the scale and origin of a
/// slope variable cost no precision, and every tolerance means the same for all data.
/// </summary>
internal sealed class RandomBasis
{
    private const double Collinear = 1e-12;

    private readonly double[] _rows;

    public RandomBasis(GroupedStatistics statistics, bool hasIntercept, int[] slopes)
    {
        ColumnLayout layout = statistics.Layout;
        BasisCount = layout.BasisCount;
        HasIntercept = hasIntercept;
        Matrix<double> identity = SmallMatrix.Identity(BasisCount), original = identity.Clone();
        for (int basis = 1; basis < BasisCount; basis++)
        {
            original[basis, 0] = statistics.Shift[layout.BasisColumn(basis)];
        }

        SlopeCenters =
            Array.ConvertAll(slopes, slope => hasIntercept ? statistics.Shift[layout.FeatureCount + slope] : 0);
        IEnumerable<int> members = slopes.Select(slope => slope + 1);
        IEnumerable<Vector<double>> modelRows = hasIntercept
            ? members.Prepend(0).Select(identity.Row)
            : members.Select(original.Row);
        ModelBasis = Matrix<double>.Build.DenseOfRowVectors(modelRows);

        Matrix<double> pooled = PooledProducts(statistics);
        Matrix<double> lower = SmallMatrix.Cholesky((ModelBasis * pooled).TransposeAndMultiply(ModelBasis), Collinear);
        Kept = [.. Enumerable.Range(0, lower.RowCount).Where(effect => lower[effect, effect] > 0)];
        FromModel = Matrix<double>.Build.Dense(Dimension, lower.RowCount);
        for (int a = 0; a < Dimension; a++)
        {
            Vector<double> row = Vector<double>.Build.Dense(lower.RowCount, effect => effect == Kept[a] ? 1 : 0);
            for (int b = 0; b < a; b++)
            {
                row -= lower[Kept[a], Kept[b]] * FromModel.Row(b);
            }

            FromModel.SetRow(a, row / lower[Kept[a], Kept[a]]);
        }

        ToModel = Matrix<double>.Build.Dense(lower.RowCount, Dimension, (effect, a) => lower[effect, Kept[a]]);

        // Upper triangular, since each working effect mixes only those before it.
        // With an intercept, centring adds the first row's shifts.
        Directions = Matrix<double>.Build.Dense(Dimension, Dimension, (a, b) =>
            lower[Kept[b], Kept[a]] + (hasIntercept && a == 0 && b > 0 ? lower[0, 0] * SlopeCenters[Kept[b] - 1] : 0));
        double[] working = Dimension == 0 ? [] : (FromModel * ModelBasis).ToRowMajorArray();
        _rows = hasIntercept ? working : [.. working, .. identity.Row(0)];
    }

    /// <summary>The size of the statistics' random basis, of which a term may use a part.</summary>
    public int BasisCount { get; }

    public bool HasIntercept { get; }

    public double[] SlopeCenters { get; }

    /// <summary>The model's effects that are in use. The others repeat these, and stay 0.</summary>
    public int[] Kept { get; }

    /// <summary>q, less the effects that repeat others.</summary>
    public int Dimension => Kept.Length;

    /// <summary>Turns the statistics' random basis into the z of the fitted model.</summary>
    public Matrix<double> ModelBasis { get; }

    /// <summary>
    /// Turns the fitted model's z into the working z, so its transpose turns working effects into the model's.
    /// </summary>
    public Matrix<double> FromModel { get; }

    /// <summary>Turns the working z into the fitted model's.</summary>
    public Matrix<double> ToModel { get; }

    /// <summary>
    /// Column s holds the working coordinates of one unit of kept effect s, around the variables' own zero.
    /// </summary>
    public Matrix<double> Directions { get; }

    /// <summary>The working effects, and one more row for the 1 if it is not among them.</summary>
    public int RowCount => _rows.Length / BasisCount;

    /// <summary>The row that is a multiple of the 1.</summary>
    public int OnesRow => HasIntercept ? 0 : Dimension;

    /// <summary>A working row as a combination of the statistics' random basis.</summary>
    public ReadOnlySpan<double> this[int row] => _rows.AsSpan(row * BasisCount, BasisCount);

    private static Matrix<double> PooledProducts(GroupedStatistics statistics)
    {
        int size = statistics.Layout.BasisCount;
        double[] sum = new double[size * size], products = new double[size * size];
        for (int group = 0; group < statistics.Groups.Count; group++)
        {
            statistics.BasisProducts(group, products);
            Vectors.AddScaled(sum, products, 1);
        }

        return SmallMatrix.Square(sum, size) / statistics.RowCount;
    }
}
