using System.Globalization;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>
/// Mundlak's test: whether a feature's group mean would add to the model, so that its effect between the first term's
/// groups is not the one within them.
/// </summary>
internal sealed class WithinBetween
{
    // The chance of a false warning, over all features of a model.
    private const double Level = 1e-4;

    // A difference matters once it accounts for this share of the variance between groups.
    private const double LeastShare = 0.05;

    private const int MostVariables = 64;
    private const long MostValues = 1 << 24;
    private const double Collinear = 1e-7;

    private readonly WorkingModel _model;
    private readonly WorkingModel _own;
    private readonly RandomTerm _term;
    private readonly int[] _columns;
    private readonly double[][] _cellProducts;
    private readonly double[][] _effects;
    private readonly GrowingCholesky _factor = new();
    private readonly double[] _fit;

    // Room that each feature's test uses in turn.
    private readonly double[] _means;
    private readonly double[] _meanProducts;
    private readonly double[] _spherical;

    // The columns are the 1, the variables, and last the label.
    private WithinBetween(Expansion end, WorkingModel own, int[] variables)
    {
        (_model, _own, _term) = (end.Model, own, end.Model.Design.Terms[0]);
        _columns = [_model.Layout.Ones, .. variables, _model.Layout.Label];
        _model.System.SetFactor(end.Variances.Factor);
        _cellProducts = Array.ConvertAll(_columns, column => _model.CellProducts(Combination.Of(column)));
        (_means, _meanProducts) = (new double[_cellProducts[0].Length], new double[_cellProducts[0].Length]);
        _spherical = new double[_model.System.Length];
        double[][] effectProducts = Array.ConvertAll(_cellProducts, products => _model.System.Gather(products));
        _effects = Array.ConvertAll(effectProducts, products =>
        {
            _model.System.Solve(_spherical, products);
            return _model.System.EffectsOf(_spherical);
        });
        foreach (int position in Enumerable.Range(0, _columns.Length - 1))
        {
            _factor.Add(Marginal(position, effectProducts[position])[..(position + 1)], rounding: 0);
        }

        _fit = Marginal(_columns.Length - 1, effectProducts[^1])[..^1];
        _factor.Solve(_fit);
    }

    public static IEnumerable<FitWarning> Warnings(Problem problem, Expansion end, FixedEffects effects)
    {
        double[] coefficients = effects.Coefficients;
        int[] selected = [.. Enumerable.Range(0, coefficients.Length).Where(variable => coefficients[variable] != 0)];
        IEnumerable<int> inBlocks = problem.Learners.Blocks.SelectMany(block => block.Variables);
        int[] varying = [.. selected.Except(problem.GroupConstant).Except(inBlocks)];
        RandomTerm term = problem.Design.Terms[0];
        int spare = term.GroupCount - 2 - selected.Intersect(problem.GroupConstant).Count();
        bool isAffordable = selected.Length <= MostVariables
            && (long)selected.Length * end.Model.Information.Length <= MostValues;
        if (varying.Length == 0 || spare < 1 || !term.Basis.HasIntercept || !isAffordable)
        {
            return [];
        }

        // The variances have taken up the very difference that is tested, so the gain is a share of the groups.
        bool IsClear(double share) =>
            share > LeastShare && Beta.CDF(spare / 2.0, 0.5, Math.Max(0, 1 - share)) < Level / varying.Length;

        var test = new WithinBetween(end, problem.Totals is null ? end.Model : problem.Own, selected);
        (int Variable, (double Gain, double Within, double Between) Test)[] found =
        [
            .. varying.Select(variable => (Variable: variable, Test: test.Of(1 + Array.IndexOf(selected, variable))))
                .Where(entry => IsClear(entry.Test.Gain / end.Variances.Residual / term.GroupCount))
                .OrderByDescending(entry => entry.Test.Gain),
        ];
        if (found.Length == 0)
        {
            return [];
        }

        string others = found.Length > 1
            ? $" The same goes for {problem.NamesOf(found.Skip(1).Select(entry => entry.Variable))}."
            : "";
        return [new("WithinBetweenDiffer", string.Create(
            CultureInfo.InvariantCulture,
            $"The effect of {problem.NamesOf([found[0].Variable])} is about {found[0].Test.Within:G3} within the " +
            $"groups of '{term.Grouping.Name}', and {found[0].Test.Between:G3} between them.{others} The model suits " +
            $"known groups, and can mislead on new ones. Add the feature's group mean as one more feature."))];
    }

    private double[] Marginal(int position, double[] effectProducts) =>
        LessAbsorbed(_model.Products(Combination.Of(_columns[position]), _columns), effectProducts);

    private double[] LessAbsorbed(double[] products, double[] effectProducts) =>
        [.. products.Select((product, other) => product - _model.System.Dot(_effects[other], effectProducts))];

    /// <summary>
    /// What the group mean of the column at a position would gain in squares, and the two effects with it.
    /// </summary>
    private (double Gain, double Within, double Between) Of(int position)
    {
        RandomSystem system = _model.System;
        double[] mean = GroupMeans(position);
        double[] meanProducts =
            RowMajor.MultiplyEach(_model.Information, mean, _model.Layout.BasisCount, _meanProducts);
        double[] effectProducts = system.Gather(meanProducts);
        double[] plainProducts = Array.ConvertAll(_cellProducts, other => _model.CellDot(mean, other));
        double[] products = LessAbsorbed(plainProducts, effectProducts);
        double plain = _model.CellDot(mean, meanProducts), squares = plain - system.Solve(_spherical, effectProducts);
        double[] regression = products[..^1];
        _factor.Solve(regression);
        double curvature = squares - Vectors.Dot(regression, products);
        double score = products[^1] - Vectors.Dot(_fit, products);
        if (!(curvature > Math.Max(Collinear * squares, Collinear * Collinear * plain))
            || !(plain > Collinear * _model.Squares(Combination.Of(_columns[position]))))
        {
            return default;
        }

        double difference = score / curvature, within = _fit[position] - (regression[position] * difference);
        return (score * difference, within, within + difference);
    }

    // The column of group means, as coefficients on each cell's basis. Working weights would make it a proxy of the
    // group's effect, so the means are under the rows' own.
    private double[] GroupMeans(int position)
    {
        int size = _model.Layout.BasisCount;
        bool byCell = _model.Design.Terms.Count == 1;
        double[] products = _own == _model
            ? _cellProducts[position]
            : _own.CellProducts(Combination.Of(_columns[position]));
        double[] totals = byCell ? products : _term.SumByGroup(products);
        double[] weights = byCell ? _own.Information : _term.SumByGroup(_own.Information);
        for (int cell = 0; cell < _model.Cells.Length; cell++)
        {
            int group = byCell ? cell : _term.Grouping.GroupOfCell[cell];
            _means[cell * size] = totals[group * size] / weights[group * size * size];
        }

        return _means;
    }
}
