using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Folding;

/// <summary>The folds that one path trains on. The others are its held-out data.</summary>
internal sealed class TrainingSet
{
    // Spread below this share of a sum of squares is rounding.
    private const double Rounding = 1e-12;

    // Spread within groups below this share of the whole spread makes a variable group-constant.
    private const double Negligible = 1e-10;

    // Keeps a variance above 0 where the label has no squares at all.
    private const double VarianceFloor = 1e-100;

    private readonly FoldMoments _moments;
    private UnitSelection? _units;

    public TrainingSet(FoldedData data, bool[] folds)
    {
        Data = data.For(folds);
        Folds = folds;
        HeldOutFolds = Array.ConvertAll(folds, included => !included);
        _moments = new FoldMoments(Layout.Width);
        for (int fold = 0; fold < folds.Length; fold++)
        {
            FoldMoments moments = data.Moments[fold];
            if (folds[fold])
            {
                RowCount += data.FoldRows[fold];
                Vectors.AddScaled(_moments.Sums, moments.Sums, 1);
                Vectors.AddScaled(_moments.Squares, moments.Squares, 1);
                Vectors.AddScaled(_moments.BetweenGroups, moments.BetweenGroups, 1);
            }
            else
            {
                HeldOutRowCount += data.FoldRows[fold];
                HeldOutWeight += moments.Sums[Layout.Ones];
            }
        }

        Means = Array.ConvertAll(_moments.Sums, sum => sum / Weight);
        Spreads = new double[Layout.Width];
        for (int column = 0; column < Spreads.Length; column++)
        {
            double spread = _moments.Squares[column] - (Means[column] * _moments.Sums[column]);
            Spreads[column] = spread > Rounding * _moments.Squares[column] ? spread : 0;
        }

        // The last term only keeps the logarithm finite for a label that is exactly constant.
        SmallestVariance = Math.Max(Rounding * _moments.Squares[Layout.Label] / RowCount, VarianceFloor);
    }

    public FoldedData Data { get; }

    public ColumnLayout Layout => Data.Layout;

    public bool[] Folds { get; }

    public bool[] HeldOutFolds { get; }

    public UnitSelection Units => _units ??= Data.Units.Select(Folds);

    /// <summary>N.</summary>
    public long RowCount { get; }

    public long HeldOutRowCount { get; }

    /// <summary>Σw.</summary>
    public double Weight => _moments.Sums[Layout.Ones];

    public double HeldOutWeight { get; }

    /// <summary>The weighted mean of each shifted column.</summary>
    public double[] Means { get; }

    /// <summary>Σw(x − mean)² by column; exactly 0 for a constant one.</summary>
    public double[] Spreads { get; }

    /// <summary>The least σ² that the sums can tell from 0.</summary>
    public double SmallestVariance { get; }

    public Noise Noise => new(RowCount, SmallestVariance);

    public static TrainingSet All(FoldedData data) => Without(data, -1);

    public static TrainingSet Without(FoldedData data, int heldOutFold) =>
        new(data, [.. Enumerable.Range(0, data.FoldCount).Select(fold => fold != heldOutFold)]);

    /// <summary>Σwx² of a shifted column.</summary>
    public double SquareOf(int column) => _moments.Squares[column];

    /// <summary>Whether a column differs between groups but not within any.</summary>
    public bool IsGroupConstant(int column) => IsAllBetweenGroups(column, _moments.BetweenGroups[column]);

    /// <summary>The same for other groups, given the part of Σwx² that their means account for.</summary>
    public bool IsAllBetweenGroups(int column, double between) =>
        Spreads[column] > 0
        && _moments.Squares[column] - between
            <= (Negligible * Spreads[column]) + (Rounding * _moments.Squares[column]);

    /// <summary>Σw(x − mean)(x' − mean') of one column with others.</summary>
    public double[] CenteredProducts(int column, ReadOnlySpan<int> others)
    {
        double[] products = Data.Products(column, others, Folds);
        for (int i = 0; i < others.Length; i++)
        {
            bool varying = Spreads[column] > 0 && Spreads[others[i]] > 0;
            products[i] = varying ? products[i] - (Weight * Means[column] * Means[others[i]]) : 0;
        }

        return products;
    }

    /// <summary>The row-major matrix of <see cref="CenteredProducts"/>.</summary>
    public double[] CenteredGram(int[] columns) => [.. columns.SelectMany(column => CenteredProducts(column, columns))];
}
