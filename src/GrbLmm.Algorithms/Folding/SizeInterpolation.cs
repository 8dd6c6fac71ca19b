namespace GrbLmm.Algorithms.Folding;

/// <summary>
/// Chebyshev interpolation in the logarithm of a group's size s = Σw. With a random intercept alone, all that the fit
/// asks of s are functions like 1/(s + λ), whose nearest pole lies π from that axis whatever λ is. So a few nodes
/// give them to rounding error.
/// </summary>
internal sealed class SizeInterpolation
{
    /// <summary>The widest ratio of sizes to interpolate over at once.</summary>
    public const double WidestRatio = 16;

    private const double Accuracy = 1e-13;

    // Keeps the nodes apart where all sizes are the same.
    private const double LeastHalfWidth = 1e-3;

    // In place of a distance of 0, so that such a node takes all the weight.
    private const double OnNode = 1e-100;

    private readonly double[] _logNodes;

    public SizeInterpolation(double smallest, double largest)
    {
        double half = Math.Log(largest / smallest) / 2, middle = Math.Log(smallest) + half;
        double width = Math.Max(half, LeastHalfWidth);
        double convergence = (Math.PI + Math.Sqrt((Math.PI * Math.PI) + (half * half))) / width;
        int count = 1 + (int)Math.Ceiling(-Math.Log(Accuracy) / Math.Log(convergence));
        double LogNode(int node) => middle + (width * Math.Cos(Math.PI * node / (count - 1)));
        _logNodes = [.. Enumerable.Range(0, count).Select(LogNode)];
    }

    public int Count => _logNodes.Length;

    public double SizeOf(int node) => Math.Exp(_logNodes[node]);

    /// <summary>
    /// Writes the weights with which f(size) = Σ weight · f(node), by the barycentric formula. Some are negative.
    /// </summary>
    public void Weigh(double size, Span<double> weights)
    {
        double at = Math.Log(size), total = 0;
        for (int node = 0; node < Count; node++)
        {
            double distance = at == _logNodes[node] ? OnNode : at - _logNodes[node];
            weights[node] = (node % 2 == 0 ? 1 : -1) * (node == 0 || node == Count - 1 ? 0.5 : 1) / distance;
            total += weights[node];
        }

        Numerics.Vectors.Scale(weights[..Count], weights, 1 / total);
    }
}
