using GrbLmm.Algorithms.Model;
using static GrbLmm.MLNet.Scoring.ChainBuilder;

namespace GrbLmm.MLNet.Scoring;

/// <summary>The linear predictor whose inverse link is the mean response over all groups, as an expression.</summary>
internal static class GroupAverage
{
    // The trapezoid rule on the normal density. For smooth integrands it converges as fast as Gauss-Hermite does.
    private const double Step = 0.4;
    private const int StepsEachSide = 20;

    /// <summary>A double-valued expression in <c>eta</c>, the predictor at γ = 0, and <c>variance</c>, which is z'Qz.</summary>
    public static string Of(Family family)
    {
        if (family == Family.Poisson)
        {
            return "(double(eta) + double(variance) / 2)";
        }

        double[] nodes = [.. Enumerable.Range(-StepsEachSide, (2 * StepsEachSide) + 1).Select(step => step * Step)];
        double total = nodes.Sum(Density);
        string rarer = string.Join(" + ", nodes.Select(node => $"{Literal(Density(node) / total)} / (1 + exp(size + spread * {Literal(node)}))"));

        // The rarer outcome's probability keeps its digits. Past 500 it would underflow, and the log-odds are linear.
        return "with(size = min(abs(double(eta)), 500d), spread = sqrt(double(variance)); "
            + $"with(rarer = {rarer}; (eta < 0 ? -1 : 1) * (ln((1 - rarer) / rarer) + abs(double(eta)) - size)))";

        static double Density(double node) => Math.Exp(-node * node / 2);
    }
}
