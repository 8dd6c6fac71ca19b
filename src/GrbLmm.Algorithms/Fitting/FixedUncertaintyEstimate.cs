using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Start;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>The generalised least-squares covariance σ²(X'X − X'ZKZ'X)⁻¹ of the selected variables.</summary>
internal static class FixedUncertaintyEstimate
{
    private const int MostVariables = 256;
    private const int MostEntries = 1 << 25;

    public static FixedUncertainty Of(TrainingSet all, int[] selected, VarianceEstimate variances, double randomVariance)
    {
        int size = selected.Length + 1;
        if (selected.Length > MostVariables || (long)size * all.Units.Table.EffectCount > MostEntries)
        {
            return Rough(all, selected, variances, randomVariance);
        }

        double[] ones = all.Data.UnitProducts(all.Layout.Ones), centeredGram = all.CenteredGram(selected);
        double[][] products = [ones, .. selected.Select(all.Data.UnitProducts)];
        double[] gram = new double[size * size];
        gram[0] = all.Weight;
        for (int i = 1; i < size; i++)
        {
            Vectors.AddScaled(products[i], ones, -all.Means[selected[i - 1]]);
            centeredGram.AsSpan((i - 1) * selected.Length, selected.Length).CopyTo(gram.AsSpan((i * size) + 1));
        }

        // 'unabsorbed' is the Gram matrix of what is left of each variable once the groups' effects have taken their part.
        var likelihood = new MarginalLikelihood(all.Units);
        likelihood.SetFactor(variances.Factor);
        double[] covariance = [.. gram], unabsorbed = [.. gram], fitted = new double[ones.Length];
        for (int i = 0; i < size; i++)
        {
            double[] once = likelihood.Effects(products[i]);
            all.Units.Table.Information.Multiply(fitted, once);
            double[] twice = likelihood.Effects(fitted);
            for (int j = 0; j <= i; j++)
            {
                double absorbed = all.Units.Table.Dot(once, products[j]);
                covariance[(j * size) + i] = covariance[(i * size) + j] -= absorbed;
                unabsorbed[(j * size) + i] = unabsorbed[(i * size) + j] -= (2 * absorbed) - all.Units.Table.Dot(twice, products[j]);
            }
        }

        int rank = SmallMatrix.Invert(covariance, size, collinear: 1e-9);
        Vectors.Scale(covariance, covariance, variances.Residual);
        return new FixedUncertainty
        {
            Variables = selected,
            Covariance = covariance,
            NewGroupVariance = Math.Max(0, Vectors.Dot(covariance, gram) / all.Weight),
            KnownGroupVariance = Math.Max(0, Vectors.Dot(covariance, unabsorbed) / all.Weight),
            DegreesOfFreedom = rank,
        };
    }

    // Each parameter costs the variance of one row, or of one group if it is told only from differences between groups.
    private static FixedUncertainty Rough(TrainingSet all, int[] selected, VarianceEstimate variances, double randomVariance)
    {
        double parameters = Math.Min(selected.Length + 1, all.RowCount);
        double known = variances.Residual * parameters / all.Weight;
        return new FixedUncertainty
        {
            NewGroupVariance = known + (randomVariance * Math.Min(1, (1 + selected.Count(all.IsGroupConstant)) / all.Units.GroupCount)),
            KnownGroupVariance = known,
            DegreesOfFreedom = parameters,
        };
    }
}
