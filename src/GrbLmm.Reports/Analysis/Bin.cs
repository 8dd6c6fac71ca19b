namespace GrbLmm.Reports.Analysis;

/// <summary>The weighted means of points that are neighbours in x.</summary>
/// <param name="X">The mean of x.</param>
/// <param name="Y">The mean of y.</param>
/// <param name="StandardError">That of <paramref name="Y"/>, from the points' own variances.</param>
internal readonly record struct Bin(double X, double Y, double StandardError)
{
    /// <summary>
    /// About √n bins of equal size, and at most <paramref name="most"/>. Points with the same x are never parted.
    /// </summary>
    public static List<Bin> Of(IEnumerable<(double X, double Y, double Weight, double Variance)> points, int most)
    {
        (double X, double Y, double Weight, double Variance)[] sorted = [.. points.OrderBy(point => point.X)];
        int count = Math.Clamp((int)Math.Sqrt(sorted.Length / 2.0), 1, most);
        List<Bin> bins = [];
        for (int bin = 1, start = 0; start < sorted.Length; bin++)
        {
            int end = (int)((long)sorted.Length * bin / count);
            if (end - start < Math.Max(sorted.Length / count / 2, 1) && bin < count)
            {
                continue;
            }

            while (end < sorted.Length && sorted[end].X == sorted[end - 1].X)
            {
                end++;
            }

            var members = sorted[start..end];
            double weight = members.Sum(point => point.Weight);
            bins.Add(new Bin(
                members.Sum(point => point.Weight * point.X) / weight,
                members.Sum(point => point.Weight * point.Y) / weight,
                Math.Sqrt(members.Sum(point => point.Weight * point.Weight * point.Variance)) / weight));
            start = end;
        }

        return bins;
    }
}
