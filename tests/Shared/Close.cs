namespace GrbLmm.Tests;

/// <summary>Comparisons whose tolerance is absolute up to 1 and relative above. NaN is never close.</summary>
internal static class Close
{
    public static void To(double expected, double actual, double tolerance, string what = "value") => Assert.True(
        double.IsInfinity(expected)
            ? expected == actual
            : Math.Abs(expected - actual) <= tolerance * Math.Max(1, Math.Abs(expected)),
        $"{what}: expected {expected:R}, got {actual:R} (off by {Math.Abs(expected - actual):E1})");

    public static void To(
        IEnumerable<double> expected, IEnumerable<double> actual, double tolerance, string what = "value")
    {
        double[] wanted = [.. expected], got = [.. actual];
        Assert.Equal(wanted.Length, got.Length);
        for (int i = 0; i < wanted.Length; i++)
        {
            To(wanted[i], got[i], tolerance, $"{what} {i}");
        }
    }
}
