using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>The generalised least-squares covariance σ²(X'X − X'ZKZ'X + ridges)⁻¹ of the selected variables.</summary>
internal static class FixedUncertaintyEstimate
{
    private const int MostVariables = 256;
    private const int MostEntries = 1 << 25;

    // A variable that keeps less than this share of its squares after the earlier ones repeats them.
    private const double Collinear = 1e-9;

    public static FixedUncertainty Of(
        Problem problem, Expansion end, int[] selected, IReadOnlyDictionary<int, double> ridges, double randomVariance)
    {
        FixedUncertainty trained = OverTrainingRows(problem, end, selected, ridges, randomVariance);
        if (problem.Settings.Rule == RuleKind.Published)
        {
            return trained;
        }

        // A training row of leverage h would have had h/(1 − h) had the fit not seen it, and so has a new row. In a
        // known group the effects add to h, and they hand the error of the group's other rows on to the new one.
        const double LeastShareLeft = 0.25;
        RandomSystem system = end.Model.System;
        system.SetFactor(end.Variances.Factor);
        double rows = problem.All.RowCount, ofFeatures = Math.Max(0, trained.DegreesOfFreedom - 1) / rows;
        Matrix<double> factor = end.Variances.Factor;
        double ofEffects = factor.TransposeThisAndMultiply(system.LogDeterminantGradient()).Trace() / 2 / rows;
        double leftInKnownGroup = Math.Max(1 - ofFeatures - ofEffects, LeastShareLeft);
        return trained with
        {
            NewGroupVariance = trained.NewGroupVariance / Math.Max(1 - ofFeatures, LeastShareLeft),
            KnownGroupVariance = trained.KnownGroupVariance * (1 + ofEffects) / leftInKnownGroup,
        };
    }

    private static FixedUncertainty OverTrainingRows(
        Problem problem, Expansion end, int[] selected, IReadOnlyDictionary<int, double> ridges, double randomVariance)
    {
        (WorkingModel model, double residualVariance) = (end.Model, end.Variances.Residual);
        int size = selected.Length + 1, ones = model.Layout.Ones;
        double weight = model.Squares(Combination.Of(ones));
        if (selected.Length > MostVariables || (long)size * model.System.Length > MostEntries)
        {
            return Rough(problem, end, selected, ridges, randomVariance, weight);
        }

        // The 1, and each variable less its mean.
        int[] columns = [ones, .. selected];
        Combination Centered(int variable) => new([variable, ones], [1, -problem.All.Means[variable]]);
        Combination[] centered = [Combination.Of(ones), .. selected.Select(Centered)];
        RandomSystem system = model.System;
        system.SetFactor(end.Variances.Factor);
        double[] gram = new double[size * size], covariance = new double[size * size];

        // The Gram matrix of what is left of each variable once the effects have taken their part.
        double[] unabsorbed = new double[size * size];
        double[][] products = Array.ConvertAll(centered, model.EffectProducts), spherical = new double[size][];
        void SetBoth(double[] matrix, int i, int j, double value)
        {
            matrix[(i * size) + j] = value;
            matrix[(j * size) + i] = value;
        }

        for (int i = 0; i < size; i++)
        {
            double[] plain = model.Products(centered[i], columns[..(i + 1)]);
            system.Solve(spherical[i] = new double[system.Length], products[i]);
            double[] effects = system.EffectsOf(spherical[i]);
            for (int j = 0; j <= i; j++)
            {
                double product = plain[j] - (j > 0 ? problem.All.Means[columns[j]] * plain[0] : 0);
                double marginal = product - system.Dot(effects, products[j]);
                SetBoth(gram, i, j, product);
                SetBoth(covariance, i, j, marginal);
                SetBoth(unabsorbed, i, j, marginal - system.Dot(spherical[i], spherical[j]));
            }

            covariance[i * (size + 1)] += ridges.GetValueOrDefault(columns[i]);
        }

        double spent = SmallMatrix.Invert(covariance, size, collinear: Collinear);
        spent -= columns.Select((column, i) => ridges.GetValueOrDefault(column) * covariance[i * (size + 1)]).Sum();
        Vectors.Scale(covariance, covariance, residualVariance);
        return new FixedUncertainty
        {
            Variables = selected,
            Covariance = covariance,
            NewGroupVariance = Math.Max(0, Vectors.Dot(covariance, gram) / weight),
            KnownGroupVariance = Math.Max(0, Vectors.Dot(covariance, unabsorbed) / weight),
            DegreesOfFreedom = spent,
        };
    }

    // Each parameter costs the variance of one row, or of one group if it is told only from differences between groups.
    private static FixedUncertainty Rough(
        Problem problem,
        Expansion end,
        int[] selected,
        IReadOnlyDictionary<int, double> ridges,
        double randomVariance,
        double weight)
    {
        double Share(int variable) => ridges.TryGetValue(variable, out double ridge)
            ? 1 - (ridge / (ridge + end.Products.Diagonal[variable]))
            : 1;

        double parameters = Math.Min(1 + selected.Sum(Share), problem.All.RowCount);
        double known = end.Variances.Residual * parameters / weight;
        double groupParameters = 1 + selected.Intersect(problem.GroupConstant).Sum(Share);
        double between = groupParameters / problem.Design.Terms[0].GroupCount;
        return new FixedUncertainty
        {
            NewGroupVariance = known + (randomVariance * Math.Min(1, between)),
            KnownGroupVariance = known,
            DegreesOfFreedom = parameters,
        };
    }
}
