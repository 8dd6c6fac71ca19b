using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Inference;

/// <summary>
/// A Gaussian label's REML fit, with the derivatives that Satterthwaite's degrees of freedom need. The parameters are
/// the coordinates of Q's root, and last σ, both in units of the estimated σ.
/// </summary>
internal sealed class RestrictedFit : UnshrunkFit
{
    private readonly RestrictedLikelihood _likelihood;
    private readonly VarianceCoordinates _coordinates;
    private readonly CancellationToken _cancellation;
    private readonly double _deviation;

    /// <param name="setup">The problem.</param>
    /// <param name="start">A solved fit of the columns. Its residual stands in for the label, which keeps
    /// precision.</param>
    public RestrictedFit(InferenceSetup setup, JointFit start)
    {
        _cancellation = setup.Workers.Cancellation;
        _likelihood = LikelihoodOf(setup.Model, start, setup.Likelihood.Noise);
        VarianceEstimate best =
            new VarianceFit(_likelihood, setup.Information, _cancellation).Maximize(setup.End.Variances.Factor);
        _coordinates = new VarianceCoordinates(_likelihood.Blocks, best.Factor, setup.Information);
        _deviation = Math.Sqrt(best.Residual);
        Optimum = Vector<double>.Build.Dense([.. _coordinates.Start, 1]);
        LeastDeviance = Deviance(Optimum);
        Coefficients = [.. start.Coefficients.Zip(_likelihood.Coefficients, (first, step) => first + step)];
        Covariance = _likelihood.Covariance();

        Curvature = Matrix<double>.Build.Dense(Optimum.Count, Optimum.Count);
        var derivatives = new Matrix<double>[Optimum.Count];
        for (int parameter = 0; parameter < Optimum.Count; parameter++)
        {
            (Vector<double> Gradient, Matrix<double> Covariance) above = Probe(Moved(Optimum, parameter, Step));
            (Vector<double> Gradient, Matrix<double> Covariance) below = Probe(Moved(Optimum, parameter, -Step));
            Curvature.SetColumn(parameter, (above.Gradient - below.Gradient) / (2 * Step));
            derivatives[parameter] = (above.Covariance - below.Covariance) / (2 * Step);
        }

        Matrix<double> errors = SmallMatrix.MapEigenvalues(Curvature, value => value > Flat ? Math.Sqrt(2 / value) : 0);
        Sensitivities = [.. errors.EnumerateRows().Select(row =>
            derivatives.Select((derivative, parameter) => derivative * row[parameter]).Aggregate((a, b) => a + b))];
    }

    public override double Deviance(Vector<double> point)
    {
        _cancellation.ThrowIfCancellationRequested();
        double ratio = point[^1];
        return ratio > Step
            ? _likelihood.Deviance(
                new VarianceEstimate(Math.Pow(ratio * _deviation, 2), _coordinates.FactorAt(point) / ratio))
            : double.PositiveInfinity;
    }

    public override Vector<double> Gradient(Vector<double> point)
    {
        double ratio = point[^1];
        Vector<double> byRoot = _coordinates.Gradient(_likelihood.Gradient()) / ratio;
        double byRatio = (_likelihood.ScaleGradient - (byRoot * point.SubVector(0, byRoot.Count))) / ratio;
        return Vector<double>.Build.Dense([.. byRoot, byRatio]);
    }

    public override Matrix<double> RootAt(Vector<double> point) => _coordinates.FactorAt(point) * _deviation;

    public override double? ResidualAt(Vector<double> point) => point[^1] * _deviation;

    private static RestrictedLikelihood LikelihoodOf(WorkingModel model, JointFit start, Noise noise)
    {
        int[] columns = start.Columns;
        Combination residual = start.Residual;
        double[][] products = [.. columns.Select(Combination.Of).Append(residual).Select(model.EffectProducts)];
        double[][] gram =
        [
            .. columns.Select((column, position) => model.Products(Combination.Of(column), columns[..(position + 1)])),
            [.. model.Products(residual, columns), model.Squares(residual)],
        ];
        return new RestrictedLikelihood(
            model.System, products, gram, noise with { Rows = noise.Rows - columns.Length });
    }

    private (Vector<double>, Matrix<double>) Probe(Vector<double> point)
    {
        Deviance(point);
        return (Gradient(point), _likelihood.Covariance());
    }
}
