using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>The system of several random terms, laid out and solved by a <see cref="JointSystem"/>.</summary>
internal sealed class SeveralTermSystem(RandomDesign design, JointStructure structure, double[] information)
    : RandomSystem
{
    // From this many effects on a factorisation takes milliseconds.
    // The deviance is then a thirtieth of a standard error.
    private const int ManyEffects = 2000;
    private const double CoarseResolution = 1e-3;

    private readonly JointSystem _joint = new(structure, information);
    private Matrix<double> _factor = SmallMatrix.Identity(design.Dimension);

    public override IReadOnlyList<TermBlock> Blocks => design.Blocks;

    public override int Length => _joint.Length;

    public override double Resolution => Length >= ManyEffects ? CoarseResolution : 0;

    public override double SetFactor(Matrix<double> factor)
    {
        _joint.Exact = !design.MayEstimate;
        if (!factor.Equals(_factor))
        {
            _factor = factor;
            _joint.SetFactor(factor);
        }

        return _joint.LogDeterminant();
    }

    public override double[] Gather(ReadOnlySpan<double> byCell)
    {
        double[] products = new double[Length];
        _joint.Gather(byCell, products);
        return products;
    }

    public override double[] Scatter(ReadOnlySpan<double> effects)
    {
        double[] byCell = new double[structure.CellCount * structure.BasisCount];
        _joint.Scatter(effects, byCell);
        return byCell;
    }

    public override double Solve(Span<double> spherical, ReadOnlySpan<double> products)
    {
        double[] transformed = TimesFactor(products, 1, transposed: true);
        transformed.CopyTo(spherical);
        _joint.Solve(spherical, 1);
        return Vectors.Dot(transformed, spherical);
    }

    /// <summary>Replaces some vectors, stored [effect][vector], by B⁻¹ times them.</summary>
    public void SolveInPlace(double[] vectors, int count) => _joint.Solve(vectors, count);

    /// <summary>L or L' times some vectors, stored [effect][vector].</summary>
    public double[] TimesFactor(ReadOnlySpan<double> vectors, int count, bool transposed)
    {
        double[] result = new double[Length * count];
        for (int term = 0; term < Blocks.Count; term++)
        {
            (int start, int q, double groups) = Blocks[term];
            for (int entry = 0; entry < q * q; entry++)
            {
                (int a, int k) = Math.DivRem(entry, q);
                double weight = transposed ? _factor[start + k, start + a] : _factor[start + a, start + k];
                int first = _joint.Offset(term), end = weight == 0 ? first : first + ((int)groups * q);
                for (int group = first; group < end; group += q)
                {
                    for (int vector = 0; vector < count; vector++)
                    {
                        result[((group + a) * count) + vector] += weight * vectors[((group + k) * count) + vector];
                    }
                }
            }
        }

        return result;
    }

    public override double[] EffectsOf(ReadOnlySpan<double> spherical) => TimesFactor(spherical, 1, transposed: false);

    public override double[] InformationTimes(ReadOnlySpan<double> effects) =>
        Gather(RowMajor.MultiplyEach(information, Scatter(effects), structure.BasisCount));

    public override double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => Vectors.Dot(a, b);

    public override Matrix<double> OuterSums(double[] a, double[] b)
    {
        return SmallMatrix.BlockDiagonal([.. Blocks.Select(OfTerm)]);

        Matrix<double> OfTerm(TermBlock block, int term)
        {
            double[] left = PartOf(term, a), right = PartOf(term, b);
            int groups = (int)block.GroupCount;
            return Matrix<double>.Build.Dense(block.Dimension, block.Dimension, (row, column) =>
                Vectors.Dot(left.AsSpan(row * groups, groups), right.AsSpan(column * groups)));
        }
    }

    public override Matrix<double> LogDeterminantGradient() => 2 * _joint.InformationSums() * _factor;

    public override double[] CellCovariances()
    {
        double[] covariances = new double[information.Length];
        _joint.CellCovariances(covariances);
        return covariances;
    }

    /// <inheritdoc cref="JointSystem.GroupCovariances"/>
    public double[] GroupCovariances(int term) => _joint.GroupCovariances(term);

    public override double[] PartOf(int term, double[] byEffect)
    {
        (int q, int groups, int offset) = (Blocks[term].Dimension, (int)Blocks[term].GroupCount, _joint.Offset(term));
        double[] part = new double[q * groups];
        for (int group = 0; group < groups; group++)
        {
            for (int a = 0; a < q; a++)
            {
                part[(a * groups) + group] = byEffect[offset + (group * q) + a];
            }
        }

        return part;
    }
}
