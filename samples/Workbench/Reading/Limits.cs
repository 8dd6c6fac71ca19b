namespace GrbLmm.Workbench.Reading;

/// <summary>Sizes past which a file is refused. They are listed in docs/workbench.md.</summary>
internal static class Limits
{
    public const int FileBytes = 1_000_000_000;
    public const int LineBytes = 4_000_000;
    public const int Columns = 20_000;
    public const int CategoriesPerColumn = 5_000;
    public const int EncodedFeatures = 50_000;

    /// <summary>How many rows from the top are searched for the header.</summary>
    public const int HeaderSearchRows = 100;
}
