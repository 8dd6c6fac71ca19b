namespace GrbLmm.MLNet;

public sealed partial class GrbLmmModelParameters
{
    private GrbLmmInference? _inference;

    /// <summary>
    /// Standard errors and confidence intervals, for the features that were always included, or for all if nothing was
    /// selected or shrunk. Null otherwise. They describe the training rows, whatever updates followed.
    /// </summary>
    public GrbLmmInference? Inference =>
        MixedModel.Inference.Variables.Length == 0 ? null : _inference ??= new GrbLmmInference(this);

    /// <summary>Akaike's criterion of the maximum-likelihood fit. Null if features were selected or shrunk.</summary>
    public double? Aic => Penalized(2);

    /// <summary>
    /// Schwarz's criterion, with the logarithm of the rows. Null if features were selected or shrunk.
    /// </summary>
    public double? Bic => Penalized(Math.Log(RowCount));

    private double? Penalized(double price) =>
        MixedModel.Inference.ParameterCount is > 0 and int count ? (price * count) - (2 * LogLikelihood) : null;
}
