using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// A change of coordinates Ψ that brings T = Ψ'SΨ near to I. It first makes each group's diagonal block the identity,
/// and then the block of the coarse directions H (see <see cref="RemainderLayout.CoarsePattern"/>).
/// </summary>
internal sealed class Preconditioner
{
    private readonly SchurComplement _matrix;
    private readonly BlockTriangular _inverseRoots;
    private readonly SparsePattern _pattern;
    private readonly double[] _coarse;
    private readonly int _coarseSize;

    // With N = H'H = nn': n⁻ᵀ, N⁻¹, and the Δ for which I + HΔH' is the second step.
    private readonly Matrix<double> _orthonormalizer;
    private readonly Matrix<double> _inverseGram;
    private readonly Matrix<double> _correction;
    private readonly Matrix<double> _transposedCorrection;

    public Preconditioner(SchurComplement matrix)
    {
        _matrix = matrix;
        RemainderTerm[] terms = matrix.Layout.Terms;
        _pattern = matrix.Layout.CoarsePattern;
        _coarseSize = matrix.Layout.CoarseSize;
        _coarse = new double[_pattern.Count];
        double[][] blocks = [.. terms.Select((_, index) => matrix.DiagonalBlocks(index))];
        for (int index = 0; index < terms.Length; index++)
        {
            LogDeterminant += InvertRoots(terms[index], blocks[index]);
        }

        _inverseRoots = new BlockTriangular(terms, blocks);
        Matrix<double> gram = Compress(_ => { }), compressed = Compress(MultiplyScaled);
        Matrix<double> gramRoot = SmallMatrix.Cholesky(gram), root = SmallMatrix.Cholesky(compressed);
        _orthonormalizer = gramRoot.Inverse().Transpose();
        _inverseGram = _orthonormalizer.TransposeAndMultiply(_orthonormalizer);
        _transposedCorrection = (_orthonormalizer * root.Inverse()) - _inverseGram;
        _correction = _transposedCorrection.Transpose();
        LogDeterminant += 2 * root.Diagonal().PointwiseDivide(gramRoot.Diagonal()).Sum(Math.Log);
        ExcessTrace = _coarseSize - (_inverseGram * compressed).Trace();
    }

    /// <summary>log det S − log det T.</summary>
    public double LogDeterminant { get; }

    /// <summary>tr(T − I).</summary>
    public double ExcessTrace { get; }

    public int CoarsePanelCount => Panels.CountFor(_coarseSize);

    /// <summary>Replaces a panel by Ψ times it.</summary>
    public void Apply(Span<PanelRow> panel)
    {
        AddCoarse(panel, _correction, Restrict(panel));
        _inverseRoots.Multiply(panel, transposed: true);
    }

    /// <summary>Replaces a panel by Ψ' times it.</summary>
    public void ApplyTransposed(Span<PanelRow> panel)
    {
        _inverseRoots.Multiply(panel, transposed: false);
        AddCoarse(panel, _transposedCorrection, Restrict(panel));
    }

    /// <summary>Replaces a panel by T times it.</summary>
    public void Multiply(Span<PanelRow> panel)
    {
        Apply(panel);
        _matrix.Multiply(panel);
        ApplyTransposed(panel);
    }

    /// <summary>Eight vectors of an orthonormal basis of the coarse directions, or zeros past their end.</summary>
    public PanelRow[] CoarseBasis(int panel) => CoarseColumns(_orthonormalizer, panel);

    public void RemoveCoarse(Span<PanelRow> panel) => AddCoarse(panel, -_inverseGram, Restrict(panel));

    // Replaces each block RR' by R⁻¹, sets the group's rows of H to R', and returns the log-determinant.
    private double InvertRoots(RemainderTerm term, double[] blocks)
    {
        int q = term.Dimension;
        double logDeterminant = 0;
        Span<double> root = stackalloc double[q * q], column = stackalloc double[q];
        for (int group = 0; group < term.GroupCount; group++)
        {
            Span<double> block = blocks.AsSpan(group * q * q, q * q);
            block.CopyTo(root);
            RowMajor.ReplaceByRoot(root, q);
            for (int a = 0; a < q; a++)
            {
                // Only rounding can take a pivot below 1.
                root[(a * q) + a] = Math.Max(1, root[(a * q) + a]);
                logDeterminant += 2 * Math.Log(root[(a * q) + a]);
            }

            for (int a = 0; a < q; a++)
            {
                column.Clear();
                column[a] = 1;
                RowMajor.SolveLower(root, column);
                for (int k = 0; k < q; k++)
                {
                    block[(k * q) + a] = column[k];
                    _coarse[_pattern.Starts[term.Column(group) + a] + k] = root[(k * q) + a];
                }
            }
        }

        return logDeterminant;
    }

    private void MultiplyScaled(PanelRow[] panel)
    {
        _inverseRoots.Multiply(panel, transposed: true);
        _matrix.Multiply(panel);
        _inverseRoots.Multiply(panel, transposed: false);
    }

    // H'XH, for an X that multiplies panels in place.
    private Matrix<double> Compress(Action<PanelRow[]> multiply)
    {
        PanelRow[][] products = _matrix.Workers.Map(CoarsePanelCount, index =>
        {
            PanelRow[] panel = CoarseColumns(SmallMatrix.Identity(_coarseSize), index);
            multiply(panel);
            return Restrict(panel);
        });
        return Matrix<double>.Build.Dense(
            _coarseSize, _coarseSize, (i, j) => products[j / Panels.Width][i][j % Panels.Width]);
    }

    // Eight columns of H × matrix.
    private PanelRow[] CoarseColumns(Matrix<double> matrix, int index)
    {
        PanelRow[] units = new PanelRow[_coarseSize], panel = new PanelRow[_matrix.Size];
        for (int column = index * Panels.Width; column < Math.Min(_coarseSize, (index + 1) * Panels.Width); column++)
        {
            units[column] = PanelRow.Zero.WithElement(column % Panels.Width, 1);
        }

        AddCoarse(panel, matrix, units);
        return panel;
    }

    // H' × panel.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private PanelRow[] Restrict(ReadOnlySpan<PanelRow> panel)
    {
        var coarse = new PanelRow[_coarseSize];
        for (int row = 0; row < panel.Length; row++)
        {
            _pattern.AddRow(row, _coarse, panel[row], coarse);
        }

        return coarse;
    }

    // panel += H × matrix × coarse.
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
            panel[row] += _pattern.RowTimes(row, _coarse, product);
        }
    }
}
