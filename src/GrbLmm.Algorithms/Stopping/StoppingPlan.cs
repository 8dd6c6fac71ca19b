using GrbLmm.Algorithms.Model;

namespace GrbLmm.Algorithms.Stopping;

/// <summary>How to choose where a path stops.</summary>
/// <param name="Risk">What chooses.</param>
/// <param name="Iterations">The iterations to run. Null goes on while there is something to gain.</param>
/// <param name="OneStandardError">Whether to take the earliest iteration that is about as good as the best.</param>
/// <param name="Reached">Told each iteration that the search has reached.</param>
internal sealed record StoppingPlan(RiskKind Risk, int? Iterations, bool OneStandardError, Action<int> Reached)
{
    /// <summary>The most iterations that a search runs by itself.</summary>
    public const int Cap = 10_000;

    /// <summary>The default rule's share of the rest of the way to the joint fit, unless the risk chooses it.</summary>
    public double? Relaxation { get; init; }

    public bool IsRunOut => Risk == RiskKind.None && Iterations is null;

    public bool HasFolds => Risk is not (RiskKind.None or RiskKind.Aicc);

    /// <summary>
    /// The earliest iteration whose mean risk is within one standard error, over folds, of the best one's.
    /// </summary>
    public static int WithinOneStandardError(
        IReadOnlyList<double> risk, IReadOnlyList<IReadOnlyList<double>> foldRisks, int best, int earliest)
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
}

/// <summary>Where a path stops, and why there.</summary>
/// <param name="Iteration">The chosen iteration.</param>
/// <param name="Capped">Whether the cap, or the given count, ended a search that was still improving.</param>
internal sealed record Stop(int Iteration, bool Capped = false)
{
    public RiskKind Kind { get; init; }

    /// <summary>The share of the rest of the way to the joint fit that every iteration of the path goes.</summary>
    public double Relaxation { get; init; }

    public double[] Risk { get; init; } = [];

    public double[][] FoldRisks { get; init; } = [];

    public double[] DegreesOfFreedom { get; init; } = [];
}
