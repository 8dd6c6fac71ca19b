namespace GrbLmm.Algorithms.Numerics;

/// <summary>
/// Σ ±vv' over some vectors. While they are few against their length, they are kept as they are, which is smaller
/// and quicker than their Gram matrix.
/// </summary>
internal sealed class OuterProductSum(int width)
{
    // A column costs a pass over the kept vectors, so a quarter of the width breaks even after twice as many columns.
    private readonly int _mostKept = width / 4;

    private readonly List<(double[] Vector, double Sign)> _kept = [];
    private readonly Accumulator?[] _bySign = new Accumulator?[2];

    public void Add(ReadOnlySpan<double> vector, bool negative = false)
    {
        if (_kept.Count < _mostKept)
        {
            _kept.Add((vector.ToArray(), negative ? -1 : 1));
            return;
        }

        (_bySign[negative ? 1 : 0] ??= new Accumulator(width)).Add(vector);
    }

    /// <summary>Adds vectors that come one after another.</summary>
    public void AddRows(ReadOnlySpan<double> vectors, bool negative)
    {
        for (int first = 0; first < vectors.Length; first += width)
        {
            Add(vectors.Slice(first, width), negative);
        }
    }

    /// <summary>Call it after the last vector.</summary>
    public void Finish() => Array.ForEach(_bySign, accumulator => accumulator?.Flush());

    /// <summary>result += scale · a column of the sum.</summary>
    public void AddColumnTo(Span<double> result, int column, double scale)
    {
        foreach ((double[] vector, double sign) in _kept)
        {
            Vectors.AddScaled(result, vector, scale * sign * vector[column]);
        }

        _bySign[0]?.Gram.AddColumnTo(result, column, scale);
        _bySign[1]?.Gram.AddColumnTo(result, column, -scale);
    }

    /// <summary>result += scale · the diagonal of the sum.</summary>
    public void AddDiagonalTo(Span<double> result, double scale)
    {
        foreach ((double[] vector, double sign) in _kept)
        {
            Vectors.AddProduct(result, vector, vector, scale * sign);
        }

        for (int i = 0; i < width; i++)
        {
            result[i] += scale * ((_bySign[0]?.Gram[i, i] ?? 0) - (_bySign[1]?.Gram[i, i] ?? 0));
        }
    }

    private sealed class Accumulator(int width)
    {
        private readonly double[] _block = GramMatrix.NewBlock(width);
        private readonly int _stride = GramMatrix.StrideFor(width);
        private int _filled;

        public GramMatrix Gram { get; } = new(width);

        public void Add(ReadOnlySpan<double> vector)
        {
            vector.CopyTo(_block.AsSpan(_filled * _stride));
            if (++_filled == GramMatrix.BlockRows)
            {
                Flush();
            }
        }

        public void Flush()
        {
            Gram.AddRows(_block, _filled);
            _filled = 0;
        }
    }
}
