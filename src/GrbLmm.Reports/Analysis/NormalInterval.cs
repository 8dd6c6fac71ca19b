namespace GrbLmm.Reports.Analysis;

/// <summary>The 95% interval of a normal value.</summary>
internal static class NormalInterval
{
    /// <summary>The upper 2.5% point of the normal distribution, rounded as the captions give it.</summary>
    public const double Critical = 1.96;
}
