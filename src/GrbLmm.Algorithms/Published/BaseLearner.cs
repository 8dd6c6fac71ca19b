using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Published;

/// <summary>A regression on the 1 and some variables, whose coefficients are S·X'u for the centred X.</summary>
internal sealed class BaseLearner(int[] variables, double[] centeredGram, double[] smoother)
{
    /// <summary>For when no variable varies, or none has a gradient.</summary>
    public static BaseLearner InterceptOnly { get; } = new([], [], []);

    public int[] Variables => variables;

    public static BaseLearner Linear(TrainingSet set, int variable) =>
        new([variable], [set.Spreads[variable]], [1 / set.Spreads[variable]]);

    public static BaseLearner Unpenalized(TrainingSet set, int[] variables)
    {
        double[] gram = set.CenteredGram(variables), inverse = [.. gram];
        SmallMatrix.Invert(inverse, variables.Length);
        return new BaseLearner(variables, gram, inverse);
    }

    public static BaseLearner Block(TrainingSet set, FeatureBlock block)
    {
        double[] gram = set.CenteredGram(block.Variables);
        double[] smoother = new PenalizedBlock(block.Variables, block.DegreesOfFreedom).Smoother(gram);
        return new BaseLearner(block.Variables, gram, smoother);
    }

    /// <summary>Writes the coefficients for the given gradients and Σu, and returns the intercept.</summary>
    public double Fit(Span<double> coefficients, ReadOnlySpan<double> gradients, double total, TrainingSet set)
    {
        double intercept = total / set.Weight;
        for (int i = 0; i < variables.Length; i++)
        {
            coefficients[i] = Vectors.Dot(smoother.AsSpan(i * variables.Length, variables.Length), gradients);
            intercept -= coefficients[i] * set.Means[variables[i]];
        }

        return intercept;
    }

    /// <summary>By how much these coefficients lower the sum of squares.</summary>
    public double Gain(ReadOnlySpan<double> coefficients, ReadOnlySpan<double> gradients)
    {
        double gain = 0;
        for (int i = 0; i < variables.Length; i++)
        {
            double fitted = Vectors.Dot(centeredGram.AsSpan(i * variables.Length, variables.Length), coefficients);
            gain += coefficients[i] * ((2 * gradients[i]) - fitted);
        }

        return gain;
    }
}
