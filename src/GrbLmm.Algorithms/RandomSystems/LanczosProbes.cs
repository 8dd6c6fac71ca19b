using System.Runtime.Intrinsics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// Functions of T applied to a panel of probes z, by Lanczos quadrature. The residuals of conjugate gradients are the
/// Lanczos vectors, and their step lengths give the tridiagonal matrix.
/// </summary>
internal sealed class LanczosProbes
{
    // The log-determinant's error is about the square of this, and the samples' is far below their noise.
    private const double Tolerance = 1e-4;

    // Bounds the vectors kept. It reaches the tolerance up to a condition number of about 400.
    private const int MostSteps = 100;

    public LanczosProbes(Preconditioner matrix, PanelRow[] probes, CancellationToken cancellation)
    {
        var solver = new ConjugateGradients(matrix, probes, Tolerance);
        var steps = new List<Step>();
        while (!solver.Converged && steps.Count < MostSteps)
        {
            cancellation.ThrowIfCancellationRequested();
            PanelRow[] residual = [.. solver.Residual];
            PanelRow squares = solver.Squares;
            steps.Add(new Step(residual, squares, solver.Step([])));
        }

        var weights = new PanelRow[steps.Count];
        for (int lane = 0; lane < Panels.Width; lane++)
        {
            LogExcess += Integrate([.. steps.TakeWhile(step => step.Length[lane] > 0)], lane, weights);
        }

        Samples = new PanelRow[probes.Length];
        for (int step = 0; step < steps.Count; step++)
        {
            Panels.AddScaled(Samples, steps[step].Residual, weights[step]);
        }
    }

    /// <summary>The sum of z'(log T − (T − I))z, which is of second order in T − I.</summary>
    public double LogExcess { get; }

    /// <summary>z times the inverse square root of T.</summary>
    public PanelRow[] Samples { get; }

    // Returns one probe's part of LogExcess, and sets the weights of its residuals in its sample.
    private static double Integrate(Step[] steps, int lane, PanelRow[] weights)
    {
        if (steps.Length == 0)
        {
            return 0;
        }

        Matrix<double> tridiagonal = Matrix<double>.Build.Dense(steps.Length, steps.Length);
        tridiagonal[0, 0] = 1 / steps[0].Length[lane];
        for (int j = 1; j < steps.Length; j++)
        {
            double ratio = steps[j].Squares[lane] / steps[j - 1].Squares[lane], previous = steps[j - 1].Length[lane];
            tridiagonal[j, j] = (1 / steps[j].Length[lane]) + (ratio / previous);
            tridiagonal[j, j - 1] = -Math.Sqrt(ratio) / previous;
            tridiagonal[j - 1, j] = tridiagonal[j, j - 1];
        }

        Evd<double> decomposition = tridiagonal.Evd(Symmetricity.Symmetric);
        Vector<double> nodes = decomposition.D.Diagonal(), first = decomposition.EigenVectors.Row(0);
        Vector<double> sample = decomposition.EigenVectors * first.PointwiseDivide(nodes.PointwiseSqrt());
        double squares = steps[0].Squares[lane];
        for (int j = 0; j < steps.Length; j++)
        {
            weights[j] = weights[j].WithElement(lane, sample[j] * Math.Sqrt(squares / steps[j].Squares[lane]));
        }

        return squares * first.PointwiseMultiply(first).DotProduct(nodes.PointwiseLog() - nodes + 1);
    }

    private sealed record Step(PanelRow[] Residual, PanelRow Squares, PanelRow Length);
}
