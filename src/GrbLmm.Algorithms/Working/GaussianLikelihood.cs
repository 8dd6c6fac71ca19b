using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Working;

/// <summary>The likelihood of a Gaussian label, whose one working model is the data.</summary>
internal sealed class GaussianLikelihood(WorkingModel model, Noise noise, double labelMean, Workers workers)
    : Likelihood
{
    // A drop in deviance of this share of a term's groups can change its variance by at most that share.
    private const double VarianceDrift = 0.05;

    public override Noise Noise => noise;

    public override double[] Shift => model.Statistics.Shift;

    public override bool IsQuadratic => true;

    public override double RenewalDrop { get; } =
        Math.Max(1, VarianceDrift * model.Design.Terms.Min(term => term.GroupCount));

    public override double Resolution => model.System.Resolution;

    public override double FirstIntercept => labelMean;

    public override Expansion Expand(Combination residual, Expansion? previous, double tolerance)
    {
        var fit = new VarianceFit(model.LikelihoodOf(residual, noise), noise.Rows, workers.Cancellation);
        Matrix<double> start = previous?.Variances.Factor ?? SmallMatrix.Identity(model.Design.Dimension);
        return At(residual, Fit(fit, start, tolerance));
    }

    /// <summary>The expansion at variances whose log-likelihood still lacks ½ Σ log w.</summary>
    public Expansion At(Combination residual, VarianceEstimate variances) => new(
        residual,
        variances with { LogLikelihood = variances.LogLikelihood + (model.Statistics.LogWeightSum / 2) },
        GaussianFamily.Instance,
        model,
        noise);

    public override (RandomSystem System, double[] Effects) Effects(Expansion expansion)
    {
        RandomSystem system = model.System;
        if (Array.Exists(model.Cells, cell => cell.PseudoGroup is not null))
        {
            Unit[] cells = UnitTable.EachGroup(new int[model.Statistics.Groups.Count]);
            system = model.Design.SystemOf(cells, model.InformationByCell);
        }

        system.SetFactor(expansion.Variances.Factor);
        return (system, system.Effects(system.Gather(model.Statistics.GroupProducts(expansion.Residual))));
    }
}
