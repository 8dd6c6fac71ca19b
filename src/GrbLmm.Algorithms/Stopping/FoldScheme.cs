using GrbLmm.Algorithms.Boosting;

namespace GrbLmm.Algorithms.Stopping;

/// <summary>One or more ways of dealing the working model's parts into the same number of folds.</summary>
/// <param name="Deals">For each deal, the fold of each part.</param>
internal sealed record FoldScheme(int[][] Deals)
{
    private readonly int _foldCount = Deals.Length == 0 ? 0 : Deals[0].Max() + 1;

    public static FoldScheme None { get; } = new([]);

    /// <summary>A path without each fold, deal after deal.</summary>
    public IEnumerable<FollowerPlan> Followers() =>
        from deal in Deals
        from heldOut in Enumerable.Range(0, _foldCount)
        select new FollowerPlan(Array.ConvertAll(deal, fold => fold != heldOut), IsValidated: true);

    /// <summary>By fold, the mean over the deals of a value that is given for each follower.</summary>
    public double[] ByFold(IEnumerable<double> byFollower)
    {
        double[] means = new double[_foldCount];
        foreach ((int follower, double value) in byFollower.Index())
        {
            means[follower % _foldCount] += value / Deals.Length;
        }

        return means;
    }
}
