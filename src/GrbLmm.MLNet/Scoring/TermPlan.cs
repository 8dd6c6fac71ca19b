using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.MLNet.Model;
using static GrbLmm.MLNet.Scoring.Quantity;

namespace GrbLmm.MLNet.Scoring;

/// <summary>One random term's functions of z = [1, centred slope variables] and the row's group.</summary>
internal sealed class TermPlan
{
    private readonly Grouping _grouping;
    private readonly Quantity[] _z;

    public TermPlan(RandomEffects term, TermColumns columns, Quantity[] slopes)
    {
        int q = term.Dimension;
        IEnumerable<Quantity> centered = term.Slopes.Zip(term.SlopeCenters, (slope, center) => slopes[slope] - center);
        _z = term.HasIntercept ? [1, .. centered] : [.. centered];
        _grouping = Grouping.Of(columns.Groups, term.Groups);
        IsKnown = new Lookup(_grouping, _ => 1);
        Effect = Sum(_z.Select((z, effect) => z * new Lookup(_grouping, group => term.Effects[(group * q) + effect])));
        double[] root = RowMajor.Root(term.Covariance, q);
        PriorVariance = SquaredLength(entry => root[entry]);
    }

    /// <summary>1 for a known group, otherwise 0.</summary>
    public Quantity IsKnown { get; }

    /// <summary>z'γᵢ, which is 0 for an unseen group.</summary>
    public Quantity Effect { get; }

    /// <summary>z'Qz.</summary>
    public Quantity PriorVariance { get; }

    /// <summary>z'LL'z, from a lower-triangular row-major L for each known group and one for all others.</summary>
    public Quantity Variance(double[] knownRoots, double[] unseenRoot) => SquaredLength(entry =>
        new Lookup(_grouping, group => knownRoots[(group * unseenRoot.Length) + entry], unseenRoot[entry]));

    private Quantity SquaredLength(Func<int, Quantity> entryOfRoot)
    {
        int q = _z.Length;
        return Sum(Enumerable.Range(0, q).Select(column => Square(Component(column))));

        Quantity Component(int column) =>
            Sum(Enumerable.Range(column, q - column).Select(row => _z[row] * entryOfRoot((row * q) + column)));
    }
}
