using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Prediction;
using static GrbLmm.MLNet.Scoring.ChainBuilder;

namespace GrbLmm.MLNet.Scoring;

/// <summary>The ends of a prediction interval, as stock steps.</summary>
internal static class IntervalSteps
{
    // Each variable costs a pass over the features for every row. With more, the training rows' average stands in.
    private const int MostVariablesForLeverage = 32;

    public static (string Lower, string Upper) Add(ChainBuilder chain, MixedModel model, IntervalVariances variances, FixedPartSteps fixedPart, RandomPartSteps randomPart, string score)
    {
        FixedUncertainty uncertainty = model.Fixed.Uncertainty;
        List<string> inputs = [randomPart.Groups.IsKnown, randomPart.Variance(variances.KnownRoots(), variances.UnseenRoot())];
        bool hasLeverage = uncertainty.Covariance.Length > 0 && uncertainty.Variables.Length <= MostVariablesForLeverage && model.Fixed.SmoothTerms.Count == 0;
        if (hasLeverage)
        {
            inputs.Add(Leverage(chain, model.Fixed, fixedPart));
        }

        string unseen = $"{Literal(variances.FixedFactor)} * {(hasLeverage ? "leverage" : Literal(uncertainty.NewGroupVariance))}";
        string variance = $"{Literal(variances.Residual)} + effects + (known > 0 ? {Literal(uncertainty.KnownGroupVariance)} : {unseen})";
        string halfWidth = chain.Expression(
            $"(known, effects{(hasLeverage ? ", leverage" : "")}) => single({Literal(variances.Quantile)} * sqrt({variance}))",
            [.. inputs]);
        return (chain.Expression("(score, half) => score - half", score, halfWidth), chain.Expression("(score, half) => score + half", score, halfWidth));
    }

    // u'LL'u for u = [1, variables − means], one linear function of the variables per column of L.
    private static string Leverage(ChainBuilder chain, FixedEffects effects, FixedPartSteps fixedPart)
    {
        int[] variables = effects.Uncertainty.Variables;
        int size = variables.Length + 1;
        double[] root = RowMajor.Root(effects.Uncertainty.Covariance, size);
        List<string> components = [];
        for (int column = 0; column < size; column++)
        {
            double intercept = root[column];
            double[] coefficients = new double[effects.Coefficients.Length];
            for (int row = 1; row < size; row++)
            {
                int variable = variables[row - 1];
                coefficients[variable] = root[(row * size) + column];
                intercept -= coefficients[variable] * effects.Means[variable];
            }

            List<string> terms = fixedPart.Linear(intercept, coefficients);
            components.Add(terms.Count == 1 ? terms[0] : chain.Sum(terms));
        }

        return chain.SumOfSquares(components);
    }
}
