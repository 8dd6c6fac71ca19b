namespace GrbLmm.Algorithms.Model;

/// <summary>A piecewise cubic function of one feature, straight beyond its outer knots.</summary>
/// <param name="Feature">The feature's index.</param>
/// <param name="Knots">The ascending break points.</param>
/// <param name="Pieces">
/// Four coefficients, constant first, for each of the <c>Knots.Length + 1</c> pieces, in powers of the distance from
/// the piece's left knot. The piece left of all knots measures from the first.
/// </param>
internal sealed record SmoothTerm(int Feature, double[] Knots, double[] Pieces)
{
    /// <summary>The coefficients of a piece.</summary>
    public const int Order = 4;

    public double ValueAt(double x)
    {
        int found = Array.BinarySearch(Knots, x);
        int piece = found >= 0 ? found + 1 : ~found;
        double distance = x - Knots[Math.Max(piece - 1, 0)];
        ReadOnlySpan<double> c = Pieces.AsSpan(Order * piece, Order);
        return c[0] + (distance * (c[1] + (distance * (c[2] + (distance * c[3])))));
    }
}
