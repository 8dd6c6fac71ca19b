using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>Maximises an <see cref="IVarianceLikelihood"/>.</summary>
/// <param name="likelihood">The function.</param>
/// <param name="information">Σw over the rows, where the rows' own weights average 1.</param>
/// <param name="cancellation">Checked at each evaluation.</param>
internal sealed class VarianceFit(IVarianceLikelihood likelihood, double information, CancellationToken cancellation)
{
    private const int MostEmSteps = 20;
    private const double EmSettled = 0.02;

    // From far below, a scoring step multiplies a variance by a group's size, which may be as little as 2.
    private const int MostScoringSteps = 50;
    private const int MostRetreats = 4;
    private const double LongestShare = 4;

    // A share above 1 takes at most this part off a variance, so that none reaches 0.
    private const double LargestFall = 0.5;

    // Between trials the share grows at most fivefold, by 1 / (2 · LeastShortfall), and shrinks at most tenfold.
    private const double LeastShortfall = 0.1;
    private const double SharpestRetreat = 10;

    // Scoring keeps each variance above this share of that of a typical group's mean, so that L stays invertible.
    private const double LeastShare = 1e-7;

    // In units of deviance. Newton's method takes over from scoring here.
    private const double Near = 1e-2;

    private readonly IReadOnlyList<TermBlock> _blocks = likelihood.Blocks;

    private int Dimension => _blocks[^1].Start + _blocks[^1].Dimension;

    /// <summary>The maximum, without a guess. EM finds the order of magnitude from anywhere.</summary>
    public VarianceEstimate Maximize()
    {
        Matrix<double> identity = SmallMatrix.Identity(Dimension), factor = identity;
        for (int step = 0; step < MostEmSteps; step++)
        {
            Evaluate(factor);
            (Matrix<double> observed, Matrix<double> expected) = likelihood.SphericalSquares();
            Matrix<double> excess = ByTerm(block => block.Of(observed - expected) / block.GroupCount);
            factor *= SmallMatrix.Cholesky(identity + excess);
            if (excess.InfinityNorm() < EmSettled)
            {
                break;
            }
        }

        return Polish(factor);
    }

    /// <summary>The maximum, as exactly as the system resolves it.</summary>
    public VarianceEstimate Maximize(Matrix<double> guess)
    {
        double resolution = likelihood.Resolution;
        (VarianceEstimate rough, bool settled) = Score(guess, resolution > 0 ? resolution : Near);
        return resolution > 0 && settled ? rough : Polish(rough.Factor);
    }

    /// <summary>Comes within about <paramref name="tolerance"/> of the least deviance, in few evaluations.</summary>
    public VarianceEstimate Approach(Matrix<double> guess, double tolerance) => Score(guess, tolerance).Estimate;

    private VarianceEstimate Evaluate(Matrix<double> factor)
    {
        cancellation.ThrowIfCancellationRequested();
        return likelihood.At(factor);
    }

    // Fisher scoring as if the groups were alike. That misses where they are not, so the step's length is learnt.
    private (VarianceEstimate Estimate, bool Settled) Score(Matrix<double> guess, double tolerance)
    {
        VarianceEstimate current = Evaluate(Lifted(guess));
        double share = 1;
        for (int step = 0; step < MostScoringSteps; step++)
        {
            (Matrix<double> change, double slope) = ScoringStep();
            if (!(Math.Max(share, 1) * slope / 2 > tolerance))
            {
                return (current, true);
            }

            share = Math.Min(share, Math.Max(1, LargestFall / change.InfinityNorm()));
            Matrix<double> identity = SmallMatrix.Identity(Dimension);
            double gain = 0;
            for (int retreat = 0; retreat < MostRetreats; retreat++)
            {
                VarianceEstimate trial = Evaluate(current.Factor * SmallMatrix.Cholesky(identity + (share * change)));
                gain = 2 * (trial.LogLikelihood - current.LogLikelihood);
                current = gain > 0 ? trial : current;

                // The least point of the parabola through what was promised and what was found.
                double shortfall = 1 - (gain / (share * slope));
                double best = double.IsFinite(shortfall) ? share / (2 * Math.Max(shortfall, LeastShortfall)) : 0;
                share = change.InfinityNorm() > 1 && gain > 0
                    ? 1
                    : Math.Clamp(best, share / SharpestRetreat, LongestShare);
                if (gain > 0)
                {
                    break;
                }
            }

            if (!(gain > 0))
            {
                break;
            }
        }

        return (current, false);
    }

    /// <summary>X − I for the next Q/σ² = LXL', and by how much the deviance falls along it at first.</summary>
    private (Matrix<double> Change, double Slope) ScoringStep()
    {
        (Matrix<double> observed, Matrix<double> expected) = likelihood.SphericalSquares();
        Matrix<double> change = ByTerm(block =>
        {
            // In units of a typical group mean's variance, where the information is the same in all directions.
            Matrix<double> reliability = block.Of(expected) / block.GroupCount;
            Matrix<double> root = SmallMatrix.MapEigenvalues(
                reliability, value => 1 / Math.Sqrt(Math.Max(value, LeastShare * LeastShare)));
            Matrix<double> goal = reliability + (root * block.Of(observed - expected) * root / block.GroupCount);
            Matrix<double> bounded = SmallMatrix.MapEigenvalues(goal, value => Math.Max(value, LeastShare));
            return root * (bounded - reliability) * root;
        });
        return (change, ((observed - expected) * change).Trace());
    }

    // Newton's method converges on the boundary too, where the others crawl.
    private VarianceEstimate Polish(Matrix<double> factor)
    {
        var coordinates = new VarianceCoordinates(_blocks, factor, information);
        Vector<double> best = NewtonMinimizer.Minimize(
            point =>
            {
                double deviance = -2 * Evaluate(coordinates.FactorAt(point)).LogLikelihood;
                return (deviance, coordinates.Gradient(likelihood.Gradient()));
            },
            coordinates.Start,
            Math.Max(NewtonMinimizer.Converged, likelihood.Resolution));
        return Evaluate(coordinates.FactorAt(best));
    }

    private Matrix<double> Lifted(Matrix<double> factor) =>
        ByTerm(block => SmallMatrix.Lifted(block.Of(factor), LeastShare * block.GroupCount / information));

    private Matrix<double> ByTerm(Func<TermBlock, Matrix<double>> blockOf) =>
        SmallMatrix.BlockDiagonal([.. _blocks.Select(blockOf)]);
}
