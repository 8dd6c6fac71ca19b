namespace GrbLmm.Algorithms.Stopping;

/// <summary>A risk by iteration, computed as far as it is asked for.</summary>
internal interface IStoppingCriterion
{
    /// <summary>From iteration 0; +∞ where an iteration cannot win.</summary>
    IReadOnlyList<double> Risk { get; }

    void ExtendTo(int iteration);

    /// <summary>The least decrease from the given risk that is worth going on for.</summary>
    double Tolerance(double risk);
}

/// <summary>Finds the iteration with the least risk.</summary>
internal static class StoppingSearch
{
    /// <summary>The most iterations that a search runs by itself.</summary>
    public const int Cap = 10_000;

    private const int LongestRound = 250;

    /// <summary>Searches up to <paramref name="count"/>, or without one until the risk stops improving.</summary>
    /// <returns>The best iteration from <paramref name="earliest"/> on, and whether the cap ended the search.</returns>
    public static (int Best, bool Capped) Run(IStoppingCriterion criterion, int? count, int earliest, double learningRate, Action<int> reached)
    {
        // A coefficient takes some 1/ν iterations to move, so patience is measured in those.
        int patience = (int)Math.Min(Math.Ceiling(10 / learningRate), Cap);
        int best = earliest, improved = earliest, done = -1;
        while (true)
        {
            int wanted = count ?? (improved + Math.Max(patience, improved / 4));
            int horizon = Math.Min(Math.Min(wanted, count ?? Cap), Math.Max(done, 0) + LongestRound);
            if (horizon <= done)
            {
                return (Math.Min(best, done), count is null && improved + patience > done);
            }

            criterion.ExtendTo(horizon);
            IReadOnlyList<double> risk = criterion.Risk;
            for (int iteration = Math.Max(done + 1, earliest); iteration <= horizon; iteration++)
            {
                best = risk[iteration] < risk[best] ? iteration : best;
                bool better = double.IsFinite(risk[improved]) ? risk[iteration] < risk[improved] - criterion.Tolerance(risk[improved]) : double.IsFinite(risk[iteration]);
                improved = better ? iteration : improved;
            }

            reached(done = horizon);
        }
    }

    /// <summary>The earliest iteration whose mean risk is within one standard error, over folds, of the best one's.</summary>
    public static int WithinOneStandardError(IReadOnlyList<double> risk, IReadOnlyList<IReadOnlyList<double>> foldRisks, int best, int earliest)
    {
        double variance = foldRisks.Sum(fold => Math.Pow(fold[best] - risk[best], 2)) / (foldRisks.Count - 1);
        double allowed = risk[best] + Math.Sqrt(variance / foldRisks.Count);
        int iteration = Math.Min(earliest, best);
        while (iteration < best && !(risk[iteration] <= allowed))
        {
            iteration++;
        }

        return iteration;
    }

    /// <summary>A change of the mean squared error by this share is far below its sampling error, however many rows there are.</summary>
    public static double NegligibleShare(long rowCount) => Math.Min(1e-5, 0.1 / rowCount);
}
