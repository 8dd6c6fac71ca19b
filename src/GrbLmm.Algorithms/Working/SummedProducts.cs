using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>M by fold, as W'W less what the random effects absorb. A column is made when it is first needed.</summary>
internal sealed class SummedProducts : MarginalProducts
{
    private const int WidestLight = 128;

    private readonly GramMatrix[] _grams;
    private readonly OuterProductSum[] _absorbed;
    private readonly double[] _plainSquares;
    private readonly Workers _workers;
    private readonly double[]?[] _totals;

    public SummedProducts(GramMatrix[] grams, OuterProductSum[] absorbed, double[] plainSquares, Workers workers)
    {
        (_grams, _absorbed) = (grams, absorbed);
        _totals = new double[grams[0].Width][];
        _workers = IsLight ? workers with { Threads = 1 } : workers;
        _plainSquares = plainSquares;
        Diagonal = [.. Enumerable.Range(0, Width).Select(column => grams.Sum(gram => gram[column, column]))];
        Array.ForEach(absorbed, sum => sum.AddDiagonalTo(Diagonal, -1));
    }

    public override double[] Diagonal { get; }

    public override int MostFactored => FactoredLimit;

    public override bool IsLight => Width <= WidestLight;

    private int Width => _totals.Length;

    public override (double Plain, double Marginal) SquaresOf(int column) => (_plainSquares[column], Diagonal[column]);

    public override FoldProducts Over(bool[] folds) => new Selection(this, folds);

    public override double[][] TimesAll(IReadOnlyList<(FoldProducts Folds, Combination Combination)> requests) =>
        _workers.Map(requests.Count, i => ((Selection)requests[i].Folds).TimesAll(requests[i].Combination));

    private double[] Total(int column) => _totals[column] ??= Add(new double[Width], column, _ => true, 1);

    private double[] Add(double[] result, int column, Func<int, bool> isIncluded, double scale)
    {
        for (int fold = 0; fold < _grams.Length; fold++)
        {
            if (isIncluded(fold))
            {
                _grams[fold].AddColumnTo(result, column, scale);
                _absorbed[fold].AddColumnTo(result, column, -scale);
            }
        }

        return result;
    }

    private sealed class Selection(SummedProducts products, bool[] folds) : FoldProducts
    {
        private readonly double[]?[] _columns = new double[products.Width][];
        private readonly bool _isMost = 2 * folds.Count(included => included) > folds.Length;

        public override double[] Times(Combination combination, ReadOnlySpan<int> columns)
        {
            double[] all = combination.Weights is [1] ? Column(combination.Columns[0]) : TimesAll(combination);
            double[] picked = new double[columns.Length];
            for (int i = 0; i < columns.Length; i++)
            {
                picked[i] = all[columns[i]];
            }

            return picked;
        }

        public double[] TimesAll(Combination combination)
        {
            double[] result = new double[products.Width];
            for (int i = 0; i < combination.Columns.Length; i++)
            {
                Vectors.AddScaled(result, Column(combination.Columns[i]), combination.Weights[i]);
            }

            return result;
        }

        private double[] Column(int column) => _columns[column] ?? (_columns[column] = Make(column));

        private double[] Make(int column) => _isMost
            ? products.Add([.. products.Total(column)], column, fold => !folds[fold], -1)
            : products.Add(new double[products.Width], column, fold => folds[fold], 1);
    }
}
