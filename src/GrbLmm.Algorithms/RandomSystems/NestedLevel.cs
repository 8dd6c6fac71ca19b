using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// Eliminates one term of the chain, group by group. All is in the cells' basis, where the term's factor is F = T'L,
/// so that whatever lies above a group acts on it through one b-vector θ.
/// </summary>
internal sealed class NestedLevel
{
    private readonly int _q;
    private readonly int _b;
    private double[] _loadings = [];
    private double[] _transposedLoadings = [];

    public NestedLevel(JointStructure structure, LevelLayout layout)
    {
        TermLayout term = structure.Terms[layout.Term];
        Layout = layout;
        Workers = structure.Workers;
        GroupCount = term.GroupCount;
        _q = term.Dimension;
        _b = structure.BasisCount;
        Basis = Matrix<double>.Build.DenseOfRowArrays(term.Basis);
        Factor = SmallMatrix.Identity(_q);
        Information = new double[GroupCount * _b * _b];
        Gains = new double[Information.Length];
        Inverses = new double[GroupCount * _q * _q];
        Coupling = Pattern.NewValues(_b);
    }

    // Lets the compiler drop the inner loops where every matrix is 1×1.
    private interface ISize
    {
        static abstract int Of(int size);
    }

    public LevelLayout Layout { get; }

    public Workers Workers { get; }

    public int GroupCount { get; }

    public SparsePattern Pattern => Layout.Coupling;

    /// <summary>T, q×b.</summary>
    public Matrix<double> Basis { get; }

    /// <summary>L, q×q.</summary>
    public Matrix<double> Factor { get; private set; }

    /// <summary>J, b×b per group: its information once the levels below are integrated out.</summary>
    public double[] Information { get; }

    /// <summary>C, a b-vector per entry: likewise between the group and an effect of the remainder.</summary>
    public double[][] Coupling { get; }

    /// <summary>(I + F'JF)⁻¹, q×q per group.</summary>
    public double[] Inverses { get; }

    /// <summary>K = F(I + F'JF)⁻¹F', b×b per group.</summary>
    public double[] Gains { get; }

    /// <summary>Runs a job on each batch [first, end) of groups.</summary>
    public T[] MapBatches<T>(Func<int, int, T> job)
    {
        int size = MatrixBatch.GroupsFor(_b);
        return Workers.Map(
            (GroupCount + size - 1) / size, batch => job(batch * size, Math.Min(GroupCount, (batch + 1) * size)));
    }

    /// <summary>Sets J to the sums of the children's matrices.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SumInformation(double[] children)
    {
        Array.Clear(Information);
        int area = _b * _b;
        int[] groups = Layout.GroupOfChild;
        for (int at = 0; at < area; at++)
        {
            for (int child = 0; child < groups.Length; child++)
            {
                Information[(groups[child] * area) + at] += children[(child * area) + at];
            }
        }
    }

    /// <summary>Hands (I − JK)J and (I − JK)C to the level above, and returns the log-determinant.</summary>
    public double Eliminate(Matrix<double> factor, NestedLevel? above)
    {
        Factor = factor;
        Matrix<double> loadings = Basis.TransposeThisAndMultiply(factor), transposed = loadings.Transpose();
        _loadings = loadings.ToRowMajorArray();
        _transposedLoadings = transposed.ToRowMajorArray();
        double[] reduced = above is null ? [] : new double[Information.Length];
        double[] shares = above is null || Pattern.Count == 0 ? [] : new double[Information.Length];
        double[] logDeterminants = MapBatches((first, end) =>
        {
            MatrixBatch information = MatrixBatch.Load(Information, _b, first, end);
            MatrixBatch inverse = (transposed * information * loadings).AddedToIdentity(1);
            double logDeterminant = inverse.Invert();
            MatrixBatch gain = loadings * inverse * transposed;
            inverse.Store(Inverses, first);
            gain.Store(Gains, first);
            if (above is not null)
            {
                MatrixBatch share = (information * gain).AddedToIdentity(-1);
                (share * information).Store(reduced, first);
                if (shares.Length > 0)
                {
                    share.Store(shares, first);
                }
            }

            return logDeterminant;
        });

        if (above is not null)
        {
            double[][] coupling = Pattern.NewValues(_b);
            Pattern.AddTransformed(coupling, 1, shares, Coupling);
            above.SumInformation(reduced);
            above.SumCoupling(coupling);
        }

        return logDeterminants.Sum();
    }

    /// <summary>Forward substitution. What is eliminated here is owed by the parents and the remainder.</summary>
    /// <param name="effects">The term's right-hand sides, which lose what the levels below have explained.</param>
    /// <param name="owed">That part, b per group. Empty for the first level.</param>
    /// <param name="above">The same for the level above, to add to.</param>
    /// <param name="remainder">The same for the remainder's effects, to add to.</param>
    public void Forward(Span<PanelRow> effects, ReadOnlySpan<PanelRow> owed, Parents above, Span<PanelRow> remainder)
    {
        if (_b == 1 && _q == 1)
        {
            Forward<Scalar>(effects, owed, above, remainder);
        }
        else
        {
            Forward<AnySize>(effects, owed, above, remainder);
        }
    }

    /// <summary>Back substitution, given the parents' θ and the remainder's effects.</summary>
    /// <param name="effects">What <see cref="Forward"/> left, replaced by the solution.</param>
    /// <param name="totals">Receives θ for the level below, b per group. Empty for the first level.</param>
    /// <param name="above">The parents' θ.</param>
    /// <param name="remainder">The remainder's solution times its factor.</param>
    public void Backward(Span<PanelRow> effects, Span<PanelRow> totals, Parents above, ReadOnlySpan<PanelRow> remainder)
    {
        if (_b == 1 && _q == 1)
        {
            Backward<Scalar>(effects, totals, above, remainder);
        }
        else
        {
            Backward<AnySize>(effects, totals, above, remainder);
        }
    }

    /// <summary>result −= C'KC × panel: this level's part of the remainder's Schur complement.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SubtractExplained(Span<PanelRow> result, ReadOnlySpan<PanelRow> panel)
    {
        int b = _b;
        SparsePattern pattern = Pattern;
        Span<PanelRow> products = stackalloc PanelRow[b];
        for (int group = 0; group < GroupCount; group++)
        {
            for (int k = 0; k < b; k++)
            {
                products[k] = pattern.RowTimes(group, Coupling[k], panel);
            }

            for (int k = 0; k < b; k++)
            {
                PanelRow explained = Panels.Combine(Gains, ((group * b) + k) * b, products, 0, b);
                pattern.AddRow(group, Coupling[k], -explained, result);
            }
        }
    }

    /// <summary>Component k of KC at one entry.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double GainTimesCoupling(int entry, int k)
    {
        int at = ((Pattern.Rows[entry] * _b) + k) * _b;
        double sum = 0;
        for (int j = 0; j < _b; j++)
        {
            sum += Gains[at + j] * Coupling[j][entry];
        }

        return sum;
    }

    private void SumCoupling(double[][] children)
    {
        for (int k = 0; k < _b; k++)
        {
            Array.Clear(Coupling[k]);
            for (int item = 0; item < children[k].Length; item++)
            {
                Coupling[k][Pattern.EntryOfItem[item]] += children[k][item];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Forward<TSize>(
        Span<PanelRow> effects, ReadOnlySpan<PanelRow> owed, Parents above, Span<PanelRow> remainder)
        where TSize : struct, ISize
    {
        int q = TSize.Of(_q), b = TSize.Of(_b);
        Span<PanelRow> solved = stackalloc PanelRow[q], move = stackalloc PanelRow[b];
        for (int group = 0; group < GroupCount; group++)
        {
            if (!owed.IsEmpty)
            {
                for (int a = 0; a < q; a++)
                {
                    effects[(group * q) + a] -= Panels.Combine(_transposedLoadings, a * b, owed, group * b, b);
                }
            }

            for (int a = 0; a < q; a++)
            {
                solved[a] = Panels.Combine(Inverses, ((group * q) + a) * q, effects, group * q, q);
            }

            for (int k = 0; k < b; k++)
            {
                move[k] = Panels.Combine(_loadings, k * q, solved, 0, q);
                Pattern.AddRow(group, Coupling[k], move[k], remainder);
            }

            if (above.OfGroup is int[] parents)
            {
                for (int k = 0; k < b; k++)
                {
                    PanelRow explained = Panels.Combine(Information, ((group * b) + k) * b, move, 0, b);
                    PanelRow fromBelow = owed.IsEmpty ? default : owed[(group * b) + k];
                    above.Rows[(parents[group] * b) + k] += explained + fromBelow;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Backward<TSize>(
        Span<PanelRow> effects, Span<PanelRow> totals, Parents above, ReadOnlySpan<PanelRow> remainder)
        where TSize : struct, ISize
    {
        int q = TSize.Of(_q), b = TSize.Of(_b);
        Span<PanelRow> left = stackalloc PanelRow[q], pull = stackalloc PanelRow[b];
        ReadOnlySpan<PanelRow> inherited = above.OfGroup is null ? new PanelRow[b] : above.Rows;
        for (int group = 0; group < GroupCount; group++)
        {
            int parent = above.OfGroup is null ? 0 : above.OfGroup[group] * b;
            for (int k = 0; k < b; k++)
            {
                pull[k] = Pattern.RowTimes(group, Coupling[k], remainder)
                    + Panels.Combine(Information, ((group * b) + k) * b, inherited, parent, b);
            }

            for (int a = 0; a < q; a++)
            {
                left[a] = effects[(group * q) + a] - Panels.Combine(_transposedLoadings, a * b, pull, 0, b);
            }

            for (int a = 0; a < q; a++)
            {
                effects[(group * q) + a] = Panels.Combine(Inverses, ((group * q) + a) * q, left, 0, q);
            }

            if (!totals.IsEmpty)
            {
                for (int k = 0; k < b; k++)
                {
                    PanelRow own = Panels.Combine(_loadings, k * q, effects, group * q, q);
                    totals[(group * b) + k] = inherited[parent + k] + own;
                }
            }
        }
    }

    /// <summary>Each group's parent, null at the top of the chain, and b panel rows per parent.</summary>
    internal readonly record struct Parents(int[]? OfGroup, PanelRow[] Rows);

    private readonly struct Scalar : ISize
    {
        public static int Of(int size) => 1;
    }

    private readonly struct AnySize : ISize
    {
        public static int Of(int size) => size;
    }
}
