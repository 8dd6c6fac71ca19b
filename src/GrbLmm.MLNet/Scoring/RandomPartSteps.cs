using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using static GrbLmm.MLNet.Scoring.ChainBuilder;

namespace GrbLmm.MLNet.Scoring;

/// <summary>Functions of z = [1, centred slope variables] and the row's group, as stock steps.</summary>
internal sealed class RandomPartSteps(ChainBuilder chain, RandomEffects random, GroupLookup groups, IReadOnlyList<string> slopes)
{
    private readonly int _q = random.Dimension;

    public GroupLookup Groups => groups;

    /// <summary>Columns that add up to z'γᵢ, which is 0 for an unseen group.</summary>
    public List<string> Terms() =>
        [.. Enumerable.Range(0, _q).Select(effect => TimesZ(effect, groups.Table(group => random.Effects[(group * _q) + effect])))];

    /// <summary>z'Qz. <paramref name="anyColumn"/> is there because an expression needs an input.</summary>
    public string PriorVariance(string anyColumn)
    {
        double[] root = RowMajor.Root(random.Covariance, _q);
        return SquaredLength(entry => chain.Expression($"x => single({Literal(root[entry])})", anyColumn));
    }

    /// <summary>z'LL'z, from a lower-triangular row-major L for each known group and one for all others.</summary>
    public string Variance(double[] knownRoots, double[] unseenRoot) =>
        SquaredLength(entry => groups.Table(group => knownRoots[(group * _q * _q) + entry], unseenRoot[entry]));

    private string SquaredLength(Func<int, string> entryOfRoot) => chain.SumOfSquares(
        [.. Enumerable.Range(0, _q).Select(column => chain.Sum([.. Enumerable.Range(column, _q - column).Select(row => TimesZ(row, entryOfRoot((row * _q) + column)))]))]);

    private string TimesZ(int effect, string factor)
    {
        int slope = random.HasIntercept ? effect - 1 : effect;
        return slope < 0 ? factor : chain.Expression($"(g, x) => single(g * (x - {Literal(random.SlopeCenters[slope])}))", factor, slopes[slope]);
    }
}
