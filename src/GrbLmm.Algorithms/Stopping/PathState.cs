using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;

namespace GrbLmm.Algorithms.Stopping;

/// <summary>An iteration and the share of the rest of the way to its joint fit. Share 1 undoes all shrinkage.</summary>
internal readonly record struct Candidate(int Iteration, double Share);

/// <summary>What an iteration leaves to choose by: the path on all rows, and each fold's held-out squares.</summary>
internal sealed class PathState(PathSet paths, FoldScheme folds)
{
    private readonly double[] _current = paths.FullPath.Current;
    private readonly double[] _joint = paths.FullPath.Fit.Coefficients;
    private readonly Segment _squares = paths.FullPath.Squares;
    private readonly Segment[] _heldOut = Array.ConvertAll(paths.Followers.ToArray(), path => path.Squares);
    private readonly Noise _noise = paths.Expansion.Noise;
    private readonly double _constant =
        paths.Deviance(paths.FullPath.Squares.Joint) - paths.Expansion.Noise.Deviance(paths.FullPath.Squares.Joint);

    /// <summary>How many learners are active: on all rows, then in each fold's path.</summary>
    public int[] LearnerCounts { get; } =
        [paths.FullPath.Fit.Learners.Count, .. paths.Followers.ToArray().Select(path => path.Fit.Learners.Count)];

    /// <summary>The degrees of freedom of the active learners.</summary>
    public double Size { get; } = paths.FullPath.Fit.Size;

    /// <inheritdoc cref="PathSet.PenalizedDeviance"/>
    public double PenalizedDeviance { get; } = paths.PenalizedDeviance;

    public Leftover Leftover { get; } = paths.FullPath.Leftover;

    /// <summary>By position in the joint fit.</summary>
    public double[] CoefficientsAt(double share)
    {
        double[] coefficients = new double[_joint.Length];
        Vectors.Combine(coefficients, _current, 1 - share, _joint, share);
        return coefficients;
    }

    public double Deviance(double share) => DevianceOf(_squares.At(share));

    /// <summary>The deviance of every row under the path that held it out, with one σ² for all.</summary>
    public double HeldOutDeviance(double share) =>
        DevianceOf(_heldOut.Sum(fold => fold.At(share)) / folds.Deals.Length);

    public double[] HeldOutSquares(double share) => folds.ByFold(_heldOut.Select(fold => fold.At(share)));

    public double DevianceOf(double squares) => _noise.Deviance(squares) + _constant;

    /// <summary>
    /// Each fold's negative log-likelihood per row, to first order, so that their mean is that of all rows.
    /// </summary>
    public double[] FoldRisks(double[] heldOutSquares, double[] foldRows)
    {
        double total = heldOutSquares.Sum(), risk = DevianceOf(total) / (2 * _noise.Rows);
        double scale = foldRows.Length / (2 * _noise.Rows * _noise.Variance(total));
        double Excess(double squares, int fold) => squares - (total * foldRows[fold] / _noise.Rows);
        return [.. heldOutSquares.Select((squares, fold) => risk + (scale * Excess(squares, fold)))];
    }
}
