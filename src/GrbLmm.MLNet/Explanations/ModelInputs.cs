using GrbLmm.MLNet.Model;

namespace GrbLmm.MLNet.Explanations;

/// <summary>Lists what a model reads.</summary>
internal static class ModelInputs
{
    /// <summary>The columns that a score depends on, each once.</summary>
    public static string[] Inputs(this ModelColumns columns) =>
        [.. new[] { columns.Features, columns.Group.Name, columns.Offset }.OfType<string>().Union(columns.Slopes)];
}
