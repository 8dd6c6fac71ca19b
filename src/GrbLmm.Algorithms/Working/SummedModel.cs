using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Working;

/// <summary>A working model on sums, where nothing depends on the number of rows.</summary>
internal sealed class SummedModel : WorkingModel
{
    private const int CellsPerJob = 2048;

    // Fewer sums than this are absorbed before another thread has woken.
    private const int FewSums = 8192;

    // A fold's cells lie scattered in memory, so they are asked for this many ahead.
    private const int Lookahead = 3;

    private readonly FoldedSums _data;
    private readonly SummedStatistics _sums;
    private readonly double[]?[] _columns;
    private readonly int[][] _cellsOfFold;
    private JointSums? _joint;

    public SummedModel(FoldedSums data, RandomDesign design, bool compress, Workers workers)
        : base(data.Statistics, design, data.UnitsByFold(compress && design.Terms.Count == 1), data.FoldCount, workers)
    {
        (_data, _sums) = (data, (SummedStatistics)data.Statistics);
        _columns = new double[Layout.Width][];
        _cellsOfFold = FoldPlan.Members(Array.ConvertAll(Cells, cell => cell.Fold), data.FoldCount);
    }

    public override double[] CellProducts(Combination combination)
    {
        int size = Layout.BasisCount, width = Layout.Width;
        double[] products = new double[Cells.Length * size], dense = combination.ToDense(width);
        bool isShort = 8 * combination.Columns.Length < width;
        Workers.ForRanges(Cells.Length, CellsPerJob, (first, end) =>
        {
            for (int cell = first; cell < end; cell++)
            {
                ReadOnlySpan<double> sums = SumsOf(cell);
                for (int member = 0; member < size; member++)
                {
                    ReadOnlySpan<double> row = sums[(member * width)..];
                    products[(cell * size) + member] = isShort ? combination.Times(row) : Vectors.Dot(dense, row);
                }
            }
        });
        return products;
    }

    public override double[] Products(Combination combination, int[] columns) =>
        Array.ConvertAll(columns, column => combination.Times(_columns[column] ??= _data.GramColumn(column, AllFolds)));

    public override MarginalProducts At(Matrix<double> factor)
    {
        System.SetFactor(factor);
        double SquaresOf(int column) => _data.Grams.Sum(gram => gram[column, column]);
        double[] plain = [.. Enumerable.Range(0, Layout.Width).Select(SquaresOf)];
        if (System is SeveralTermSystem several)
        {
            JointFolds Deal() => JointFolds.Deal(Design, Statistics.Plan, AllFolds.Length);
            _joint ??= new JointSums(_data, Information, Design.Structure!, Deal(), Workers);
            (GramMatrix[] grams, OuterProductSum[] absorbed) = _joint.At(several);
            return new SummedProducts(grams, absorbed, plain, Workers);
        }

        double[] covariances = System.CellCovariances();
        Workers workers = (long)Cells.Length * Layout.Width < FewSums ? Workers with { Threads = 1 } : Workers;
        OuterProductSum[] byFold = workers.Map(_data.FoldCount, fold => Absorbed(fold, covariances));
        return new SummedProducts(_data.Grams, byFold, plain, Workers);
    }

    private ReadOnlySpan<double> SumsOf(int cell) => Cells[cell].PseudoGroup?.Sums ?? _sums.SumsOf(Cells[cell].Group);

    // Σ Wᵢ'Zᵢ Kᵢ Zᵢ'Wᵢ over a fold's groups, through a root of each Kᵢ.
    private OuterProductSum Absorbed(int fold, double[] covariances)
    {
        int size = Layout.BasisCount, width = Layout.Width;
        var absorbed = new OuterProductSum(width);
        double[] factors = new double[size];
        int[] cells = _cellsOfFold[fold];
        for (int i = 0; i < cells.Length; i++)
        {
            Vectors.Prefetch(SumsOf(cells[Math.Min(i + Lookahead, cells.Length - 1)]));
            Span<double> root = covariances.AsSpan(cells[i] * size * size, size * size);
            RowMajor.ReplaceByRoot(root, size, negligible: 0);
            ReadOnlySpan<double> sums = SumsOf(cells[i]);
            bool isNegative = Cells[cells[i]].PseudoGroup?.Negative == true;
            for (int column = 0; column < size; column++)
            {
                for (int member = column; member < size; member++)
                {
                    factors[member] = root[(member * size) + column];
                }

                Vectors.Mix(absorbed.Next(isNegative), sums[(column * width)..], factors.AsSpan(column));
            }
        }

        absorbed.Finish();
        return absorbed;
    }
}
