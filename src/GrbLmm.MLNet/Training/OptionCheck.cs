using System.Globalization;

namespace GrbLmm.MLNet.Training;

/// <summary>Refuses an option by its name, saying what it may be.</summary>
internal static class OptionCheck
{
    public static void Require(bool valid, string option, object? value, string allowed)
    {
        if (!valid)
        {
            string message =
                string.Create(CultureInfo.InvariantCulture, $"{option} must be {allowed}, but got '{value}'.");
            throw new ArgumentOutOfRangeException(option, message);
        }
    }

    public static void Name(string? name, string option) =>
        Require(!string.IsNullOrWhiteSpace(name), option, name, "a name");

    public static void IntervalLevel(double? level) =>
        Require(
            level is null or (> 0 and < 1),
            nameof(GrbLmmTrainer.Options.PredictionIntervalLevel),
            level,
            "between 0 and 1, such as 0.95");

    /// <summary>A copy of a list of distinct names; empty for null.</summary>
    public static IReadOnlyList<string> Names(IReadOnlyList<string>? names, string option)
    {
        var seen = new HashSet<string>();
        foreach (string name in names ?? [])
        {
            Name(name, option);
            Require(seen.Add(name), option, name, "free of repeats");
        }

        return [.. names ?? []];
    }
}
