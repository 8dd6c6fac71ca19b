using System.Reflection;
using Microsoft.ML;
using Microsoft.ML.Runtime;

namespace GrbLmm.MLNet.Training;

/// <summary>
/// All that is read from ML.NET's internal types: a catalog's context, and whether that was cancelled.
/// </summary>
internal static class HostAccess
{
    /// <summary>
    /// The catalog's environment. Should ML.NET hide it elsewhere, a private context serves, without the user's log and
    /// seed.
    /// </summary>
    public static IHostEnvironment EnvironmentOf(object catalog)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        PropertyInfo? property = catalog.GetType().GetInterface("IInternalCatalog")?.GetProperty("Environment");
        return property?.GetValue(catalog) as IHostEnvironment ?? new MLContext(seed: 0);
    }

    /// <summary>
    /// Tells whether the context was cancelled, as AutoML does to end a trial. Should ML.NET hide that, it never is.
    /// </summary>
    public static Func<bool> CancellationOf(IHostEnvironment environment) =>
        environment.GetType()
            .GetProperty("IsCanceled", typeof(bool))?.GetMethod?.CreateDelegate<Func<bool>>(environment)
            ?? (() => false);
}
