using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Inference;

/// <summary>
/// The fit of some independent columns at its optimum, and the deviance around it by variance parameters.
/// </summary>
internal abstract class UnshrunkFit
{
    /// <summary>The step for central differences in coordinates of order 1.</summary>
    protected const double Step = 1e-3;

    /// <summary>
    /// A direction with less curvature than this, in such coordinates, is one that the data say nothing of.
    /// </summary>
    protected const double Flat = 1e-4;

    public double[] Coefficients { get; protected init; } = [];

    /// <summary>The coefficients' covariance.</summary>
    public Matrix<double> Covariance { get; protected init; } = null!;

    /// <inheritdoc cref="Model.InferenceRecord.Sensitivities"/>
    public Matrix<double>[] Sensitivities { get; protected init; } = [];

    /// <summary>The variance parameters.</summary>
    public Vector<double> Optimum { get; protected init; } = null!;

    /// <summary>The deviance's second derivatives by them, with the coefficients following.</summary>
    public Matrix<double> Curvature { get; protected init; } = null!;

    public double LeastDeviance { get; protected init; }

    /// <summary>The variance parameters' covariance, which is large but finite where the deviance is flat.</summary>
    public Matrix<double> ParameterCovariance =>
        SmallMatrix.MapEigenvalues(Curvature, value => 2 / Math.Max(value, Flat));

    public static UnshrunkFit Of(InferenceSetup setup, int[] columns)
    {
        setup.Products();
        var fit = new JointFit(
            columns, Combination.Of(setup.Model.Layout.Label), setup.Model.AllFolds, setup.Rows, setup.End);
        fit.Solve(tolerance: 0);
        return setup.Likelihood is LaplaceLikelihood laplace
            ? new WaldFit(setup, laplace, fit)
            : new RestrictedFit(setup, fit);
    }

    public abstract double Deviance(Vector<double> point);

    /// <summary>The gradient at a point, whose deviance was the latest to be evaluated.</summary>
    public abstract Vector<double> Gradient(Vector<double> point);

    /// <summary>A root of Q in working coordinates. It is linear in the point.</summary>
    public abstract Matrix<double> RootAt(Vector<double> point);

    /// <summary>σ, which is linear in the point too, or null if it is known.</summary>
    public virtual double? ResidualAt(Vector<double> point) => null;

    protected static Vector<double> Moved(Vector<double> point, int coordinate, double step)
    {
        Vector<double> moved = point.Clone();
        moved[coordinate] += step;
        return moved;
    }
}
