using System.Runtime.Intrinsics;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>Solves Tx = z for the eight vectors of a panel. A vector that has converged takes no more steps.</summary>
internal sealed class ConjugateGradients
{
    private readonly Preconditioner _matrix;
    private readonly PanelRow _target;
    private readonly PanelRow[] _product;
    private readonly PanelRow[] _direction;

    /// <summary>Starts from x = 0, and keeps <paramref name="residual"/>, at first z, up to date.</summary>
    public ConjugateGradients(Preconditioner matrix, PanelRow[] residual, double tolerance)
    {
        _matrix = matrix;
        _direction = [.. residual];
        _product = new PanelRow[residual.Length];
        Residual = residual;
        Squares = Panels.Dot(residual, residual);
        _target = Squares * (tolerance * tolerance);
    }

    public PanelRow[] Residual { get; }

    /// <summary>The residuals' squared lengths.</summary>
    public PanelRow Squares { get; private set; }

    public bool Converged => !Vector512.GreaterThanAny(Squares, _target);

    /// <summary>Takes a step, adds it to the solution unless that is empty, and returns its length α.</summary>
    public PanelRow Step(Span<PanelRow> solution)
    {
        PanelRow active = Vector512.GreaterThan(Squares, _target), before = Squares;
        _direction.CopyTo(_product, 0);
        _matrix.Multiply(_product);
        PanelRow length = active & (before / Panels.Dot(_direction, _product));
        Panels.AddScaled(solution, _direction, length);
        Panels.AddScaled(Residual, _product, -length);
        Squares = Panels.Dot(Residual, Residual);
        Residual.CopyTo(_product, 0);
        Panels.AddScaled(_product, _direction, active & (Squares / before));
        _product.CopyTo(_direction, 0);
        return length;
    }
}
