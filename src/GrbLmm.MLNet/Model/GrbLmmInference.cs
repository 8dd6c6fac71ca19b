using GrbLmm.Algorithms.Model;
using static System.FormattableString;

namespace GrbLmm.MLNet;

/// <summary>
/// How large the effects are, and how sure that is. The numbers come from an unshrunk refit: by REML for a Gaussian
/// label, and by maximum likelihood for the others. So they may differ from the coefficients that the model scores
/// with.
/// </summary>
public sealed class GrbLmmInference
{
    private readonly InferenceRecord _record;
    private readonly string[] _names;

    internal GrbLmmInference(GrbLmmModelParameters model)
    {
        _record = model.MixedModel.Inference;
        _names = Array.ConvertAll(_record.Variables, variable =>
            variable == InferenceRecord.Intercept ? GrbLmmModelParameters.InterceptName : model.VariableName(variable));
        GrbLmmEstimate?[] all = [.. _names.Select((name, position) => Estimate(name, [(position, 1)]))];
        Coefficients = [.. all.OfType<GrbLmmEstimate>()];
        Variables = [.. _record.Variables.Where((_, position) => all[position] is not null)];
        Repeating = [.. _names.Where((_, position) => all[position] is null)];
        Controls = [.. _record.Controls.Select(model.VariableName)];
        IEnumerable<(string? Group, string Effect)> effects = model.Terms
            .SelectMany(term => term.EffectNames.Select(effect => ((string?)term.GroupName, effect)))
            .Append((null, "Residual"));
        StandardDeviations =
            [.. effects.Zip(
                _record.Deviations, (name, interval) => new GrbLmmDeviation(name.Group, name.Effect, interval))];
    }

    /// <summary>
    /// The kept features and the slope variables. If nothing was selected or shrunk, the intercept and all features.
    /// A feature that repeats others, such as the last level of a whole category, is left out.
    /// </summary>
    public IReadOnlyList<GrbLmmEstimate> Coefficients { get; }

    /// <summary>
    /// The other features that the estimates are adjusted for: all if they are few, or else those that predict a kept
    /// one or the label.
    /// </summary>
    public IReadOnlyList<string> Controls { get; }

    /// <summary>
    /// Each term's effects in turn, then a Gaussian label's residuals. Empty if the data cannot tell them apart.
    /// </summary>
    public IReadOnlyList<GrbLmmDeviation> StandardDeviations { get; }

    /// <summary>
    /// For each of <see cref="Coefficients"/>, its variable, or <see cref="InferenceRecord.Intercept"/>.
    /// </summary>
    internal int[] Variables { get; }

    /// <summary>The features whose coefficient is 0 because they repeat others.</summary>
    internal string[] Repeating { get; }

    /// <summary>
    /// Whether features competed beside those with intervals. The intercept then depends on which, and has none.
    /// </summary>
    internal bool IsBesideSelection => _record.Variables[0] != InferenceRecord.Intercept;

    /// <summary>One of <see cref="Coefficients"/>.</summary>
    /// <param name="name">Its name.</param>
    /// <exception cref="ArgumentException">The feature has no interval.</exception>
    public GrbLmmEstimate this[string name] => Contrast((name, 1));

    /// <summary>
    /// A weighted sum of coefficients, such as the difference between two levels of a category, or a treatment's effect
    /// at a given time. A feature that repeats others counts with the coefficient 0.
    /// </summary>
    /// <param name="terms">Each a feature's name, or "(Intercept)", with its weight.</param>
    /// <exception cref="ArgumentException">A feature has no interval, a weight is not finite, or nothing is
    /// left.</exception>
    public GrbLmmEstimate Contrast(params (string Name, double Weight)[] terms)
    {
        ArgumentNullException.ThrowIfNull(terms);
        foreach ((string name, double weight) in terms)
        {
            string? refusal = double.IsFinite(weight) ? Refusal(name) : $"The weight of '{name}' is not finite.";
            if (refusal is not null)
            {
                throw new ArgumentException(refusal, nameof(terms));
            }
        }

        return Estimate(Written(terms), terms.Select(term => (Array.IndexOf(_names, term.Name), term.Weight)))
            ?? throw new ArgumentException(
                "This is 0 whatever the data: the weights cancel, or the features repeat others. " +
                "Compare a category's last level with another of its levels.",
                nameof(terms));
    }

    /// <summary>Whether a name may stand in a contrast.</summary>
    internal bool Covers(string name) => Refusal(name) is null;

    private static string Written((string Name, double Weight)[] terms) => string.Concat(terms.Select((term, index) =>
    {
        string sign = index == 0 ? (term.Weight < 0 ? "-" : "") : (term.Weight < 0 ? " - " : " + ");
        return sign + (Math.Abs(term.Weight) == 1 ? "" : Invariant($"{Math.Abs(term.Weight):G6} * ")) + term.Name;
    }));

    private string? Refusal(string name)
    {
        const int Shown = 10;
        return _names.Count(other => other == name) switch
        {
            1 => null,
            0 => $"'{name}' has no interval. These have: {string.Join(", ", _names.Take(Shown))}" +
                $"{(_names.Length > Shown ? ", …" : ".")} A feature gets one if AlwaysIncludedFeatures names it.",
            _ => $"Several features are named '{name}'. Give the slots different names.",
        };
    }

    private GrbLmmEstimate? Estimate(string name, IEnumerable<(int Position, double Weight)> terms)
    {
        double[] weights = new double[_names.Length];
        foreach ((int position, double weight) in terms)
        {
            weights[position] += weight;
        }

        (double estimate, double variance, double degreesOfFreedom) = _record.Contrast(weights);
        return variance > 0
            ? new GrbLmmEstimate(name, estimate, Math.Sqrt(variance), degreesOfFreedom, GrbLmmEstimate.DefaultLevel)
            : null;
    }
}
