using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Start;

namespace GrbLmm.Algorithms.Families;

/// <summary>The final step: holds β at the chosen iteration, maximises the Laplace approximation over Q, and takes the modes of γ.</summary>
internal static class FamilyAssembly
{
    public static MixedModel Assemble(FamilyData data, Cohort cohort, Stop stop)
    {
        Problem problem = data.Problem;
        BoostingPath boosting = cohort.Leader.Boosting;
        CoefficientPath path = boosting.History.ToCoefficientPath();
        PathHistory.IterationEnd end = boosting.History[stop.Iteration];
        double[] coefficients = path.CoefficientsAt(stop.Iteration, data.Features.Layout.VariableCount);
        double[] fixedPart = data.Predict(end.ShiftedIntercept, coefficients, problem.Settings.Workers);
        if (!Array.TrueForAll(fixedPart, double.IsFinite))
        {
            throw new InvalidOperationException("The fit diverged. Use a smaller learning rate, and check the offset and the features for extreme values.");
        }

        // The search starts from the path's Q at that iteration, so it does not matter how far the path ran on.
        double[] guess = boosting.History.PenaltyOf(stop.Iteration).ToArray();
        SmallMatrix.Invert(guess, data.Basis.Length, collinear: 0);
        VarianceEstimate variances = cohort.Fit.OfVariances(fixedPart, SmallMatrix.Square(guess, data.Basis.Length));
        TrainingSet working = TrainingSet.All(cohort.ModelAt(fixedPart, variances.Factor).Folded);
        double[] modes = cohort.Modes();
        double randomVariance = variances.RelativeCovariance.Trace() / data.UnitVariance;
        int[] selected = [.. Enumerable.Range(0, coefficients.Length).Where(variable => coefficients[variable] != 0)];
        FixedUncertainty uncertainty = AroundOwnMeans(FixedUncertaintyEstimate.Of(working, selected, variances, randomVariance), working, problem.All);
        var model = new MixedModel
        {
            Family = data.Distribution.Family,
            Fixed = ModelAssembly.FixedEffectsOf(problem, end.Intercept, coefficients, uncertainty),
            Random = ModelAssembly.RandomEffectsOf(working.Data.Statistics, working.Data.Basis, modes, variances.RelativeCovariance),
            ResidualVariance = 1,
            Training = new TrainingRecord
            {
                RowCount = data.RowCount,
                Rule = RuleKind.Penalized,
                Iteration = stop.Iteration,
                LogLikelihood = variances.LogLikelihood + Enumerable.Range(0, data.RowCount).Sum(row => data.Weights[row] * data.Distribution.Constant(data.Labels[row])),
                FixedVariance = FixedVariance(data, fixedPart),
                RandomVariance = randomVariance,
                Path = path,
                RiskKind = stop.Risk.Length > 0 ? problem.Settings.Risk : RiskKind.None,
                Risk = stop.Risk,
                FoldRisks = stop.FoldRisks,
            },
        };
        return model with { Warnings = [.. new FamilyDiagnostics(data, model, fixedPart, modes).Of(boosting, stop, variances)] };
    }

    private static double FixedVariance(FamilyData data, double[] fixedPart)
    {
        double[] deviations = new double[data.RowCount];
        Vectors.Combine(deviations, fixedPart, 1, data.Offsets, -1);
        Vectors.Scale(deviations, deviations, 1, -Vectors.Dot(deviations, data.Weights) / data.Problem.All.Weight);
        Vectors.Multiply(deviations, deviations, deviations);
        return Vectors.Dot(deviations, data.Weights) / data.Problem.All.Weight;
    }

    // The estimate has its intercept at the means under the working weights, and a model has it at those under the rows' own.
    private static FixedUncertainty AroundOwnMeans(FixedUncertainty uncertainty, TrainingSet working, TrainingSet own)
    {
        if (uncertainty.Covariance.Length == 0)
        {
            return uncertainty;
        }

        double[] point = [1, .. uncertainty.Variables.Select(variable => own.Means[variable] - working.Means[variable])], covariance = [.. uncertainty.Covariance];
        for (int i = 1; i < point.Length; i++)
        {
            covariance[i] = covariance[i * point.Length] = Vectors.Dot(point, uncertainty.Covariance.AsSpan(i * point.Length));
        }

        covariance[0] = SmallMatrix.Bilinear(point, uncertainty.Covariance, point);
        return uncertainty with { Covariance = covariance };
    }
}
