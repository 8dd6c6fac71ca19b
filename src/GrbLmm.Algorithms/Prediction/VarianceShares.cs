using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Prediction;

/// <summary>
/// The ICC and the R² of Nakagawa and Schielzeth, on the linear predictor's scale. A share of nothing is 0.
/// </summary>
internal readonly record struct VarianceShares(double FixedPart, double Groups, double Noise)
{
    public double Intraclass => Unexplained(Groups);

    public double Marginal => Share(FixedPart, FixedPart + Groups + Noise);

    public double Conditional => Share(FixedPart + Groups, FixedPart + Groups + Noise);

    public static VarianceShares Of(MixedModel model, UpdateRecord updates)
    {
        double curvature = MeanCurvature(model, model.Training.RowCount + updates.Rows);
        double noise = model.ResidualVariance * model.LabelFamily.LatentVariance(curvature);
        return new VarianceShares(model.Training.FixedVariance, model.Training.RandomVariance, noise);
    }

    /// <summary>A variance as a share of what the fixed part leaves.</summary>
    public double Unexplained(double variance) => Share(variance, Groups + Noise);

    // A random intercept's information adds up the rows' curvatures, offsets included. Without one, this is that of a
    // count with the log-normal mean.
    private static double MeanCurvature(MixedModel model, long rowCount)
    {
        if (model.Terms.FirstOrDefault(term => term.HasIntercept) is { } term)
        {
            int stride = term.Dimension * term.Dimension;
            return term.OwnInformation.Where((_, entry) => entry % stride == 0).Sum() / rowCount;
        }

        double spread = model.Training.FixedVariance + model.Training.RandomVariance;
        double mean = Math.Exp(
            model.Fixed.Intercept + Vectors.Dot(model.Fixed.Coefficients, model.Fixed.Means) + (spread / 2));
        return mean * mean / model.LabelFamily.Variance(mean);
    }

    private static double Share(double part, double whole) => whole > 0 ? part / whole : 0;
}
