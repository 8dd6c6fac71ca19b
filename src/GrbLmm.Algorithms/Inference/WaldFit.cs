using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Inference;

/// <summary>
/// The maximum of the Laplace approximation, with the covariance that its Hessian over coefficients and variances
/// gives, as glmer's does. A dispersion is held at its estimate, as in glmer.nb.
/// </summary>
internal sealed class WaldFit : UnshrunkFit
{
    // In units of deviance: a thousandth of a standard error.
    private const double Settled = 1e-6;

    // In standard errors. The working weights are single precision, which a much shorter step would show.
    private const double CoefficientStep = 0.02;

    // Each column's differences take passes over all rows and columns. This many values take a few seconds.
    private const double MostDifferencedValues = 1 << 28;

    private readonly LaplaceLikelihood _likelihood;
    private readonly JointFit _fit;
    private readonly VarianceCoordinates _coordinates;
    private readonly CancellationToken _cancellation;

    // The coefficients' move for a unit of each variance parameter.
    private readonly Matrix<double> _following;
    private IVarianceLikelihood _latest = null!;

    /// <param name="setup">The problem.</param>
    /// <param name="likelihood">Its likelihood.</param>
    /// <param name="fit">A solved fit of the columns, which is taken on to the maximum.</param>
    public WaldFit(InferenceSetup setup, LaplaceLikelihood likelihood, JointFit fit)
    {
        (_likelihood, _fit, _cancellation) = (likelihood, fit, setup.Workers.Cancellation);
        double enough = Math.Max(Settled, likelihood.Resolution);
        Refinement.Run(fit, likelihood, enough, enough, isStep: false);
        _coordinates =
            new VarianceCoordinates(setup.Model.Design.Blocks, fit.Expansion.Variances.Factor, setup.Information);
        Coefficients = fit.Coefficients;
        Optimum = _coordinates.Start;

        // In units of the working model's standard errors, the deviance's curvature in the coefficients is about 2I.
        int count = Coefficients.Length;
        Matrix<double> errors = WorkingErrors(fit), identity = SmallMatrix.Identity(count);
        Vector<double> best = Vector<double>.Build.Dense(Coefficients);
        Matrix<double> own = setup.Rows * count * count > MostDifferencedValues
            ? 2 * identity
            : errors.TransposeThisAndMultiply(CoefficientDerivatives(best, errors));
        (Matrix<double> cross, Matrix<double> ofVariances) = VarianceDerivatives(best);
        cross = errors.TransposeThisAndMultiply(cross);

        // Like glmer, fall back on the working model where the Hessian is not positive definite, as under separation.
        Matrix<double> inverse = SmallMatrix.MapEigenvalues(ofVariances, value => value > Flat ? 1 / value : 0);
        Matrix<double> marginal = own - (cross * inverse).TransposeAndMultiply(cross);
        if (!marginal.Enumerate().All(double.IsFinite) || !(SmallMatrix.Eigenvalues(marginal).Min() > Flat))
        {
            own = 2 * identity;
            marginal = 2 * identity;
            cross = cross.Map(_ => 0.0);
        }

        Covariance = (errors * SmallMatrix.MapEigenvalues(marginal, value => 2 / value)).TransposeAndMultiply(errors);
        Matrix<double> following = -own.Solve(cross);
        _following = errors * following;
        Curvature = ofVariances + cross.TransposeThisAndMultiply(following);
        LeastDeviance = DevianceAt(best, Optimum);
    }

    public override double Deviance(Vector<double> point) =>
        DevianceAt(Vector<double>.Build.Dense(Coefficients) + (_following * (point - Optimum)), point);

    /// <summary>The coefficients are at their best to first order, so their move adds nothing to it.</summary>
    public override Vector<double> Gradient(Vector<double> point) => _coordinates.Gradient(_latest.Gradient());

    public override Matrix<double> RootAt(Vector<double> point) => _coordinates.FactorAt(point);

    // A root of M⁻¹.
    private static Matrix<double> WorkingErrors(JointFit fit)
    {
        fit.Expansion.Model.System.SetFactor(fit.Expansion.Variances.Factor);
        double[] gram = [.. fit.Columns.SelectMany(column => fit.Products.Times(Combination.Of(column), fit.Columns))];
        SmallMatrix.Invert(gram, fit.Columns.Length, collinear: 0);
        return SmallMatrix.Cholesky(SmallMatrix.Square(gram, fit.Columns.Length));
    }

    private Matrix<double> CoefficientDerivatives(Vector<double> coefficients, Matrix<double> directions)
    {
        IEnumerable<Vector<double>> differences = (CoefficientStep * directions).EnumerateColumns()
            .Select(step => Scores(coefficients + step, Optimum) - Scores(coefficients - step, Optimum));
        return Matrix<double>.Build.DenseOfColumnVectors(differences) / (2 * CoefficientStep);
    }

    private (Matrix<double> Cross, Matrix<double> Own) VarianceDerivatives(Vector<double> coefficients)
    {
        Matrix<double> cross = Matrix<double>.Build.Dense(coefficients.Count, Optimum.Count);
        Matrix<double> own = Matrix<double>.Build.Dense(Optimum.Count, Optimum.Count);
        for (int parameter = 0; parameter < Optimum.Count; parameter++)
        {
            foreach (double step in (double[])[Step, -Step])
            {
                Vector<double> point = Moved(Optimum, parameter, step);
                cross.SetColumn(parameter, cross.Column(parameter) + (Scores(coefficients, point) / (2 * step)));
                own.SetColumn(parameter, own.Column(parameter) + (Gradient(point) / (2 * step)));
            }
        }

        return (cross, own);
    }

    private double DevianceAt(Vector<double> coefficients, Vector<double> point)
    {
        _cancellation.ThrowIfCancellationRequested();
        _latest = _likelihood.Given(_fit.ResidualOf([.. coefficients]));
        return -2 * _latest.At(_coordinates.FactorAt(point)).LogLikelihood;
    }

    // The deviance's gradient in the coefficients, which the working rows share.
    private Vector<double> Scores(Vector<double> coefficients, Vector<double> point)
    {
        DevianceAt(coefficients, point);
        WorkingModel rows = _likelihood.LatestRows();
        FoldProducts products = rows.At(_coordinates.FactorAt(point)).Over(rows.AllFolds);
        return -2 * Vector<double>.Build.Dense(products.Times(_fit.ResidualOf([.. coefficients]), _fit.Columns));
    }
}
