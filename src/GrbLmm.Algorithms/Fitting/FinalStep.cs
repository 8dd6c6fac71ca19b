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
    private readonly double[] _products;

    public FinalStep(Problem problem, BoostingPath path, int iteration)
        : this(problem, path.History.ToCoefficientPath(), iteration, path.History[iteration])
    {
        if (problem.Settings.Rule == RuleKind.Published)
        {
            CancellationToken cancellation = problem.Settings.Workers.Cancellation;
            BoostingPath replay = BoostingPath.Begin(problem.Uncompressed(), path.Plan, cancellation);
            replay.AdvanceTo(iteration, cancellation);
            VarianceEstimate own = replay.Variances.Snapshot();
            Variances = own with { LogLikelihood = -new MarginalLikelihood(problem.All.Units).Deviance(own, _products, End.FixedSquares, problem.All.RowCount) / 2 };
            Effects = replay.Effects;
        }
    }

    /// <summary>The penalized rule's final step at an iteration of a path that was run earlier.</summary>
    public FinalStep(Problem problem, CoefficientPath path, int iteration)
        : this(problem, path, iteration, EndOf(problem.All, path, iteration))
    {
    }

    private FinalStep(Problem problem, CoefficientPath path, int iteration, PathHistory.IterationEnd end)
    {
        (Path, End) = (path, end);
        Coefficients = path.CoefficientsAt(iteration, problem.All.Layout.VariableCount);
        double[] combination = Combination(Coefficients, end.ShiftedIntercept);
        _products = UnitProducts(problem.All.Data, combination);
        Variances = MaximumLikelihood = VarianceFit.OfResiduals(problem.All, _products, end.FixedSquares, problem.Settings.Workers.Cancellation);
        Effects = Predict(problem, combination, Variances);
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

    // The residuals are W times this.
    private static double[] Combination(double[] coefficients, double shiftedIntercept) => [.. coefficients.Select(coefficient => -coefficient), -shiftedIntercept, 1];

    private static PathHistory.IterationEnd EndOf(TrainingSet all, CoefficientPath path, int iteration)
    {
        double[] coefficients = path.CoefficientsAt(iteration, all.Layout.VariableCount), shift = all.Data.Statistics.Shift;
        double shiftedIntercept = path.Intercepts[iteration] + Vectors.Dot(coefficients, shift) - shift[all.Layout.Label];
        double[] combination = Combination(coefficients, shiftedIntercept);
        int[] columns = [.. Enumerable.Range(0, combination.Length).Where(column => combination[column] != 0)];
        double[] used = Array.ConvertAll(columns, column => combination[column]);
        double squares = columns.Sum(column => combination[column] * Vectors.Dot(used, all.Data.Products(column, columns, all.Folds)));
        return new PathHistory.IterationEnd { Intercept = path.Intercepts[iteration], ShiftedIntercept = shiftedIntercept, FixedSquares = squares };
    }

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
