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

    public void Add(ReadOnlySpan<double> vector, bool negative = false) => vector.CopyTo(Next(negative));

    /// <summary>Adds a vector and returns it, for the caller to fill before the next call.</summary>
    public Span<double> Next(bool negative)
    {
        if (_kept.Count < _mostKept)
        {
            _kept.Add((new double[width], negative ? -1 : 1));
            return _kept[^1].Vector;
        }

        return (_bySign[negative ? 1 : 0] ??= new Accumulator(width)).Next();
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

        public Span<double> Next()
        {
            if (_filled == GramMatrix.BlockRows)
            {
                Flush();
            }

            _filled++;
            return _block.AsSpan((_filled - 1) * _stride, width);
        }

        public void Flush()
        {
            Gram.AddRows(_block, _filled);
            _filled = 0;
        }
    }
}
