using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Numerics;

/// <summary>
/// Damped Newton steps for a smooth function of a few parameters of order 1. Unlike MathNet's minimisers it goes on
/// by the gradient where rounding hides the function's decrease, and returns its best point on a flat or noisy
/// function.
/// </summary>
internal static class NewtonMinimizer
{
    private const int MostSteps = 200;
    public const double Converged = 1e-10;
    private const double Difference = 1e-6;
    private const double Flat = 1e-7;

    // The Hessian is dear, so it is kept while each step is this much shorter than the one before.
    private const double QuickProgress = 0.25;

    // A step this short is inside the quadratic region, and needs no check against the function's noisy value.
    private const double TrustedStep = 1e-4;

    public static Vector<double> Minimize(
        Func<Vector<double>, (double Value, Vector<double> Gradient)> function,
        Vector<double> point,
        double tolerance = Converged)
    {
        (double value, Vector<double> gradient) = function(point);
        Matrix<double>? inverseHessian = null;
        double previousLength = double.PositiveInfinity;
        for (int iteration = 0; iteration < MostSteps; iteration++)
        {
            bool fresh = inverseHessian is null;
            inverseHessian ??= InverseHessian(function, point, gradient);
            Vector<double> step = -(inverseHessian * gradient);
            double length = step.InfinityNorm(), reach = Math.Max(1, point.InfinityNorm());
            if (!(length > tolerance * reach) || (fresh && length < TrustedStep * reach && length >= previousLength))
            {
                break;
            }

            bool moved = false;
            for (double scale = Math.Min(1, reach / length); !moved; scale /= 4)
            {
                Vector<double> trial = point + (scale * step);
                (double trialValue, Vector<double> trialGradient) = function(trial);
                moved = trialValue < value || (length < TrustedStep * reach && double.IsFinite(trialValue));
                if (moved)
                {
                    (point, value, gradient) = (trial, trialValue, trialGradient);
                }
                else if (scale * length < Flat * reach)
                {
                    break;
                }
            }

            if (!moved && fresh)
            {
                break;
            }

            inverseHessian = moved && length < QuickProgress * previousLength ? inverseHessian : null;
            previousLength = length;
        }

        return point;
    }

    // Absolute eigenvalues make every step point downhill, away from a saddle too.
    private static Matrix<double> InverseHessian(
        Func<Vector<double>, (double Value, Vector<double> Gradient)> function,
        Vector<double> point,
        Vector<double> gradient)
    {
        Matrix<double> hessian = Matrix<double>.Build.Dense(point.Count, point.Count);
        for (int i = 0; i < point.Count; i++)
        {
            Vector<double> nearby = point.Clone();
            nearby[i] += Difference * Math.Max(1, Math.Abs(point[i]));
            hessian.SetColumn(i, (function(nearby).Gradient - gradient) / (nearby[i] - point[i]));
        }

        double size = hessian.InfinityNorm();
        double least = Flat * Math.Max(size, 1);
        return double.IsFinite(size)
            ? SmallMatrix.MapEigenvalues(hessian, curvature => 1 / Math.Max(Math.Abs(curvature), least))
            : hessian.Map(_ => 0.0);
    }
}
