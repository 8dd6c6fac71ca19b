using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// The system of one random term, where B falls apart into Bᵢ = I + L'AᵢL. Its cells are the units, and its vectors by
/// effect are batches.
/// </summary>
internal sealed class OneTermSystem(UnitSelection units) : RandomSystem
{
    // Units are worked through this many at a time, so that all their entries stay in the cache.
    private const int Tile = 512;

    private readonly UnitTable _table = units.Table;
    private readonly int _q = units.Table.Dimension;
    private readonly int _length = units.Table.Length;
    private readonly double[] _identity = SmallMatrix.Identity(units.Table.Dimension).ToRowMajorArray();
    private readonly SymmetricBatch _inverses = new(units.Table.Dimension, units.Table.Length);
    private readonly double[] _informationTimesFactor = new double[units.Table.Dimension * units.Table.EffectCount];
    private readonly double[] _scratch = new double[units.Table.EffectCount];
    private Matrix<double> _factor = SmallMatrix.Identity(units.Table.Dimension);
    private (double[] Columns, double LogDeterminant) _latest = ([], 0);

    public override IReadOnlyList<TermBlock> Blocks { get; } = [new(0, units.Table.Dimension, units.GroupCount)];

    public override int Length => _table.EffectCount;

    public override double SetFactor(Matrix<double> factor)
    {
        // Whoever reads the system sets the factor first, and mostly to the one that it has.
        double[] columns = factor.ToColumnMajorArray();
        if (columns.AsSpan().SequenceEqual(_latest.Columns))
        {
            return _latest.LogDeterminant;
        }

        _factor = factor;
        for (int first = 0; first < _length; first += Tile)
        {
            WriteSandwich(columns, first, Math.Min(Tile, _length - first));
        }

        Span<double> determinants = Component(_scratch, 0);
        _inverses.Invert(_inverses, _identity, units.Exclusion, smallestPivot: 1, determinants);
        double logDeterminant = 0;
        for (int unit = 0; unit < _length; unit++)
        {
            logDeterminant -= units.Counts[unit] != 0 ? units.Counts[unit] * Math.Log(determinants[unit]) : 0;
        }

        _latest = (columns, logDeterminant);
        return logDeterminant;
    }

    public override double[] Gather(ReadOnlySpan<double> byCell)
    {
        double[] products = new double[Length];
        int size = _table.Basis.BasisCount;
        for (int a = 0; a < _q; a++)
        {
            for (int member = 0; member < size; member++)
            {
                double weight = _table.Basis[a][member];
                Span<double> own = products.AsSpan(a * _length, weight == 0 ? 0 : _table.Count);
                for (int unit = 0; unit < own.Length; unit++)
                {
                    own[unit] += weight * byCell[(unit * size) + member];
                }
            }
        }

        return products;
    }

    public override double[] Scatter(ReadOnlySpan<double> effects)
    {
        int size = _table.Basis.BasisCount;
        double[] byCell = new double[_table.Count * size];
        for (int a = 0; a < _q; a++)
        {
            for (int member = 0; member < size; member++)
            {
                double weight = _table.Basis[a][member];
                for (int unit = 0; unit < _table.Count; unit++)
                {
                    byCell[(unit * size) + member] += weight * effects[(a * _length) + unit];
                }
            }
        }

        return byCell;
    }

    public override double Solve(Span<double> spherical, ReadOnlySpan<double> products)
    {
        Transform(_scratch, products, transposed: true);
        _inverses.Multiply(spherical, _scratch);
        return _table.Dot(spherical, _scratch);
    }

    public override double[] EffectsOf(ReadOnlySpan<double> spherical)
    {
        double[] effects = new double[Length];
        Transform(effects, spherical, transposed: false);
        return effects;
    }

    public override double[] InformationTimes(ReadOnlySpan<double> effects)
    {
        double[] products = new double[Length];
        _table.Information.Multiply(products, effects);
        return products;
    }

    public override double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => _table.Dot(a, b);

    public override Matrix<double> OuterSums(double[] a, double[] b) =>
        Matrix<double>.Build.Dense(_q, _q, (row, column) => _table.Dot(Component(a, row), Component(b, column)));

    public override Matrix<double> LogDeterminantGradient()
    {
        Matrix<double> gradient = Matrix<double>.Build.Dense(_q, _q);
        double[] room = new double[Tile];
        for (int first = 0; first < _length; first += Tile)
        {
            Span<double> counted = room.AsSpan(0, Math.Min(Tile, _length - first));
            for (int entry = 0; entry < _q * _q; entry++)
            {
                (int k, int b) = Math.DivRem(entry, _q);
                Vectors.Multiply(counted, _inverses[k, b][first..], units.Counts.AsSpan(first));
                for (int a = 0; a < _q; a++)
                {
                    gradient[a, b] += 2 * Vectors.Dot(counted, InformationTimesFactor(a, k)[first..]);
                }
            }
        }

        return gradient;
    }

    public override double[] CellCovariances()
    {
        int size = _table.Basis.BasisCount;
        Matrix<double> toCell = Matrix<double>.Build.Dense(size, _q, (member, a) => _table.Basis[a][member]) * _factor;
        double[] weights = toCell.ToRowMajorArray(), covariances = new double[_table.Count * size * size];
        double[] halfway = new double[_q * Tile], entries = new double[Tile];
        for (int first = 0; first < _table.Count; first += Tile)
        {
            int count = Math.Min(Tile, _table.Count - first);
            for (int row = 0; row < size; row++)
            {
                for (int b = 0; b < _q; b++)
                {
                    MixRow(halfway.AsSpan(b * count, count), _inverses, b, weights.AsSpan(row * _q, _q), first);
                }

                for (int column = 0; column <= row; column++)
                {
                    Vectors.Mix(entries.AsSpan(0, count), halfway, weights.AsSpan(column * _q, _q));
                    for (int unit = 0; unit < count; unit++)
                    {
                        int own = (first + unit) * size * size;
                        covariances[own + (row * size) + column] = entries[unit];
                        covariances[own + (column * size) + row] = entries[unit];
                    }
                }
            }
        }

        return covariances;
    }

    public override double[] PartOf(int term, double[] byEffect) => byEffect;

    // One row of some units' matrices, times a vector.
    private static void MixRow(
        Span<double> result, SymmetricBatch matrices, int row, ReadOnlySpan<double> vector, int first)
    {
        result.Clear();
        for (int k = 0; k < vector.Length; k++)
        {
            if (vector[k] != 0)
            {
                Vectors.AddScaled(result, matrices[row, k][first..], vector[k]);
            }
        }
    }

    // AᵢL and L'AᵢL of some units, from the columns of L.
    private void WriteSandwich(double[] columns, int first, int count)
    {
        for (int b = 0; b < _q; b++)
        {
            for (int a = 0; a < _q; a++)
            {
                Span<double> product = InformationTimesFactor(a, b).Slice(first, count);
                MixRow(product, _table.Information, a, columns.AsSpan(b * _q, _q), first);
            }

            for (int a = b; a < _q; a++)
            {
                Span<double> entries = _inverses[a, b].Slice(first, count);
                entries.Clear();
                for (int k = 0; k < _q; k++)
                {
                    if (columns[(a * _q) + k] is double entry and not 0)
                    {
                        Vectors.AddScaled(entries, InformationTimesFactor(k, b)[first..], entry);
                    }
                }
            }
        }
    }

    private void Transform(double[] result, ReadOnlySpan<double> vectors, bool transposed)
    {
        Array.Clear(result);
        for (int a = 0; a < _q; a++)
        {
            for (int k = 0; k < _q; k++)
            {
                if ((transposed ? _factor[k, a] : _factor[a, k]) is double entry and not 0)
                {
                    Vectors.AddScaled(Component(result, a), vectors[(k * _length)..], entry);
                }
            }
        }
    }

    private Span<double> InformationTimesFactor(int a, int b) => Component(_informationTimesFactor, (a * _q) + b);

    private Span<double> Component(double[] batch, int index) => batch.AsSpan(index * _length, _length);
}
