using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using static GrbLmm.Algorithms.RandomSystems.TiledMatrix;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>S = U'U for a dense matrix that is at least I. One thread writes each tile, so results repeat.</summary>
internal sealed class TiledCholesky
{
    // U, but with each tile on the diagonal replaced by its inverse.
    private readonly TiledMatrix _upper;
    private readonly int _size;
    private readonly Workers _workers;

    /// <summary>Overwrites the upper triangle given.</summary>
    public TiledCholesky(TiledMatrix matrix, int size, Workers workers)
    {
        _upper = matrix;
        _size = size;
        _workers = workers;
        for (int i = 0; i < matrix.TileCount; i++)
        {
            LogDeterminant += InvertRoot(matrix[i, i], Math.Min(Side, size - (i * Side)));
            int row = i;
            workers.For(matrix.TileCount - row - 1, later => Eliminate(row, row + 1 + later));
        }
    }

    public double LogDeterminant { get; }

    /// <summary>Replaces a panel by S⁻¹ times it.</summary>
    public void Solve(Span<PanelRow> panel)
    {
        var solved = new PanelRow[_upper.TileCount * Side];
        Span<PanelRow> part = stackalloc PanelRow[Side];
        panel.CopyTo(solved);
        for (int i = 0; i < _upper.TileCount; i++)
        {
            Span<PanelRow> own = solved.AsSpan(i * Side, Side);
            for (int k = 0; k < i; k++)
            {
                AddTileTimes(own, -1, _upper[k, i], transposed: true, solved.AsSpan(k * Side, Side));
            }

            own.CopyTo(part);
            own.Clear();
            AddTileTimes(own, 1, _upper[i, i], transposed: true, part);
        }

        for (int i = _upper.TileCount - 1; i >= 0; i--)
        {
            Span<PanelRow> own = solved.AsSpan(i * Side, Side);
            for (int k = i + 1; k < _upper.TileCount; k++)
            {
                AddTileTimes(own, -1, _upper[i, k], transposed: false, solved.AsSpan(k * Side, Side));
            }

            own.CopyTo(part);
            own.Clear();
            AddTileTimes(own, 1, _upper[i, i], transposed: false, part);
        }

        solved.AsSpan(0, _size).CopyTo(panel);
    }

    /// <summary>S⁻¹ = Y'Y, with Y the lower-triangular inverse of U'.</summary>
    public TiledMatrix Inverse()
    {
        int count = _upper.TileCount;
        TiledMatrix lower = new(_size), inverse = new(_size);
        _workers.For(count, j =>
        {
            double[] sum = new double[Area];
            for (int k = 0; k < Side; k++)
            {
                sum[(k * Side) + k] = 1;
            }

            for (int i = j; i < count; i++)
            {
                for (int k = j; k < i; k++)
                {
                    AddProduct(sum, -1, _upper[k, i], lower[k, j]);
                }

                AddProduct(lower[i, j], 1, _upper[i, i], sum);
                Array.Clear(sum);
            }
        });
        _workers.For(count, j =>
        {
            for (int i = 0; i <= j; i++)
            {
                for (int k = j; k < count; k++)
                {
                    AddProduct(inverse[i, j], 1, lower[k, i], lower[k, j]);
                }
            }
        });
        return inverse;
    }

    // Replaces a tile by the inverse of its upper root, and returns its log-determinant. Rows past the size stay 0.
    private static double InvertRoot(Span<double> tile, int size)
    {
        double logDeterminant = 0;
        for (int k = 0; k < size; k++)
        {
            // Only rounding can take a pivot below 1.
            double pivot = Math.Max(1, tile[(k * Side) + k]);
            logDeterminant += Math.Log(pivot);
            Span<double> row = tile.Slice(k * Side, Side);
            row[k] = pivot;
            Vectors.Scale(row, row, 1 / Math.Sqrt(pivot));
            for (int i = k + 1; i < size; i++)
            {
                Vectors.AddScaled(tile.Slice(i * Side, Side), row, -row[i]);
            }
        }

        Span<double> inverted = stackalloc double[Side];
        for (int k = size - 1; k >= 0; k--)
        {
            Span<double> row = tile.Slice(k * Side, Side);
            inverted.Clear();
            inverted[k] = 1;
            for (int i = k + 1; i < size; i++)
            {
                Vectors.AddScaled(inverted, tile.Slice(i * Side, Side), -row[i]);
            }

            Vectors.Scale(row, inverted, 1 / row[k]);
        }

        return logDeterminant;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddTileTimes(
        Span<PanelRow> target, double sign, ReadOnlySpan<double> tile, bool transposed, ReadOnlySpan<PanelRow> panel)
    {
        (int rowStep, int columnStep) = transposed ? (1, Side) : (Side, 1);
        for (int i = 0; i < Side; i += 2)
        {
            PanelRow even = default, odd = default;
            for (int k = 0, at = i * rowStep; k < panel.Length; k++, at += columnStep)
            {
                even += panel[k] * tile[at];
                odd += panel[k] * tile[at + rowStep];
            }

            target[i] += even * sign;
            target[i + 1] += odd * sign;
        }
    }

    // Finishes tile (i, j) of U, and takes its share from the diagonal tile below it.
    private void Eliminate(int i, int j)
    {
        Span<double> tile = _upper[i, j], left = stackalloc double[Area];
        tile.CopyTo(left);
        for (int k = 0; k < i; k++)
        {
            AddProduct(left, -1, _upper[k, i], _upper[k, j]);
        }

        tile.Clear();
        AddProduct(tile, 1, _upper[i, i], left);
        AddProduct(_upper[j, j], -1, tile, tile);
    }
}
