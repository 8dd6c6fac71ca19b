using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Published;

/// <summary>
/// One degree of freedom makes selection fair, but spread over many variables it makes tiny steps, and a long path
/// leaves some noise in every spline. So one quick path selects first: blocks that fit more than noise there take
/// longer steps, and the features of splines that do not stay straight.
/// </summary>
internal sealed class Screen
{
    private const double LearningRate = 0.5;
    private const int MostIterations = 2000;
    private const int Round = 20;

    // A learner gains one noise variance from noise, so by this share of it the path has fitted nearly all there is.
    private const double LeastGain = 0.1;
    private const double NoiseQuantile = 0.99;
    private const double ProvenDegreesOfFreedom = 4;

    private readonly TrainingSet _all;
    private readonly Variances _variances;
    private readonly double[] _coefficients;

    private Screen(TrainingSet all, BoostingPlan plan, CancellationToken cancellation)
    {
        BoostingPlan quick = plan with { Rule = new ScreeningRule(), LearningRate = LearningRate };
        BoostingPath path = BoostingPath.Begin(all, quick, cancellation);
        do
        {
            path.AdvanceTo(path.Iteration + Round, cancellation);
        }
        while (path.Iteration < MostIterations
            && !path.Diverged
            && path.LatestGain > LeastGain * path.Variances.Residual);

        (_all, _variances) = (all, path.Variances);
        _coefficients = path.History.ToCoefficientPath().CoefficientsAt(path.Iteration, _all.Layout.VariableCount);
    }

    public static BoostingPlan Apply(TrainingSet all, BoostingPlan plan, CancellationToken cancellation)
    {
        var screen = new Screen(all, plan, cancellation);
        FeatureBlock[] blocks = [.. plan.Learners.Blocks.SelectMany(screen.Screened)];
        return plan with { Learners = plan.Learners with { Blocks = blocks } };
    }

    // Variables in no block would compete one by one, so those left out get a block that fits nothing.
    private IEnumerable<FeatureBlock> Screened(FeatureBlock block)
    {
        if (!block.IsSmooth)
        {
            return [Differs(block.Variables) ? block with { DegreesOfFreedom = ProvenDegreesOfFreedom } : block];
        }

        int fitted = FunctionsWorthFitting(block.Variables);
        FeatureBlock[] parts =
        [
            new(block.Variables[..fitted]) { DegreesOfFreedom = ProvenDegreesOfFreedom },
            new(block.Variables[fitted..]) { DegreesOfFreedom = 0 },
        ];
        return parts.Where(part => part.Variables.Length > 0);
    }

    /// <summary>Whether a category's levels differ by more than noise.</summary>
    private bool Differs(int[] levels)
    {
        double[] coefficients = Array.ConvertAll(levels, level => _coefficients[level]);
        double squares = SmallMatrix.Bilinear(coefficients, _all.CenteredGram(levels), coefficients);
        return ExceedsNoise(squares / NoiseOf(levels[0]), levels.Length - 1);
    }

    /// <summary>
    /// How many of a deviation's orthogonal functions to fit, smoothest first: none unless some first few fit more than
    /// noise.
    /// </summary>
    private int FunctionsWorthFitting(int[] functions)
    {
        double noise = NoiseOf(functions[0]);
        double[] squares = new double[functions.Length];
        double sum = 0;
        foreach ((int last, int function) in functions.Index())
        {
            sum += Math.Pow(_coefficients[function], 2) * _all.Spreads[function] / noise;
            squares[last] = sum;
        }

        if (!squares.Where((square, last) => ExceedsNoise(square, last + 1)).Any())
        {
            return 0;
        }

        // Noise between groups is so large that boosting fits it before the finer bends within groups, and no one
        // stopping point suits both. So Mallows' Cp limits a group-constant feature's functions.
        return _all.IsGroupConstant(functions[0])
            ? 1 + Enumerable.Range(0, functions.Length).MaxBy(last => squares[last] - (2 * last))
            : functions.Length;
    }

    // A full fit to noise has a χ² sum of squares, in noise variances.
    private static bool ExceedsNoise(double squares, int dimensions) =>
        squares > ChiSquared.InvCDF(dimensions, NoiseQuantile);

    // For a group-constant variable the random effects are noise too.
    private double NoiseOf(int variable)
    {
        if (!_all.IsGroupConstant(variable))
        {
            return _variances.Residual;
        }

        double randomVariance = SmallMatrix.Square(_variances.Covariance, _variances.Dimension).Trace();
        return _variances.Residual + (randomVariance * _all.RowCount / _all.Units.GroupCount);
    }
}
