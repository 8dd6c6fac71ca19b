using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Prediction;

/// <summary>Restates random effects around the slope variables' own zero, as users and lme4 read them.</summary>
internal static class OwnScale
{
    /// <summary>Moves the intercept among q effects from the centres to zero, in place.</summary>
    public static double[] Effects(RandomEffects random, double[] centered)
    {
        if (random.HasIntercept)
        {
            centered[0] -= Vectors.Dot(random.SlopeCenters, centered.AsSpan(1));
        }

        return centered;
    }

    /// <summary>The rows of a covariance of the effects, given row-major around the centres.</summary>
    public static double[][] Covariance(RandomEffects random, double[] centered)
    {
        double[][] half = [.. centered.Chunk(random.Dimension).Select(row => Effects(random, row))];
        return [.. half.Select((_, column) => Effects(random, [.. half.Select(row => row[column])]))];
    }
}
