using System.Globalization;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// The order in which several random terms are solved, which depends on the design alone. The <em>chain</em> is the
/// largest set of terms each nested in the next; eliminating it costs time linear in its groups. The terms crossed with
/// it are the <em>remainder</em>.
/// </summary>
internal sealed class JointStructure
{
    // Costs in nanoseconds, measured on two AVX-512 cores. Only their ratios matter.
    private const double DenseCostPerCube = 0.03;
    private const double DenseCostPerPair = 1;
    private const double EstimateCostPerEntry = 40;
    private const double EstimateFixedCost = 1e6;
    private const double WorthEstimating = 2;

    // What an iterative solve keeps per remainder effect and thread: about forty panels.
    private const double IterationBytes = 40 * Panels.Width * sizeof(double);

    private readonly int[]?[][] _parents;
    private readonly int[] _offsets;
    private readonly Lazy<Clusters> _clusters;

    /// <exception cref="InsufficientMemoryException">The design is too large.</exception>
    public JointStructure(IReadOnlyList<TermLayout> terms, int basisCount, Workers workers)
    {
        Terms = terms;
        BasisCount = basisCount;
        Workers = workers;
        CellCount = terms[0].GroupOfCell.Length;
        RequireMemory(chainLength: 0, remainder: []);
        _offsets = new int[terms.Count + 1];
        for (int term = 0; term < terms.Count; term++)
        {
            _offsets[term + 1] = _offsets[term] + terms[term].EffectCount;
        }

        _parents = [.. terms.Select(inner => terms.Select(inner.ParentsIn).ToArray())];
        int[] active = [.. Enumerable.Range(0, terms.Count).Where(term => terms[term].EffectCount > 0)];
        int[] chain = ChooseChain(active), remainder = [.. active.Except(chain)];
        RequireMemory(chain.Length, remainder);
        Remainder = new RemainderLayout(this, remainder);
        Chain = LayOut(chain);
        _clusters = new(() => new Clusters(this));
    }

    public IReadOnlyList<TermLayout> Terms { get; }

    /// <summary>b.</summary>
    public int BasisCount { get; }

    public int CellCount { get; }

    public Workers Workers { get; }

    /// <summary>Innermost first.</summary>
    public LevelLayout[] Chain { get; }

    public RemainderLayout Remainder { get; }

    public Clusters Clusters => _clusters.Value;

    /// <summary>The largest remainder that is ever factorised. At this size that takes about 0.2 s.</summary>
    public int LargestDenseRemainder { get; init; } = 2048;

    /// <summary>The number of effects of all terms.</summary>
    public int Length => _offsets[^1];

    public int Offset(int term) => _offsets[term];

    /// <summary>Whether each inner group lies in one outer group. True both ways for a shared grouping.</summary>
    public bool IsNestedIn(int inner, int outer) => Parents(inner, outer) is not null;

    /// <inheritdoc cref="TermLayout.ParentsIn"/>
    public int[]? Parents(int inner, int outer) => _parents[inner][outer];

    /// <summary>Whether to factorise the remainder, and not to iterate and estimate.</summary>
    public bool Factorizes(bool exact)
    {
        double dense = (DenseCostPerCube * Math.Pow(Remainder.Size, 3))
            + (DenseCostPerPair * Chain.Sum(level => level.Coupling.PairCount));
        double entries = Remainder.Pattern.Count + Chain.Sum(level => (double)level.Coupling.Count);
        double estimate = EstimateFixedCost + (EstimateCostPerEntry * entries);
        return Remainder.Size <= LargestDenseRemainder && (exact || dense < WorthEstimating * estimate);
    }

    private int[] ChooseChain(int[] terms)
    {
        // An inner term is nested in all that its outer term is nested in, so this puts inner terms first.
        int[] ordered = [.. terms.OrderByDescending(inner => terms.Count(outer => IsNestedIn(inner, outer)))];
        var bestEndingAt = new List<int[]>();
        foreach (int term in ordered)
        {
            int[] inner = bestEndingAt.Where(chain => IsNestedIn(chain[^1], term)).MaxBy(EffectCount) ?? [];
            bestEndingAt.Add([.. inner, term]);
        }

        // A term that also holds a crossed one is nearly confounded with it, which the remainder estimates better.
        int[] best = bestEndingAt.MaxBy(EffectCount) ?? [];
        int[] crossed = [.. terms.Except(best)];
        return [.. best.TakeWhile(outer => !crossed.Any(inner => IsNestedIn(inner, outer)))];
    }

    private int EffectCount(int[] terms) => terms.Sum(term => Terms[term].EffectCount);

    private LevelLayout[] LayOut(int[] chain)
    {
        var levels = new LevelLayout[chain.Length];
        for (int level = 0; level < chain.Length; level++)
        {
            TermLayout term = Terms[chain[level]];
            int[] groupOfChild = level == 0 ? term.GroupOfCell : Parents(chain[level - 1], chain[level])!;
            SparsePattern? below = level == 0 ? null : levels[level - 1].Coupling;
            int[] columns = below?.Columns ?? Remainder.ColumnsOfCells;
            int[] rows = new int[columns.Length];
            for (int item = 0; item < rows.Length; item++)
            {
                rows[item] = groupOfChild[below is null ? item / Remainder.CellBasis.Length : below.Rows[item]];
            }

            var coupling = new SparsePattern(term.GroupCount, Remainder.Size, rows, columns);
            levels[level] = new LevelLayout(chain[level], groupOfChild, coupling);
        }

        return levels;
    }

    private void RequireMemory(int chainLength, int[] remainder)
    {
        // Sorting and keeping a pattern takes seven integers an item. A level holds eight b×b matrices for each group,
        // and four b-vectors for each entry.
        const double ItemBytes = 7 * sizeof(int), MatricesPerGroup = 8, VectorsPerEntry = 4, Gigabyte = 1e9;
        double perCell = remainder.Sum(term => Terms[term].Dimension), area = BasisCount * BasisCount;
        double groups = Terms.Sum(term => (double)term.GroupCount), pairs = CellCount * perCell * perCell;
        double effects = Terms.Sum(term => (double)term.GroupCount * term.Dimension);
        double bytes = (sizeof(double) * area * (CellCount + (MatricesPerGroup * groups)))
            + (sizeof(double) * Panels.Width * effects)
            + (pairs * (ItemBytes + sizeof(double)))
            + (chainLength * perCell * CellCount * (ItemBytes + (VectorsPerEntry * sizeof(double) * BasisCount)))
            + (IterationBytes * EffectCount(remainder) * Math.Min(Workers.Threads, Panels.Width));
        double longest = Math.Max(Math.Max(pairs, Panels.Width * effects), area * Math.Max(CellCount, groups));
        long available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (longest > Array.MaxLength || (available > 0 && bytes > available))
        {
            throw new InsufficientMemoryException(string.Create(
                CultureInfo.InvariantCulture,
                $"{Terms.Count} random terms with {effects:N0} effects over {CellCount:N0} combinations of groups " +
                $"are too large: they need at least {bytes / Gigabyte:N1} GB, and this process may use " +
                $"{available / Gigabyte:N1} GB, in arrays of at most {Array.MaxLength:N0} values. " +
                $"Use fewer random terms or slopes, or train on a sample of the groups."));
        }
    }
}

/// <summary>A term of the chain. Its children are the groups of the level below, or for the first the cells.</summary>
/// <param name="Term">The term's number.</param>
/// <param name="GroupOfChild">The group that each child lies in.</param>
/// <param name="Coupling">
/// The remainder's effects that each group meets. Its items are the entries of the level below, or for the first
/// <see cref="RemainderLayout.ColumnsOfCells"/>.
/// </param>
internal sealed record LevelLayout(int Term, int[] GroupOfChild, SparsePattern Coupling);
