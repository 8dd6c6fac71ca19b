using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>The deviance around one fit, with its variances held, to second order in β.</summary>
/// <param name="Residual">The fit.</param>
/// <param name="Variances">Its variances and its whole log-likelihood.</param>
/// <param name="Family">The label's distribution, with its dispersion there.</param>
/// <param name="Model">The working model.</param>
/// <param name="Noise">How squares become a deviance.</param>
internal sealed record Expansion(
    Combination Residual, VarianceEstimate Variances, LabelFamily Family, WorkingModel Model, Noise Noise)
{
    private MarginalProducts? _products;
    private double? _ownSquares;

    /// <summary>The deviance that the dispersion gained on the way here. The variances have yet to follow it.</summary>
    public double DispersionGain { get; init; }

    public MarginalProducts Products => _products ??= Model.At(Variances.Factor);

    /// <summary>−2 log-likelihood of the fit itself.</summary>
    public double OwnDeviance => -2 * Variances.LogLikelihood;

    private double OwnSquares => _ownSquares ??=
        Vectors.Dot(Residual.Weights, Products.Over(Model.AllFolds).Times(Residual, Residual.Columns));

    /// <summary>−2 log-likelihood of a fit whose residual has the given squares under M.</summary>
    public double Deviance(double squares) => OwnDeviance + (Noise.Deviance(squares) - Noise.Deviance(OwnSquares));
}
