using System.Reflection;
using Microsoft.ML;
using Microsoft.ML.Runtime;

namespace GrbLmm.MLNet.Training;

/// <summary>The one use of reflection on ML.NET: no public route leads from a catalog to its context.</summary>
internal static class HostAccess
{
    /// <summary>The catalog's environment. Should ML.NET hide it elsewhere, a private context serves, without the user's log and seed.</summary>
    public static IHostEnvironment EnvironmentOf(object catalog)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        PropertyInfo? property = catalog.GetType().GetInterface("IInternalCatalog")?.GetProperty("Environment");
        return property?.GetValue(catalog) as IHostEnvironment ?? new MLContext(seed: 0);
    }
}
