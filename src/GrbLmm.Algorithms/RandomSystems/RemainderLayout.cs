namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>The terms outside the chain. Their effects, in the usual order, are the remainder's columns.</summary>
internal sealed class RemainderLayout
{
    /// <summary>A term with no more effects than this is cheap to treat effect by effect.</summary>
    public const int FewEffects = 32;

    public RemainderLayout(JointStructure structure, int[] terms)
    {
        var laidOut = new List<RemainderTerm>();
        foreach (int term in terms)
        {
            laidOut.Add(new RemainderTerm(term, structure.Terms[term], Size));
            Size += structure.Terms[term].EffectCount;
        }

        Terms = [.. laidOut];
        CellBasis = [.. Terms.SelectMany(term => term.Layout.Basis)];
        ColumnsOfCells = ListColumns(structure.CellCount);
        Pattern = PairColumns();
    }

    public RemainderTerm[] Terms { get; }

    /// <summary>m, the number of columns.</summary>
    public int Size { get; }

    /// <summary>The basis rows of the r effects that act on any one cell.</summary>
    public double[][] CellBasis { get; }

    /// <summary>The columns of those effects, r per cell.</summary>
    public int[] ColumnsOfCells { get; }

    /// <summary>The pairs of columns that share a cell or a group. Its first items are r×r per cell.</summary>
    public SparsePattern Pattern { get; }

    private int[] ListColumns(int cellCount)
    {
        int[] columns = new int[cellCount * CellBasis.Length];
        int effect = 0;
        foreach (RemainderTerm term in Terms)
        {
            for (int a = 0; a < term.Dimension; a++)
            {
                for (int cell = 0; cell < cellCount; cell++)
                {
                    columns[(cell * CellBasis.Length) + effect] = term.Column(term.Layout.GroupOfCell[cell]) + a;
                }

                effect++;
            }
        }

        return columns;
    }

    private SparsePattern PairColumns()
    {
        int perCell = CellBasis.Length;
        int pairs = ColumnsOfCells.Length * perCell;
        int[] rows = new int[pairs + Terms.Sum(term => term.Layout.EffectCount * term.Dimension)];
        int[] columns = new int[rows.Length];
        for (int item = 0; item < ColumnsOfCells.Length; item++)
        {
            for (int other = 0; other < perCell; other++)
            {
                rows[(item * perCell) + other] = ColumnsOfCells[item];
                columns[(item * perCell) + other] = ColumnsOfCells[item - (item % perCell) + other];
            }
        }

        // A group without cells has a covariance too.
        foreach (RemainderTerm term in Terms)
        {
            int q = term.Dimension;
            for (int at = 0; at < term.Layout.EffectCount * q; at++)
            {
                rows[pairs + at] = term.Offset + (at / q);
                columns[pairs + at] = term.Column(at / (q * q)) + (at % q);
            }

            pairs += term.Layout.EffectCount * q;
        }

        return new SparsePattern(Size, Size, rows, columns);
    }
}

/// <summary>A term of the remainder: its number among all terms, and its first column.</summary>
internal sealed record RemainderTerm(int Index, TermLayout Layout, int Offset)
{
    public int Dimension { get; } = Layout.Dimension;

    public int GroupCount => Layout.GroupCount;

    /// <summary>The group's first column.</summary>
    public int Column(int group) => Offset + (group * Dimension);

    /// <summary>The groups' q×q blocks of a matrix given on <see cref="RemainderLayout.Pattern"/>.</summary>
    public double[] DiagonalBlocks(SparsePattern pattern, double[] values)
    {
        double[] blocks = new double[Layout.EffectCount * Dimension];
        for (int effect = 0; effect < Layout.EffectCount; effect++)
        {
            int start = pattern.Starts[Offset + effect], count = pattern.Starts[Offset + effect + 1] - start;
            int first = Array.BinarySearch(pattern.Columns, start, count, Column(effect / Dimension));
            Array.Copy(values, first, blocks, effect * Dimension, Dimension);
        }

        return blocks;
    }
}
