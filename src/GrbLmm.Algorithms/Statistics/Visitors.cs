using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

internal interface IEntryVisitor
{
    void Visit(int row, double value);
}

internal interface ICellVisitor
{
    /// <summary>
    /// Takes a column's weighted squares in a cell, and its products with the cell's random basis. Sparse rows give
    /// the squares in several calls, and the products are 0 in all but the first.
    /// </summary>
    void Visit(int cell, int column, double squares, ReadOnlySpan<double> products);
}

/// <summary>By row, the weights and each member of the random basis, of which the first is the 1.</summary>
internal readonly record struct RowWeighting(float[] Weights, double[][] Basis)
{
    /// <summary>A column's sums are its squares, and then its products with the basis.</summary>
    public int SumCount => Basis.Length + 1;

    /// <summary>A row's basis times its cell's part of some coefficients by cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Fitted(int row, int cell, double[] coefficients)
    {
        int first = cell * Basis.Length;
        double fitted = coefficients[first];
        for (int member = 1; member < Basis.Length; member++)
        {
            fitted += Basis[member][row] * coefficients[first + member];
        }

        return fitted;
    }

    /// <summary>Adds one value to its column's sums.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int row, double value, Span<double> sums)
    {
        double weighted = Weights[row] * value;
        sums[0] += weighted * value;
        sums[1] += weighted;
        for (int member = 1; member < Basis.Length; member++)
        {
            sums[member + 1] += weighted * Basis[member][row];
        }
    }

    /// <summary>Writes the sums of a column's values in the rows from the first on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sum(ReadOnlySpan<double> values, int first, Span<double> sums)
    {
        ReadOnlySpan<float> weights = Weights.AsSpan(first, values.Length);
        double squares = 0, total = 0;
        for (int i = 0; i < values.Length; i++)
        {
            double weighted = weights[i] * values[i];
            squares += weighted * values[i];
            total += weighted;
        }

        (sums[0], sums[1]) = (squares, total);
        for (int member = 1; member < Basis.Length; member++)
        {
            sums[member + 1] = Product(values, first, member);
        }
    }

    /// <summary>The weighted product of such values with one member of the basis.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Product(ReadOnlySpan<double> values, int first, int member)
    {
        ReadOnlySpan<float> weights = Weights.AsSpan(first, values.Length);
        if (member == 0)
        {
            return Vectors.ShiftedDot(weights, 0, values);
        }

        ReadOnlySpan<double> basis = Basis[member].AsSpan(first, values.Length);
        double product = 0;
        for (int i = 0; i < values.Length; i++)
        {
            product += weights[i] * basis[i] * values[i];
        }

        return product;
    }
}
