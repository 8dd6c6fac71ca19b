using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Boosting;

/// <summary>The squares under M of every residual between a path's current one and its joint fit's.</summary>
internal readonly record struct Segment(double Current, double Cross, double Joint)
{
    /// <summary>Both residuals must list the same columns.</summary>
    public static Segment Between(Combination current, Combination joint, FoldProducts products)
    {
        double[] ofCurrent = products.Times(current, joint.Columns), ofJoint = products.Times(joint, joint.Columns);
        return new Segment(
            Vectors.Dot(current.Weights, ofCurrent),
            Vectors.Dot(current.Weights, ofJoint),
            Vectors.Dot(joint.Weights, ofJoint));
    }

    /// <summary>The squares at a share of the way.</summary>
    public double At(double share) =>
        ((1 - share) * (1 - share) * Current) + (2 * share * (1 - share) * Cross) + (share * share * Joint);

    /// <summary>The rest, after a share of the way.</summary>
    public Segment After(double share) => new(At(share), ((1 - share) * Cross) + (share * Joint), Joint);
}
