using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// A change of coordinates Ψ that brings T = Ψ'SΨ near to I. It first makes each cluster's diagonal block RR' the
/// identity, and then the block of the coarse directions U, which have become H = R'U.
/// </summary>
internal sealed class Preconditioner
{
    private readonly SchurComplement _matrix;
    private readonly int[] _coarseOf;
    private readonly int _coarseSize;

    // With N = H'H = nn': n⁻ᵀ, N⁻¹, and the Δ for which I + HΔH' is the second step.
    private readonly Matrix<double> _orthonormalizer;
    private readonly Matrix<double> _inverseGram;
    private readonly Matrix<double> _correction;
    private readonly Matrix<double> _transposedCorrection;

    public Preconditioner(SchurComplement matrix)
    {
        _matrix = matrix;
        _coarseOf = matrix.Clusters.CoarseOf;
        _coarseSize = matrix.Clusters.CoarseSize;
        Roots = new ClusterRoots(matrix);
        Matrix<double> compressed = Compress(panel => matrix.Multiply(panel)), gram = Compress(panel =>
        {
            Roots.MultiplyTransposed(panel);
            Roots.Multiply(panel);
        });
        Matrix<double> gramRoot = RootOf(gram), root = RootOf(compressed);
        _orthonormalizer = gramRoot.Inverse().Transpose();
        _inverseGram = _orthonormalizer.TransposeAndMultiply(_orthonormalizer);
        _transposedCorrection = (_orthonormalizer * root.Inverse()) - _inverseGram;
        _correction = _transposedCorrection.Transpose();
        double coarse = 2 * root.Diagonal().PointwiseDivide(gramRoot.Diagonal()).Sum(Math.Log);
        LogDeterminant = Roots.LogDeterminant + coarse;
        ExcessTrace = _coarseSize - (_inverseGram * compressed).Trace();
    }

    public ClusterRoots Roots { get; }

    /// <summary>log det S − log det T.</summary>
    public double LogDeterminant { get; }

    /// <summary>tr(T − I).</summary>
    public double ExcessTrace { get; }

    /// <summary>Replaces a panel by Ψ times it, where Ψ = R⁻ᵀ + UΔU'R.</summary>
    public void Apply(Span<PanelRow> panel)
    {
        PanelRow[] coarse = RestrictScaled(panel);
        Roots.SolveTransposed(panel);
        AddCoarse(panel, _correction, coarse);
    }

    /// <summary>Replaces a panel by Ψ' times it.</summary>
    public void ApplyTransposed(Span<PanelRow> panel)
    {
        PanelRow[] coarse = Restrict(panel);
        Roots.Solve(panel);
        AddScaledCoarse(panel, _transposedCorrection, coarse);
    }

    /// <summary>Replaces a panel by T times it.</summary>
    public void Multiply(Span<PanelRow> panel)
    {
        Apply(panel);
        _matrix.Multiply(panel);
        ApplyTransposed(panel);
    }

    /// <summary>Eight vectors of an orthonormal basis of H, or zeros past their end.</summary>
    public PanelRow[] CoarseBasis(int index)
    {
        var panel = new PanelRow[_matrix.Size];
        AddScaledCoarse(panel, _orthonormalizer, Panels.Units(_coarseSize, index));
        return panel;
    }

    /// <summary>Makes a panel orthogonal to H.</summary>
    public void RemoveCoarse(Span<PanelRow> panel) => AddScaledCoarse(panel, -_inverseGram, RestrictScaled(panel));

    // Both matrices are at least U'U, and so at least I. Only rounding can take a pivot below 1.
    private static Matrix<double> RootOf(Matrix<double> matrix)
    {
        Matrix<double> root = SmallMatrix.Cholesky(matrix);
        root.SetDiagonal(root.Diagonal().PointwiseMaximum(1));
        return root;
    }

    // U'XU, for an X that multiplies panels in place.
    private Matrix<double> Compress(Action<PanelRow[]> multiply)
    {
        PanelRow[][] products = _matrix.Workers.Map(Panels.CountFor(_coarseSize), index =>
        {
            PanelRow[] units = Panels.Units(_coarseSize, index), panel = Array.ConvertAll(_coarseOf, at => units[at]);
            multiply(panel);
            return Restrict(panel);
        });
        return Matrix<double>.Build.Dense(
            _coarseSize, _coarseSize, (i, j) => products[j / Panels.Width][i][j % Panels.Width]);
    }

    // U' × panel.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private PanelRow[] Restrict(ReadOnlySpan<PanelRow> panel)
    {
        var coarse = new PanelRow[_coarseSize];
        for (int row = 0; row < panel.Length; row++)
        {
            coarse[_coarseOf[row]] += panel[row];
        }

        return coarse;
    }

    // H' × panel.
    private PanelRow[] RestrictScaled(ReadOnlySpan<PanelRow> panel)
    {
        using var scratch = new PanelBuffer(panel.Length);
        panel.CopyTo(scratch.Rows);
        Roots.Multiply(scratch.Rows);
        return Restrict(scratch.Rows);
    }

    // panel += U × matrix × coarse.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddCoarse(Span<PanelRow> panel, Matrix<double> matrix, PanelRow[] coarse)
    {
        var product = new PanelRow[_coarseSize];
        for (int i = 0; i < _coarseSize; i++)
        {
            for (int j = 0; j < _coarseSize; j++)
            {
                product[i] += coarse[j] * matrix.At(i, j);
            }
        }

        for (int row = 0; row < panel.Length; row++)
        {
            panel[row] += product[_coarseOf[row]];
        }
    }

    // panel += H × matrix × coarse.
    private void AddScaledCoarse(Span<PanelRow> panel, Matrix<double> matrix, PanelRow[] coarse)
    {
        using var scratch = new PanelBuffer(panel.Length);
        scratch.Rows.Clear();
        AddCoarse(scratch.Rows, matrix, coarse);
        Roots.MultiplyTransposed(scratch.Rows);
        Vectors.AddScaled(Panels.Values(panel), Panels.Values(scratch.Rows), 1);
    }
}
