namespace GrbLmm.MLNet;

/// <summary>What a fit is doing.</summary>
public enum GrbLmmStage
{
    /// <summary>Passing over the data, counted in rows.</summary>
    Reading,

    /// <summary>Fitting, counted in iterations.</summary>
    Boosting,

    /// <summary>Finished, with the chosen iteration as the count.</summary>
    Done,
}

/// <summary>How far a fit has come.</summary>
public sealed class GrbLmmProgress
{
    internal GrbLmmProgress(GrbLmmStage stage, long completed, long? total) =>
        (Stage, Completed, Total) = (stage, completed, total);

    /// <summary>What the fit is doing.</summary>
    public GrbLmmStage Stage { get; }

    /// <summary>The rows or iterations done in this stage.</summary>
    public long Completed { get; }

    /// <summary>The rows or iterations that this stage has in all, or null if that is not known yet.</summary>
    public long? Total { get; }
}
