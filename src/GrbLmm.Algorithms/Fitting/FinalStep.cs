using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Start;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>
/// The state at the chosen iteration. The penalized rule holds the fixed effects, maximises the likelihood over σ² and
/// Q, and takes the best linear predictions of γ. The published rule keeps its path's own values.
/// </summary>
internal sealed class FinalStep
{
    public FinalStep(Problem problem, BoostingPath path, int iteration)
    {
        TrainingSet all = problem.All;
        ColumnLayout layout = all.Layout;
        CancellationToken cancellation = problem.Settings.Workers.Cancellation;
        Path = path.History.ToCoefficientPath();
        End = path.History[iteration];
        Coefficients = Path.CoefficientsAt(iteration, layout.VariableCount);
        double[] combination = [.. Coefficients.Select(coefficient => -coefficient), -End.ShiftedIntercept, 1];
        double[] products = UnitProducts(all.Data, combination);
        MaximumLikelihood = VarianceFit.OfResiduals(all, products, End.FixedSquares, cancellation);

        if (problem.Settings.Rule == RuleKind.Penalized)
        {
            Variances = MaximumLikelihood;
            Effects = Predict(problem, combination, Variances);
            return;
        }

        BoostingPath replay = BoostingPath.Begin(problem.Uncompressed(), path.Plan, cancellation);
        replay.AdvanceTo(iteration, cancellation);
        Variances = replay.Variances.Snapshot();
        Variances = Variances with { LogLikelihood = -new MarginalLikelihood(all.Units).Deviance(Variances, products, End.FixedSquares, all.RowCount) / 2 };
        Effects = replay.Effects;
    }

    public CoefficientPath Path { get; }

    public PathHistory.IterationEnd End { get; }

    /// <summary>β by variable.</summary>
    public double[] Coefficients { get; }

    public VarianceEstimate Variances { get; }

    /// <summary>The variances that are most likely given the fixed effects, whatever the rule.</summary>
    public VarianceEstimate MaximumLikelihood { get; }

    /// <summary>γ in working coordinates, as a batch with one unit per group.</summary>
    public double[] Effects { get; }

    private static double[] UnitProducts(FoldedData data, double[] combination)
    {
        double[] products = new double[data.Units.EffectCount];
        double[]? scratch = null;
        for (int column = 0; column < combination.Length; column++)
        {
            if (combination[column] != 0)
            {
                Vectors.AddScaled(products, data.UnitProducts(column, ref scratch), combination[column]);
            }
        }

        return products;
    }

    private static double[] Predict(Problem problem, double[] combination, VarianceEstimate variances)
    {
        GroupedStatistics statistics = problem.Statistics;
        RandomBasis basis = problem.All.Data.Basis;
        var table = new UnitTable(statistics, UnitTable.EachGroup(problem.FoldOfGroup), basis);
        double[] byGroup = statistics.GroupProducts(combination), products = new double[table.EffectCount];
        for (int a = 0; a < basis.Dimension; a++)
        {
            for (int group = 0; group < statistics.Groups.Count; group++)
            {
                products[(a * table.Length) + group] = Vectors.Dot(basis[a], byGroup.AsSpan(group * statistics.Layout.BasisCount));
            }
        }

        var likelihood = new MarginalLikelihood(table.Select(problem.All.Folds));
        likelihood.SetFactor(variances.Factor);
        return likelihood.Effects(products);
    }
}
