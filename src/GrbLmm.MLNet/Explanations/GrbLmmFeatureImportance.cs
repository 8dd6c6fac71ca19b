namespace GrbLmm.MLNet;

/// <summary>
/// How much shuffling one feature raises a model's loss. The loss is the RMSE for a Gaussian model, the mean log-loss
/// (natural logarithm) for a binomial one and the mean deviance for the others, with the rows' weights.
/// </summary>
public sealed class GrbLmmFeatureImportance
{
    internal GrbLmmFeatureImportance(
        string featureName, bool permutedBetweenGroups, double baselineLoss, double lossIncrease, double standardError)
    {
        FeatureName = featureName;
        PermutedBetweenGroups = permutedBetweenGroups;
        BaselineLoss = baselineLoss;
        LossIncrease = lossIncrease;
        StandardError = standardError;
    }

    /// <summary>The name of the feature, or of a random slope's variable that no feature repeats.</summary>
    public string FeatureName { get; }

    /// <summary>
    /// Whether the feature is constant within the data's groups, so that whole groups swapped their values.
    /// </summary>
    public bool PermutedBetweenGroups { get; }

    /// <summary>The loss with nothing shuffled.</summary>
    public double BaselineLoss { get; }

    /// <summary>
    /// The mean rise of the loss over the shuffles. It is exactly 0 for a feature that the model does not use.
    /// </summary>
    public double LossIncrease { get; }

    /// <summary>The standard error of that mean. It reflects the shuffles' randomness, and not the data's.</summary>
    public double StandardError { get; }

    /// <summary>The name, the increase and its standard error.</summary>
    public override string ToString() =>
        FormattableString.Invariant($"{FeatureName}: {LossIncrease:G4} ± {StandardError:G2}");
}
