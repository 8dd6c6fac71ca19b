using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Published;

/// <summary>The corrected AIC: log(‖y − η‖²/N) + (1 + df/N) / (1 − (df + 2)/N).</summary>
internal sealed class Aicc(BoostingPath path, Workers workers, int mostExactEffects = HatTrace.MostExactEffects)
    : IStoppingCriterion
{
    private readonly HatTrace _trace = new(path, workers, mostExactEffects);
    private readonly List<double> _risk = [];

    public IReadOnlyList<double> Risk => _risk;

    public double[] DegreesOfFreedom { get; private set; } = [];

    public void ExtendTo(int iteration)
    {
        path.AdvanceTo(iteration, workers.Cancellation);
        DegreesOfFreedom = _trace.CatchUp();
        double rows = path.Set.RowCount;
        for (int next = _risk.Count; next <= iteration; next++)
        {
            _risk.Add(next <= path.Iteration && DegreesOfFreedom[next] + 2 < rows
                ? Math.Log(Math.Max(path.History[next].ResidualSquares / rows, path.Set.SmallestVariance))
                    + ((rows + DegreesOfFreedom[next]) / (rows - DegreesOfFreedom[next] - 2))
                : double.PositiveInfinity);
        }
    }

    public double Tolerance(double risk) => StoppingSearch.NegligibleShare(path.Set.RowCount);
}
