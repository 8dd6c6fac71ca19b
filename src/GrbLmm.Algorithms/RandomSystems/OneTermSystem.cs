using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// The system of one random term, where B falls apart into Bᵢ = I + L'AᵢL. Its cells are the units, and its vectors by
/// effect are batches.
/// </summary>
internal sealed class OneTermSystem(UnitSelection units) : RandomSystem
{
    private readonly UnitTable _table = units.Table;
    private readonly int _q = units.Table.Dimension;
    private readonly int _length = units.Table.Length;
    private readonly double[] _identity = SmallMatrix.Identity(units.Table.Dimension).ToRowMajorArray();
    private readonly SymmetricBatch _inverses = new(units.Table.Dimension, units.Table.Length);
    private readonly double[] _informationTimesFactor = new double[units.Table.Dimension * units.Table.EffectCount];
    private readonly double[] _scratch = new double[units.Table.EffectCount];
    private Matrix<double> _factor = SmallMatrix.Identity(units.Table.Dimension);

    public override IReadOnlyList<TermBlock> Blocks { get; } = [new(0, units.Table.Dimension, units.GroupCount)];

    public override int Length => _table.EffectCount;

    public override double SetFactor(Matrix<double> factor)
    {
        _factor = factor;
        for (int a = 0; a < _q; a++)
        {
            for (int b = 0; b < _q; b++)
            {
                Span<double> product = InformationTimesFactor(a, b);
                Vectors.Scale(product, _table.Information[a, 0], factor[0, b]);
                for (int k = 1; k < _q; k++)
                {
                    Vectors.AddScaled(product, _table.Information[a, k], factor[k, b]);
                }
            }
        }

        for (int a = 0; a < _q; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                Vectors.Scale(_inverses[a, b], InformationTimesFactor(0, b), factor[0, a]);
                for (int k = 1; k < _q; k++)
                {
                    Vectors.AddScaled(_inverses[a, b], InformationTimesFactor(k, b), factor[k, a]);
                }
            }
        }

        Span<double> determinants = Component(_scratch, 0);
        _inverses.Invert(_inverses, _identity, units.Exclusion, smallestPivot: 1, determinants);
        double logDeterminant = 0;
        for (int unit = 0; unit < _length; unit++)
        {
            logDeterminant -= units.Counts[unit] != 0 ? units.Counts[unit] * Math.Log(determinants[unit]) : 0;
        }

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
                for (int unit = 0; unit < _table.Count; unit++)
                {
                    products[(a * _length) + unit] += weight * byCell[(unit * size) + member];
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
        Span<double> counted = Component(_scratch, 0);
        for (int k = 0; k < _q; k++)
        {
            for (int b = 0; b < _q; b++)
            {
                Vectors.Multiply(counted, _inverses[k, b], units.Counts);
                for (int a = 0; a < _q; a++)
                {
                    gradient[a, b] += 2 * Vectors.Dot(counted, InformationTimesFactor(a, k));
                }
            }
        }

        return gradient;
    }

    public override double[] CellCovariances()
    {
        int size = _table.Basis.BasisCount;
        Matrix<double> toCell = Matrix<double>.Build.Dense(size, _q, (member, a) => _table.Basis[a][member]) * _factor;
        double[] covariances = new double[_table.Count * size * size];
        Span<double> entries = Component(_scratch, 0);
        for (int entry = 0; entry < size * size; entry++)
        {
            entries.Clear();
            for (int pair = 0; pair < _q * _q; pair++)
            {
                (int a, int b) = Math.DivRem(pair, _q);
                Vectors.AddScaled(entries, _inverses[a, b], toCell[entry / size, a] * toCell[entry % size, b]);
            }

            for (int unit = 0; unit < _table.Count; unit++)
            {
                covariances[(unit * size * size) + entry] = entries[unit];
            }
        }

        return covariances;
    }

    public override double[] PartOf(int term, double[] byEffect) => byEffect;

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
