using GrbLmm.Algorithms.Boosting;

namespace GrbLmm.Algorithms.Stopping;

/// <summary>
/// Lets the selected coefficients settle. The held-out error is mostly the groups' own effects, so with few groups its
/// minimum can fall, by chance, where well-determined coefficients are still shrunk, and known groups pay for that.
/// </summary>
internal static class Settling
{
    private const double StandardErrors = 2;

    /// <summary>Moves on from the best iteration while no new variable enters and the folds show no significant loss.</summary>
    public static int Extend(PathHistory history, IReadOnlyList<IReadOnlyList<double>> foldRisks, int best)
    {
        HashSet<int> selected = [.. history.Variables[..history[best].Changes]];
        int iteration = best;
        while (iteration < history.LastIteration
            && history.StepsOf(iteration + 1)[^1].Learner.Variables is [int variable]
            && selected.Contains(variable)
            && IsNoWorse(foldRisks, iteration + 1, best))
        {
            iteration++;
        }

        return iteration;
    }

    private static bool IsNoWorse(IReadOnlyList<IReadOnlyList<double>> foldRisks, int iteration, int best)
    {
        double[] losses = [.. foldRisks.Select(risk => risk[iteration] - risk[best])];
        double mean = losses.Average();
        return mean <= StandardErrors * Math.Sqrt(losses.Sum(loss => (loss - mean) * (loss - mean)) / (losses.Length - 1) / losses.Length);
    }
}
