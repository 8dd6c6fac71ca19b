using System.Globalization;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>Refuses a problem before it exhausts the memory.</summary>
internal static class MemoryBudget
{
    private const double Gigabyte = 1e9;

    // Asking the collector is not free, and any machine has this much.
    private const double AlwaysAvailable = 1 << 26;

    public static void Require(double bytes, ColumnLayout layout, int groupCount) => Require(bytes, string.Create(
        CultureInfo.InvariantCulture,
        $"{layout.FeatureCount:N0} features, {layout.SlopeCount} random slopes and {groupCount:N0} groups"));

    public static void Require(double bytes, string problem)
    {
        if (bytes > AlwaysAvailable
            && GC.GetGCMemoryInfo().TotalAvailableMemoryBytes is long available and > 0
            && bytes > available)
        {
            throw new InsufficientMemoryException(string.Create(
                CultureInfo.InvariantCulture,
                $"Training on {problem} needs at least {bytes / Gigabyte:N1} GB, and this process may use " +
                $"{available / Gigabyte:N1} GB. Use fewer features, random slopes or folds, pass mostly-zero " +
                $"features as a sparse vector, or train on a sample of the groups."));
        }
    }
}
