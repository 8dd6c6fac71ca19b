using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>Turns the final state from shifted columns and working coordinates into a model on the data's own scale.</summary>
internal static class ModelAssembly
{
    public static MixedModel Assemble(Problem problem, FinalStep final, Stop stop, double[] selectionFrequencies)
    {
        TrainingSet all = problem.All;
        int[] selected = [.. Enumerable.Range(0, all.Layout.VariableCount).Where(variable => final.Coefficients[variable] != 0)];
        Matrix<double> covariance = final.Variances.RelativeCovariance * final.Variances.Residual;

        // The working z has Σwzz' = N·I.
        double randomVariance = covariance.Trace() * all.RowCount / all.Weight;
        return new MixedModel
        {
            Fixed = FixedEffectsOf(problem, final.End.Intercept, final.Coefficients, FixedUncertaintyEstimate.Of(all, selected, final.Variances, randomVariance)),
            Random = RandomEffectsOf(problem.Statistics, all.Data.Basis, final.Effects, covariance),
            ResidualVariance = final.Variances.Residual,
            Training = new TrainingRecord
            {
                RowCount = all.RowCount,
                Rule = problem.Settings.Rule,
                Iteration = stop.Iteration,
                LogLikelihood = final.Variances.LogLikelihood + (problem.Statistics.LogWeightSum / 2),
                FixedVariance = FixedVariance(all, selected, final),
                RandomVariance = randomVariance,
                Path = final.Path,
                RiskKind = problem.Settings.Risk,
                Risk = stop.Risk,
                FoldRisks = stop.FoldRisks,
                DegreesOfFreedom = stop.DegreesOfFreedom,
                SelectionFrequencies = selectionFrequencies,
            },
        };
    }

    public static FixedEffects FixedEffectsOf(Problem problem, double intercept, double[] coefficients, FixedUncertainty uncertainty)
    {
        TrainingSet all = problem.All;
        int[] variables = [.. Enumerable.Range(0, all.Layout.VariableCount)];
        return new FixedEffects
        {
            Intercept = intercept,
            Coefficients = coefficients,
            Means = Array.ConvertAll(variables, variable => problem.Statistics.Shift[variable] + all.Means[variable]),
            StandardDeviations = Array.ConvertAll(variables, variable => Math.Sqrt(all.Spreads[variable] / all.Weight)),
            GroupConstant = [.. variables.Where(all.IsGroupConstant)],
            AddedSlopes = problem.AddedSlopes,
            Uncertainty = uncertainty,
        };
    }

    /// <summary>The model's random part, from γ with one unit per group and Q, both in working coordinates.</summary>
    public static RandomEffects RandomEffectsOf(GroupedStatistics statistics, RandomBasis basis, double[] workingEffects, Matrix<double> workingCovariance)
    {
        int q = basis.ModelBasis.RowCount, size = statistics.Layout.BasisCount, length = workingEffects.Length / basis.Dimension;
        double[] toModel = basis.FromModel.ToColumnMajorArray(), modelBasis = basis.ModelBasis.ToRowMajorArray();
        double[] effects = new double[statistics.Groups.Count * q], information = new double[effects.Length * q], products = new double[size * size];
        for (int group = 0; group < statistics.Groups.Count; group++)
        {
            statistics.BasisProducts(group, products);
            for (int a = 0; a < q; a++)
            {
                for (int working = 0; working < basis.Dimension; working++)
                {
                    effects[(group * q) + a] += toModel[(a * basis.Dimension) + working] * workingEffects[(working * length) + group];
                }

                for (int b = 0; b <= a; b++)
                {
                    information[(((group * q) + a) * q) + b] = information[(((group * q) + b) * q) + a] =
                        SmallMatrix.Bilinear(modelBasis.AsSpan(a * size, size), products, modelBasis.AsSpan(b * size, size));
                }
            }
        }

        Matrix<double> covariance = basis.FromModel.TransposeThisAndMultiply(workingCovariance * basis.FromModel);
        return new RandomEffects
        {
            HasIntercept = basis.HasIntercept,
            SlopeCenters = basis.SlopeCenters,
            Covariance = ((covariance + covariance.Transpose()) / 2).ToRowMajorArray(),
            Groups = statistics.Groups,
            Effects = effects,
            Information = information,
        };
    }

    // Var(Xβ) = Var(r) − Var(y) + 2 Cov(y, Xβ), which needs no products among the selected variables.
    private static double FixedVariance(TrainingSet all, int[] selected, FinalStep final)
    {
        int label = all.Layout.Label;
        double[] coefficients = Array.ConvertAll(selected, variable => final.Coefficients[variable]);
        double meanResidual = all.Means[label] - final.End.ShiftedIntercept - Vectors.Dot(coefficients, Array.ConvertAll(selected, variable => all.Means[variable]));
        double spread = final.End.FixedSquares - (all.Weight * meanResidual * meanResidual) - all.Spreads[label]
            + (2 * Vectors.Dot(coefficients, all.CenteredProducts(label, selected)));
        return selected.Length == 0 ? 0 : Math.Max(0, spread / all.Weight);
    }
}
