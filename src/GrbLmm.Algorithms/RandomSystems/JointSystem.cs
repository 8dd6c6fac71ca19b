using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// The random effects of several terms, given Q/σ² = LL': all that follows from B = I + L'Z'ZL. Nothing inverts Q, so a
/// singular one is an ordinary case. Each piece is computed when it is first asked for; one thread may ask at a time.
/// </summary>
/// <remarks>A vector of effects runs term after term, within a term group after group, with q values each.</remarks>
internal sealed class JointSystem
{
    private readonly JointStructure _structure;
    private readonly NestedLevel[] _chain;
    private readonly double[] _remainderProducts;
    private readonly LevelPosterior?[] _posteriors;
    private Matrix<double>[] _factors;
    private double? _chainLogDeterminant;
    private Remainder? _remainder;
    private bool _exact = true;

    /// <summary>Starts from L = I.</summary>
    /// <param name="structure">The design.</param>
    /// <param name="cellInformation">The weighted products of each cell's random basis, b×b and row-major.</param>
    public JointSystem(JointStructure structure, double[] cellInformation)
    {
        _structure = structure;
        _factors = [.. structure.Terms.Select(term => SmallMatrix.Identity(term.Dimension))];
        _chain = [.. structure.Chain.Select(layout => new NestedLevel(structure, layout))];
        _posteriors = new LevelPosterior?[_chain.Length];
        _remainderProducts = CellMap.RemainderProducts(structure, cellInformation);
        if (_chain is [NestedLevel first, ..])
        {
            first.SumInformation(cellInformation);
            CellMap.AddCoupling(structure, cellInformation, first);
        }
    }

    /// <summary>
    /// True, the default, factorises crossed terms wherever that is affordable. False estimates the log-determinant,
    /// the information and the covariances wherever that is much cheaper. Solves are accurate either way.
    /// </summary>
    public bool Exact
    {
        get => _exact;
        set
        {
            bool unchanged = value == _exact || (!IsEstimated && _structure.Factorizes(value));
            _exact = value;
            if (!unchanged)
            {
                ForgetRemainder();
            }
        }
    }

    /// <summary>Whether the log-determinant, the information and the covariances are estimates at present.</summary>
    public bool IsEstimated => !_structure.Factorizes(_exact);

    public int Length => _structure.Length;

    public int Offset(int term) => _structure.Offset(term);

    /// <summary>Sets L: block diagonal, with a lower-triangular block for each term.</summary>
    public void SetFactor(Matrix<double> factor)
    {
        _factors = new Matrix<double>[_factors.Length];
        for (int term = 0; term < _factors.Length; term++)
        {
            int first = FirstRow(term), q = _structure.Terms[term].Dimension;
            _factors[term] = Matrix<double>.Build.Dense(q, q, (a, b) => a >= b ? factor[first + a, first + b] : 0);
        }

        _chainLogDeterminant = null;
        ForgetRemainder();
    }

    /// <summary>log det B.</summary>
    public double LogDeterminant() => EliminateChain() + Remainder().LogDeterminant();

    /// <summary>The derivative of log det B by LL': for each term's block, Σ Zᵢ'V⁻¹Zᵢ over its groups.</summary>
    public Matrix<double> InformationSums()
    {
        int size = FirstRow(_factors.Length);
        Matrix<double> sums = Matrix<double>.Build.Dense(size, size);
        for (int level = 0; level < _chain.Length; level++)
        {
            int first = FirstRow(_chain[level].Layout.Term);
            sums.SetSubMatrix(first, first, Posterior(level).InformationSum());
        }

        for (int index = 0; index < _structure.Remainder.Terms.Length; index++)
        {
            int first = FirstRow(_structure.Remainder.Terms[index].Index);
            sums.SetSubMatrix(first, first, Remainder().InformationSum(index));
        }

        return (sums + sums.Transpose()) / 2;
    }

    /// <summary>Replaces <paramref name="count"/> vectors, stored [effect][vector], by B⁻¹ times them.</summary>
    public unsafe void Solve(Span<double> vectors, int count)
    {
        Remainder remainder = Remainder();
        int length = Length * count;

        // A span cannot be handed to other threads, but its pinned memory can.
        fixed (double* pinned = vectors[..length])
        {
            double* start = pinned;
            _structure.Workers.For(Panels.CountFor(count), index =>
            {
                using var panel = new PanelBuffer(Length);
                var all = new Span<double>(start, length);
                Panels.Load(panel.Rows, all, count, index);
                Solve(panel.Rows, remainder);
                Panels.Store(panel.Rows, all, count, index);
            });
        }
    }

    /// <summary>Turns each cell's b products with a vector r into Z'r.</summary>
    public void Gather(ReadOnlySpan<double> byCell, Span<double> byEffect)
    {
        byEffect[..Length].Clear();
        for (int term = 0; term < _factors.Length; term++)
        {
            CellMap.Gather(_structure.Terms[term], byCell, byEffect[Offset(term)..]);
        }
    }

    /// <summary>Turns effects into the b coefficients on each cell's basis.</summary>
    public void Scatter(ReadOnlySpan<double> byEffect, Span<double> byCell)
    {
        byCell[..(_structure.CellCount * _structure.BasisCount)].Clear();
        for (int term = 0; term < _factors.Length; term++)
        {
            CellMap.Scatter(_structure.Terms[term], byEffect[Offset(term)..], byCell);
        }
    }

    /// <summary>The conditional covariance LB⁻¹L' in each cell's basis, b×b per cell.</summary>
    public void CellCovariances(Span<double> result)
    {
        if (_chain.Length == 0)
        {
            result.Clear();
            return;
        }

        CellMap.Covariances(_structure, Posterior(0), Remainder().Covariances(), result);
    }

    /// <summary>One term's diagonal blocks of LB⁻¹L', q×q per group.</summary>
    public double[] GroupCovariances(int term)
    {
        int level = Array.FindIndex(_structure.Chain, layout => layout.Term == term);
        RemainderTerm? crossed = Array.Find(_structure.Remainder.Terms, other => other.Index == term);
        return level >= 0
            ? Posterior(level).GroupCovariances()
            : crossed?.DiagonalBlocks(_structure.Remainder.Pattern, Remainder().CovariancesWithinGroups()) ?? [];
    }

    private void Solve(Span<PanelRow> panel, Remainder remainder)
    {
        // Above the first level: on the way up what each group owes, and on the way down its θ.
        PanelRow[][] carried =
            [.. _chain.Select((level, at) => new PanelRow[at == 0 ? 0 : level.GroupCount * _structure.BasisCount])];
        var crossed = new PanelRow[_structure.Remainder.Size];
        for (int level = 0; level < _chain.Length; level++)
        {
            _chain[level].Forward(Part(panel, _chain[level].Layout.Term), carried[level], Above(level), crossed);
        }

        remainder.Factor.Multiply(crossed, transposed: true);
        foreach (RemainderTerm term in _structure.Remainder.Terms)
        {
            Span<double> own = Panels.Values(crossed.AsSpan(term.Offset, term.Layout.EffectCount));
            Vectors.Combine(own, Panels.Values(Part(panel, term.Index)), 1, own, -1);
        }

        remainder.Solve(crossed);
        foreach (RemainderTerm term in _structure.Remainder.Terms)
        {
            crossed.AsSpan(term.Offset, term.Layout.EffectCount).CopyTo(Part(panel, term.Index));
        }

        remainder.Factor.Multiply(crossed, transposed: false);
        for (int level = _chain.Length - 1; level >= 0; level--)
        {
            _chain[level].Backward(Part(panel, _chain[level].Layout.Term), carried[level], Above(level), crossed);
        }

        NestedLevel.Parents Above(int level) => level + 1 < _chain.Length
            ? new(_chain[level + 1].Layout.GroupOfChild, carried[level + 1])
            : new(null, []);
    }

    private Span<PanelRow> Part(Span<PanelRow> panel, int term) => panel[Offset(term)..Offset(term + 1)];

    private int FirstRow(int term) => _structure.Terms.Take(term).Sum(layout => layout.Dimension);

    private double EliminateChain()
    {
        if (_chainLogDeterminant is not double sum)
        {
            sum = 0;
            for (int level = 0; level < _chain.Length; level++)
            {
                NestedLevel? above = _chain.ElementAtOrDefault(level + 1);
                sum += _chain[level].Eliminate(_factors[_chain[level].Layout.Term], above);
            }

            _chainLogDeterminant = sum;
        }

        return sum;
    }

    private Remainder Remainder()
    {
        if (_remainder is null)
        {
            EliminateChain();
            Matrix<double>[] factors = [.. _structure.Remainder.Terms.Select(term => _factors[term.Index])];
            var matrix = new SchurComplement(_structure, _remainderProducts, _chain, factors);
            _remainder = IsEstimated ? new IterativeRemainder(matrix, thorough: _exact) : new DenseRemainder(matrix);
        }

        return _remainder;
    }

    private LevelPosterior Posterior(int level) => _posteriors[level] ??=
        new LevelPosterior(_chain[level], level + 1 < _chain.Length ? Posterior(level + 1) : null, Remainder());

    private void ForgetRemainder()
    {
        _remainder = null;
        Array.Clear(_posteriors);
    }
}
