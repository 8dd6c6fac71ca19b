using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Prediction;

/// <summary>The ICC and the R² of Nakagawa and Schielzeth, on the scale of the linear predictor. A share of nothing is 0.</summary>
internal readonly record struct VarianceShares(double Intraclass, double Marginal, double Conditional)
{
    public static VarianceShares Of(MixedModel model, UpdateRecord updates)
    {
        (double fixedPart, double groups) = (model.Training.FixedVariance, model.Training.RandomVariance);
        double noise = model.Family switch
        {
            Family.Binomial => Math.PI * Math.PI / 3,
            Family.Poisson => Math.Log(1 + (1 / MeanCount(model, model.Training.RowCount + updates.Rows))),
            _ => model.ResidualVariance,
        };
        double total = fixedPart + groups + noise;
        return new VarianceShares(Share(groups, groups + noise), Share(fixedPart, total), Share(fixedPart + groups, total));
    }

    // With a random intercept, the working weights add up to the fitted counts, offsets included.
    private static double MeanCount(MixedModel model, long rowCount)
    {
        RandomEffects random = model.Random;
        return random.HasIntercept
            ? Enumerable.Range(0, random.Groups.Count).Sum(group => random.Information[group * random.Dimension * random.Dimension]) / rowCount
            : Math.Exp(model.Fixed.Intercept + Vectors.Dot(model.Fixed.Coefficients, model.Fixed.Means)
                + ((model.Training.FixedVariance + model.Training.RandomVariance) / 2));
    }

    private static double Share(double part, double whole) => whole > 0 ? part / whole : 0;
}
