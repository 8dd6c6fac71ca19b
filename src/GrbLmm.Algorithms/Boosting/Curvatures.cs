using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Boosting;

/// <summary>What is left of M on all rows after some forced columns.</summary>
internal sealed class Curvatures
{
    /// <summary>
    /// Curvatures only rank the learners, so no pass over many kept rows is spent on a smaller factor.
    /// </summary>
    public const double ToleratedDrift = 1.25;

    // A column that keeps less than this share of its curvature after the forced ones repeats them.
    private const double Collinear = 1e-11;

    private readonly MarginalProducts _products;
    private readonly FoldProducts _all;
    private readonly double[] _diagonal;
    private readonly double[][] _whitened;

    /// <param name="products">M.</param>
    /// <param name="allFolds">True for every fold.</param>
    /// <param name="forced">The forced columns.</param>
    /// <param name="inBlocks">The columns that <see cref="Factor"/> will be asked about.</param>
    public Curvatures(MarginalProducts products, bool[] allFolds, int[] forced, IEnumerable<int> inBlocks)
    {
        (_products, _all) = (products, products.Over(allFolds));
        if (products.RoughDiagonalAfter(forced, ToleratedDrift) is { } rough)
        {
            int[] exact = [.. forced.Union(rough.Others).Union(inBlocks)];
            _diagonal = [.. rough.Values];
            Array.ForEach(exact, column => _diagonal[column] = products.SquaresOf(column).Marginal);
            _whitened = Array.ConvertAll(forced, column =>
            {
                double[] withExact = _all.Times(Combination.Of(column), exact);
                return new Combination(exact, withExact).ToDense(_diagonal.Length);
            });
        }
        else
        {
            _diagonal = products.Diagonal;
            _whitened = products.TimesAll([.. forced.Select(column => (_all, Combination.Of(column)))]);
        }

        Whiten(forced);
    }

    /// <summary>1 over a column's curvature, or 0 if it repeats the forced ones.</summary>
    public double InverseOf(int column)
    {
        double curvature = _diagonal[column];
        foreach (double[] through in _whitened)
        {
            curvature -= through[column] * through[column];
        }

        return curvature > RoundingOf(column) ? 1 / curvature : 0;
    }

    public GrowingCholesky Factor(int[] columns)
    {
        var factor = new GrowingCholesky();
        foreach (int column in columns)
        {
            double[] row = _all.Times(Combination.Of(column), columns.AsSpan(0, factor.Size + 1));
            for (int i = 0; i < row.Length; i++)
            {
                row[i] -= _whitened.Sum(through => through[column] * through[columns[i]]);
            }

            factor.Add(row, RoundingOf(column));
        }

        return factor;
    }

    private double RoundingOf(int column) => Math.Max(Collinear * _diagonal[column], _products.RoundingOf(column));

    // Turns the products with the forced columns into those with an orthonormal basis of them.
    private void Whiten(int[] forced)
    {
        for (int i = 0; i < _whitened.Length; i++)
        {
            double[] row = _whitened[i];
            for (int earlier = 0; earlier < i; earlier++)
            {
                Vectors.AddScaled(row, _whitened[earlier], -_whitened[earlier][forced[i]]);
            }

            double pivot = row[forced[i]];
            Vectors.Scale(row, row, pivot > RoundingOf(forced[i]) ? 1 / Math.Sqrt(pivot) : 0);
        }
    }
}
