using GrbLmm.Algorithms.Stopping;
using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet;

/// <summary>
/// Stability selection: boosting on halves of the groups finds the features that are chosen again and again.
/// </summary>
public sealed class GrbLmmStabilitySelection
{
    private const int MostSamples = 100_000;

    /// <summary>How many half-samples to draw, in complementary pairs.</summary>
    public int NumberOfSamples { get; init; } = 100;

    /// <summary>The share of half-samples that must select a feature. Above 0.5, and at most 1.</summary>
    public double Threshold { get; init; } = 0.9;

    /// <summary>
    /// How many features each half-sample selects; it should exceed the number that matter. Null takes
    /// √((2·<see cref="Threshold"/> − 1)·features), at which no more than one useless feature is expected to be stable.
    /// </summary>
    public int? FeaturesPerSample { get; init; }

    internal void Check()
    {
        OptionCheck.Require(
            NumberOfSamples is >= 2 and <= MostSamples, nameof(NumberOfSamples), NumberOfSamples, "from 2 to 100,000");
        OptionCheck.Require(Threshold is > 0.5 and <= 1, nameof(Threshold), Threshold, "above 0.5 and at most 1");
        OptionCheck.Require(
            FeaturesPerSample is null or > 0, nameof(FeaturesPerSample), FeaturesPerSample, "at least 1, or null");
    }

    internal StabilitySelection ToSettings()
    {
        int pairs = (NumberOfSamples + 1) / 2;
        return new StabilitySelection(pairs, Threshold, FeaturesPerSample);
    }
}
