using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Start;

/// <summary>σ², and a factor L with Q = σ²LL' in working coordinates.</summary>
internal sealed record VarianceEstimate(double Residual, Matrix<double> Factor, double LogLikelihood = double.NaN)
{
    public Matrix<double> RelativeCovariance => Factor.TransposeAndMultiply(Factor);
}

/// <summary>Maximises the likelihood over σ² and Q. The log-likelihoods leave out ½ Σ log w.</summary>
internal sealed class VarianceFit
{
    private const int MostEmSteps = 20;
    private const double EmSettled = 0.02;

    private readonly TrainingSet _set;
    private readonly MarginalLikelihood _likelihood;
    private readonly double[] _products;
    private readonly double _squares;
    private readonly double[]? _onesProducts;
    private readonly double[] _spherical;
    private readonly double[] _onesSpherical;
    private readonly double[] _centered;
    private readonly CancellationToken _cancellation;

    private VarianceFit(TrainingSet set, double[] products, double squares, double[]? onesProducts, CancellationToken cancellation)
    {
        (_set, _products, _squares, _onesProducts, _cancellation) = (set, products, squares, onesProducts, cancellation);
        _likelihood = new MarginalLikelihood(set.Units);
        _spherical = new double[products.Length];
        _onesSpherical = new double[onesProducts?.Length ?? 0];
        _centered = onesProducts is null ? products : new double[products.Length];
    }

    private double Observations => Math.Max(1, _set.RowCount - (_onesProducts is null ? 0 : 1));

    /// <summary>The REML fit of y ~ 1 + random effects.</summary>
    public static VarianceEstimate Restricted(TrainingSet set, CancellationToken cancellation) =>
        new VarianceFit(set, set.Data.UnitProducts(set.Layout.Label), set.SquareOf(set.Layout.Label), set.Data.UnitProducts(set.Layout.Ones), cancellation).Maximize();

    /// <summary>The maximum-likelihood fit to residuals r, given as Zᵢ'rᵢ and r'r.</summary>
    public static VarianceEstimate OfResiduals(TrainingSet set, double[] products, double squares, CancellationToken cancellation) =>
        new VarianceFit(set, products, squares, null, cancellation).Maximize();

    // EM finds the order of magnitude from anywhere; Newton then converges, also on the boundary where EM crawls.
    private VarianceEstimate Maximize()
    {
        int q = _set.Units.Table.Dimension;
        Matrix<double> identity = SmallMatrix.Identity(q), factor = identity;
        for (int step = 0; step < MostEmSteps; step++)
        {
            Matrix<double> moment = _likelihood.SecondMoment(_spherical, Evaluate(factor).Squares / Observations);
            factor *= SmallMatrix.Cholesky(moment);
            if ((moment - identity).InfinityNorm() < EmSettled)
            {
                break;
            }
        }

        Matrix<double> scale = SmallMatrix.Cholesky(
            factor.TransposeAndMultiply(factor) + (identity * Math.Max(_set.Units.GroupCount / _set.RowCount, 1e-14 * Math.Pow(factor.FrobeniusNorm(), 2))));
        (int Row, int Column)[] entries = [.. Enumerable.Range(0, q).SelectMany(row => Enumerable.Range(0, row + 1).Select(column => (row, column)))];

        Vector<double> Pack(Matrix<double> matrix) => Vector<double>.Build.Dense(entries.Length, i => matrix[entries[i].Row, entries[i].Column]);

        Matrix<double> FactorAt(Vector<double> point) =>
            scale * Matrix<double>.Build.DenseOfIndexed(q, q, entries.Select((entry, i) => (entry.Row, entry.Column, point[i])));

        factor = FactorAt(NewtonMinimizer.Minimize(
            point =>
            {
                Evaluation at = Evaluate(FactorAt(point));
                return (at.Deviance, Pack(scale.TransposeThisAndMultiply(Gradient(at))));
            },
            Pack(scale.Solve(factor))));
        Evaluation best = Evaluate(factor);
        return new VarianceEstimate(best.Squares / Observations, factor, -best.Deviance / 2);
    }

    private Evaluation Evaluate(Matrix<double> factor)
    {
        _cancellation.ThrowIfCancellationRequested();
        double deviance = _likelihood.SetFactor(factor);
        double squares = _squares - _likelihood.Solve(_spherical, _products);
        double precision = 0;
        if (_onesProducts is not null)
        {
            double total = (_set.Weight * _set.Means[_set.Layout.Label]) - _likelihood.Explained(_spherical, _onesProducts);
            precision = Math.Max(_set.Weight - _likelihood.Solve(_onesSpherical, _onesProducts), 1e-15 * _set.Weight);
            double mean = total / precision;
            squares -= mean * total;
            deviance += Math.Log(precision);
            Vectors.AddScaled(_spherical, _onesSpherical, -mean);
            Vectors.Combine(_centered, _products, 1, _onesProducts, -mean);
        }

        // Added rather than clamped to, so that the optimum stays smooth and finite when the label is fitted exactly.
        squares = Math.Max(squares, 0) + (_set.SmallestVariance * Observations);
        return new Evaluation(deviance + (Observations * (1 + Math.Log(2 * Math.PI * squares / Observations))), squares, precision);
    }

    private Matrix<double> Gradient(Evaluation latest)
    {
        Matrix<double> gradient = _likelihood.LogDeterminantGradient() - (_likelihood.ExplainedGradient(_spherical, _centered) * (Observations / latest.Squares));
        return _onesProducts is null ? gradient : gradient - (_likelihood.ExplainedGradient(_onesSpherical, _onesProducts) / latest.MeanPrecision);
    }

    private readonly record struct Evaluation(double Deviance, double Squares, double MeanPrecision);
}
