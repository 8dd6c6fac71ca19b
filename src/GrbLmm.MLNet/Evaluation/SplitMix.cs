namespace GrbLmm.MLNet.Evaluation;

/// <summary>
/// Random numbers that are a function of their input, and so the same in whatever order they are drawn.
/// </summary>
internal static class SplitMix
{
    /// <summary>One step of SplitMix64.</summary>
    public static ulong Scatter(ulong value)
    {
        value += 0x9E3779B97F4A7C15;
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }
}
