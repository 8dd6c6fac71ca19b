using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Stopping;

/// <summary>Stability selection (Meinshausen and Bühlmann 2010) over complementary halves of the folds.</summary>
/// <param name="Pairs">How many times the folds are split in two.</param>
/// <param name="Threshold">The share of half-samples that must select a variable.</param>
/// <param name="LearnersPerSample">How many base learners a half-sample may select; null expects at most one false one overall.</param>
internal sealed record StabilitySelection(int Pairs, double Threshold, int? LearnersPerSample)
{
    public int Quota(LearnerPlan learners)
    {
        int candidates = learners.Usable.Count(usable => usable) - learners.Forced.Length - learners.Blocks.Sum(block => block.Variables.Length - 1);
        return LearnersPerSample ?? Math.Max(1, (int)Math.Sqrt(((2 * Threshold) - 1) * candidates));
    }

    /// <summary>By variable, the share of half-samples that selected it.</summary>
    public double[] Frequencies(FoldedData data, BoostingPlan plan, Workers workers)
    {
        var random = new Random(data.Statistics.Plan.Seed);
        var halves = new List<bool[]>();
        for (int pair = 0; pair < Pairs; pair++)
        {
            bool[] half = [.. Enumerable.Range(0, data.FoldCount).Select(fold => fold % 2 == 0)];
            random.Shuffle(half);
            halves.AddRange(half, Array.ConvertAll(half, included => !included));
        }

        int quota = Quota(plan.Learners);
        double[] counts = new double[data.Layout.VariableCount];
        foreach (int[] selected in workers.Map(halves.Count, half => Select(new TrainingSet(data, halves[half]), plan, quota, workers.Cancellation)))
        {
            Array.ForEach(selected, variable => counts[variable]++);
        }

        return Array.ConvertAll(counts, count => count / halves.Count);
    }

    private static int[] Select(TrainingSet half, BoostingPlan plan, int quota, CancellationToken cancellation)
    {
        BoostingPath path = BoostingPath.Begin(half, plan, cancellation);
        var selected = new HashSet<BaseLearner>();
        while (selected.Count < quota && path.Iteration < StoppingSearch.Cap && !path.Diverged)
        {
            path.AdvanceTo(path.Iteration + 1, cancellation);
            BaseLearner winner = path.History.StepsOf(path.Iteration)[^1].Learner;
            if (winner == BaseLearner.InterceptOnly)
            {
                break;
            }

            selected.Add(winner);
        }

        return [.. selected.SelectMany(learner => learner.Variables).Concat(plan.Learners.Forced).Distinct()];
    }
}
