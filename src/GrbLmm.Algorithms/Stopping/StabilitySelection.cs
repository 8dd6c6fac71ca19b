using GrbLmm.Algorithms.Boosting;

namespace GrbLmm.Algorithms.Stopping;

/// <summary>Stability selection (Meinshausen and Bühlmann 2010) over complementary halves of the folds.</summary>
/// <param name="Pairs">How many times the folds are split in two.</param>
/// <param name="Threshold">The share of half-samples that must select a variable.</param>
/// <param name="LearnersPerSample">
/// How many learners a half-sample may select; null expects at most one false one.
/// </param>
internal sealed record StabilitySelection(int Pairs, double Threshold, int? LearnersPerSample)
{
    public int Quota(LearnerPlan learners) =>
        LearnersPerSample ?? Math.Max(1, (int)Math.Sqrt(((2 * Threshold) - 1) * learners.Competitors().Length));

    public bool[][] Halves(int foldCount, int seed)
    {
        var random = new Random(seed);
        var halves = new List<bool[]>();
        for (int pair = 0; pair < Pairs; pair++)
        {
            bool[] half = [.. Enumerable.Range(0, foldCount).Select(fold => fold % 2 == 0)];
            random.Shuffle(half);
            halves.Add(half);
            halves.Add(Array.ConvertAll(half, included => !included));
        }

        return [.. halves];
    }

    /// <summary>The variables that the default rule selects on each half.</summary>
    public IEnumerable<int[]> Select(BoostingSetup setup, bool[][] halves)
    {
        // Paths that keep step hold a few vectors each, so wide data takes its halves in turns.
        const int MostValues = 1 << 22;
        int quota = Quota(setup.Learners);
        foreach (bool[][] turn in halves.Chunk(Math.Max(1, MostValues / setup.Layout.Width)))
        {
            IEnumerable<FollowerPlan> plans = turn.Select(half => new FollowerPlan(half, IsValidated: false, quota));
            var paths = new PathSet(setup, plans, PathRun.MostSelectedPerRow);
            ActivePath[] followers = paths.Followers.ToArray();
            for (int iteration = 0; iteration < StoppingPlan.Cap && !followers.All(paths.IsComplete); iteration++)
            {
                paths.Advance(isImproving: () => false);
            }

            foreach (ActivePath path in followers)
            {
                yield return path.Fit.Columns[1..];
            }
        }
    }

    /// <summary>By variable, the share of the selections that hold it.</summary>
    public static double[] Frequencies(IReadOnlyList<int[]> selections, int variableCount)
    {
        double[] counts = new double[variableCount];
        foreach (int variable in selections.SelectMany(selected => selected))
        {
            counts[variable]++;
        }

        return Array.ConvertAll(counts, count => count / selections.Count);
    }
}
