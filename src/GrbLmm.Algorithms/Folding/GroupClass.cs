using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Folding;

/// <summary>
/// Groups that share Zᵢ'Zᵢ, and with it Kᵢ. Every update is then linear in Zᵢ'Wᵢ and every result a sum of products, so
/// all that matters of the class is its count and the Gram matrix of its Zᵢ'Wᵢ. Any factor of that matrix can stand
/// for it.
/// </summary>
/// <param name="products">The shared Zᵢ'Zᵢ.</param>
/// <param name="negative">
/// Whether the class is subtracted, as are the groups that an interpolation node weighs negatively.
/// </param>
/// <param name="foldCount">The number of folds.</param>
internal sealed class GroupClass(double[] products, bool negative, int foldCount)
{
    private readonly GramMatrix?[] _grams = new GramMatrix[foldCount];
    private readonly double[] _counts = new double[foldCount];

    /// <summary>Adds one fold's groups, passing over those whose weight has the other sign.</summary>
    public void Add(
        SummedStatistics statistics, int fold, ReadOnlySpan<int> groups, ReadOnlySpan<double> weights, double[] block)
    {
        int entries = statistics.Layout.BasisCount * statistics.Layout.Width, filled = 0;
        GramMatrix gram = _grams[fold] ??= new GramMatrix(entries);
        double count = 0;
        for (int i = 0; i < groups.Length; i++)
        {
            if (weights[i] < 0 == negative)
            {
                count += weights[i];
                Span<double> row = block.AsSpan(filled * GramMatrix.StrideFor(entries), entries);
                Vectors.Scale(row, statistics.SumsOf(groups[i]), Math.Sqrt(Math.Abs(weights[i])));
                filled++;
            }

            if (filled == GramMatrix.BlockRows || i == groups.Length - 1)
            {
                gram.AddRows(block, filled);
                filled = 0;
            }
        }

        _counts[fold] += count;
    }

    /// <summary>The factors of some folds' Gram matrix, and one zero unit that makes up the count.</summary>
    public IEnumerable<Unit> UnitsOf(int[] folds, int entries)
    {
        var gram = new GramMatrix(entries);
        foreach (GramMatrix part in folds.Select(fold => _grams[fold]).OfType<GramMatrix>())
        {
            gram.Add(part);
        }

        List<double[]> factors = gram.Factor();
        double rest = folds.Sum(fold => _counts[fold]) - factors.Count;
        return factors.Select(sums => new Unit(folds[0], new PseudoGroup(products, sums, 1, negative)))
            .Append(new Unit(folds[0], new PseudoGroup(products, new double[entries], rest, negative)));
    }
}
