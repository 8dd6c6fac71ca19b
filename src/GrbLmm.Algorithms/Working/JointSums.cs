using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// M by fold for several terms, from the cells' sums. A cell's rows come to as many rows as its basis has, and a rest
/// that no effect touches. The rest is independent of all else, and stays in the fold that it was summed in.
/// </summary>
internal sealed class JointSums
{
    private readonly SummedStatistics _sums;
    private readonly JointStructure _structure;
    private readonly Workers _workers;
    private readonly double[] _roots;
    private readonly double[] _effectProducts;
    private readonly GramMatrix[] _within;
    private readonly int[][] _cellsOfFold;
    private readonly int[][] _effectsOfFold;

    public JointSums(FoldedSums data, double[] information, JointStructure structure, JointFolds folds, Workers workers)
    {
        (_sums, _structure, _workers) = ((SummedStatistics)data.Statistics, structure, workers);
        _cellsOfFold = FoldPlan.Members(folds.OfCell, data.FoldCount);
        _effectsOfFold = FoldPlan.Members(folds.OfEffect, data.FoldCount);
        _roots = [.. information];
        int[][] summedCells = FoldPlan.Members(data.FoldOfGroup, data.FoldCount);
        _within = workers.Map(data.FoldCount, fold => Within(data.Grams[fold], summedCells[fold]));
        _effectProducts = new double[structure.Length * Width];
        workers.For(structure.Terms.Count, AddEffectProducts);
    }

    private int Width => _sums.Layout.Width;

    private int Size => _sums.Layout.BasisCount;

    /// <summary>The parts of M that do not depend on Q, and with a minus sign those that do.</summary>
    public (GramMatrix[] Grams, OuterProductSum[] Absorbed) At(SeveralTermSystem system)
    {
        double[] spherical = system.TimesFactor(_effectProducts, Width, transposed: true);
        system.SolveInPlace(spherical, Width);
        double[] effects = system.TimesFactor(spherical, Width, transposed: false);
        return (_within, _workers.Map(_within.Length, fold =>
        {
            var sum = new OuterProductSum(Width);
            double[] rows = new double[Size * Width];
            foreach (int cell in _cellsOfFold[fold])
            {
                WriteRows(cell, rows);
                SubtractEffects(cell, effects, rows);
                sum.AddRows(rows, negative: true);
            }

            foreach (int effect in _effectsOfFold[fold])
            {
                sum.Add(spherical.AsSpan(effect * Width, Width), negative: true);
            }
            sum.Finish();
            return sum;
        }));
    }

    private GramMatrix Within(GramMatrix whole, int[] cells)
    {
        var between = new OuterProductSum(Width);
        double[] rows = new double[Size * Width];
        foreach (int cell in cells)
        {
            RowMajor.ReplaceByRoot(RootOf(cell), Size);
            WriteRows(cell, rows);
            between.AddRows(rows, negative: false);
        }

        between.Finish();
        GramMatrix within = whole.Clone();
        for (int column = 0; column < Width; column++)
        {
            double[] products = new double[Width];
            between.AddColumnTo(products, column, 1);
            for (int row = column; row < Width; row++)
            {
                within[row, column] -= products[row];
            }
        }

        return within;
    }

    private Span<double> RootOf(int cell) => _roots.AsSpan(cell * Size * Size, Size * Size);

    // R⁻¹S, for the root R of the basis's products with itself and its products S with W.
    private void WriteRows(int cell, double[] rows)
    {
        ReadOnlySpan<double> root = RootOf(cell), sums = _sums.SumsOf(cell);
        for (int a = 0; a < Size; a++)
        {
            Span<double> row = rows.AsSpan(a * Width, Width);
            double scale = root[a * (Size + 1)] > 0 ? 1 / root[a * (Size + 1)] : 0;
            Vectors.Scale(row, sums[(a * Width)..], scale);
            for (int b = 0; b < a; b++)
            {
                Vectors.AddScaled(row, rows.AsSpan(b * Width), -scale * root[(a * Size) + b]);
            }
        }
    }

    private void SubtractEffects(int cell, double[] effects, double[] rows)
    {
        ReadOnlySpan<double> root = RootOf(cell);
        for (int term = 0; term < _structure.Terms.Count; term++)
        {
            TermLayout layout = _structure.Terms[term];
            int first = _structure.Offset(term) + (layout.GroupOfCell[cell] * layout.Dimension);
            for (int effect = 0; effect < layout.Dimension; effect++)
            {
                for (int a = 0; a < Size; a++)
                {
                    double weight = 0;
                    for (int member = a; member < Size; member++)
                    {
                        weight += root[(member * Size) + a] * layout.Basis[effect][member];
                    }

                    Vectors.AddScaled(rows.AsSpan(a * Width, Width), effects.AsSpan((first + effect) * Width), -weight);
                }
            }
        }
    }

    // One term's rows of Z'W.
    private void AddEffectProducts(int term)
    {
        TermLayout layout = _structure.Terms[term];
        for (int cell = 0; cell < layout.GroupOfCell.Length; cell++)
        {
            int first = _structure.Offset(term) + (layout.GroupOfCell[cell] * layout.Dimension);
            for (int effect = 0; effect < layout.Dimension; effect++)
            {
                Span<double> products = _effectProducts.AsSpan((first + effect) * Width, Width);
                for (int member = 0; member < Size; member++)
                {
                    Vectors.AddScaled(products, _sums.SumsOf(cell)[(member * Width)..], layout.Basis[effect][member]);
                }
            }
        }
    }
}
