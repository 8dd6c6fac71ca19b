using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>Forms and factorises the Schur complement. Everything here is exact.</summary>
internal sealed class DenseRemainder : Remainder
{
    private const int GroupsPerJob = 64;

    // Below this, I − S⁻¹ has lost more than six digits to cancellation.
    private const double SmallestShare = 1e-6;

    private readonly TiledCholesky _cholesky;
    private readonly int _stride;
    private TiledMatrix? _inverse;

    public DenseRemainder(SchurComplement matrix)
        : base(matrix)
    {
        var tiles = new TiledMatrix(matrix.Size);
        _stride = tiles.TileCount * TiledMatrix.Side;
        ForEachGroup((index, column, rows) =>
        {
            int q = rows.Length / _stride;
            Array.Clear(rows);
            for (int a = 0; a < q; a++)
            {
                matrix.AddInformationRow(Row(rows, a), column + a, before: a);
            }

            Sandwich(rows, index, transposed: true);
            for (int a = 0; a < q; a++)
            {
                Row(rows, a)[column + a] += 1;
                tiles.SetRow(column + a, Row(rows, a));
            }
        });
        _cholesky = new TiledCholesky(tiles, matrix.Size, matrix.Workers);
    }

    private TiledMatrix Inverse => _inverse ??= _cholesky.Inverse();

    public override double LogDeterminant() => _cholesky.LogDeterminant;

    public override void Solve(Span<PanelRow> panel) => _cholesky.Solve(panel);

    public override double[] Covariances()
    {
        SparsePattern pattern = Matrix.Layout.Pattern;
        double[] values = new double[pattern.Count];
        ForEachCovarianceRow((row, covariances) =>
        {
            for (int entry = pattern.Starts[row]; entry < pattern.Starts[row + 1]; entry++)
            {
                values[entry] = covariances.Span[pattern.Columns[entry]];
            }
        });
        return values;
    }

    public override double[][] TimesCovariance(SparsePattern pattern, double[][] values)
    {
        double[][] result = pattern.NewValues(values.Length);
        ForEachCovarianceRow((column, covariances) =>
        {
            for (int k = 0; k < values.Length; k++)
            {
                MultiplyColumn(result[k], pattern, values[k], column, covariances.Span);
            }
        });
        return result;
    }

    /// <summary>From L'Z'V⁻¹ZL = I − S⁻¹, unless L is too near to singular to be divided out.</summary>
    public override Matrix<double> InformationSum(int index)
    {
        RemainderTerm term = Matrix.Layout.Terms[index];
        Matrix<double> shares = Matrix<double>.Build.Dense(term.Dimension, term.Dimension, (a, b) =>
            Enumerable.Range(0, term.GroupCount)
                .Sum(group => (a == b ? 1 : 0) - Inverse.At(term.Column(group) + a, term.Column(group) + b)));
        if (!(SmallMatrix.Eigenvalues(shares).Min() > SmallestShare * term.GroupCount))
        {
            return InformationByGroups(term);
        }

        Matrix<double> divisor = Factor[index].Inverse();
        return divisor.TransposeThisAndMultiply(shares) * divisor;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void MultiplyColumn(
        double[] result, SparsePattern pattern, double[] values, int column, ReadOnlySpan<double> covariances)
    {
        foreach (int entry in pattern.EntriesOfColumn(column))
        {
            Range row = pattern.Starts[pattern.Rows[entry]]..pattern.Starts[pattern.Rows[entry] + 1];
            ReadOnlySpan<int> columns = pattern.Columns.AsSpan(row);
            ReadOnlySpan<double> weights = values.AsSpan(row);
            double sum = 0;
            for (int i = 0; i < columns.Length; i++)
            {
                sum += weights[i] * covariances[columns[i]];
            }

            result[entry] = sum;
        }
    }

    private void ForEachCovarianceRow(Action<int, ReadOnlyMemory<double>> job)
    {
        TiledMatrix inverse = Inverse;
        ForEachGroup((index, column, rows) =>
        {
            int q = rows.Length / _stride;
            for (int a = 0; a < q; a++)
            {
                inverse.GetRow(column + a, Row(rows, a));
            }

            Sandwich(rows, index, transposed: false);
            for (int a = 0; a < q; a++)
            {
                job(column + a, rows.AsMemory(a * _stride, _stride));
            }
        });
    }

    // Gives the job a term's index, a group's first column, and room for the group's q rows.
    private void ForEachGroup(Action<int, int, double[]> job)
    {
        for (int index = 0; index < Matrix.Layout.Terms.Length; index++)
        {
            RemainderTerm term = Matrix.Layout.Terms[index];
            Matrix.Workers.ForRanges(term.GroupCount, GroupsPerJob, (first, end) =>
            {
                double[] rows = new double[term.Dimension * _stride];
                for (int group = first; group < end; group++)
                {
                    job(index, term.Column(group), rows);
                }
            });
        }
    }

    // Turns one group's rows of X into its rows of LXL', or of L'XL if transposed.
    private void Sandwich(double[] rows, int index, bool transposed)
    {
        RemainderTerm[] terms = Matrix.Layout.Terms;
        Factor.Multiply(rows, index, _stride, transposed);
        for (int a = 0; a < terms[index].Dimension; a++)
        {
            for (int other = 0; other < terms.Length; other++)
            {
                Span<double> part = Row(rows, a).Slice(terms[other].Offset, terms[other].Layout.EffectCount);
                Factor.Multiply(part, other, width: 1, transposed);
            }
        }
    }

    private Span<double> Row(double[] rows, int a) => rows.AsSpan(a * _stride, _stride);
}
