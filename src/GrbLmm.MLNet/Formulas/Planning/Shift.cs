using MathNet.Numerics;
using static System.FormattableString;

namespace GrbLmm.MLNet.Formulas;

/// <summary>A column that is measured from origins, as a sum of the columns that the formula wrote.</summary>
/// <param name="Name">Its name without the origins.</param>
/// <param name="Summands">The names of those columns, the intercept among them, and their multiples.</param>
internal sealed record UnshiftedColumn(string Name, IReadOnlyList<(string Name, double Multiple)> Summands);

/// <summary>
/// Finds the origins that leave a model matrix's column space, and so the model, as it is. (x − o)² is x² − 2o·x + o²,
/// so x may have an origin in x² only if x and the intercept are columns too.
/// </summary>
internal sealed class Shift
{
    private readonly List<(string Name, Cell Cell)> _columns = [];
    private readonly Dictionary<string, (string Name, double Scale)> _byKey = [];
    private readonly Dictionary<int, int> _lastLevels = [];

    public Shift(IReadOnlyList<MatrixTerm> terms, bool hasIntercept, Dictionary<Expr, double> wanted)
    {
        if (hasIntercept)
        {
            _byKey[new Cell([], Monomial.One).Key] = (GrbLmmModelParameters.InterceptName, 1);
        }

        foreach (Part[] column in wanted.Count == 0 ? [] : terms.SelectMany(term => term.Columns()))
        {
            Add(column);
        }

        HashSet<Expr> refused = [.. _columns.SelectMany(column => column.Cell.Numbers.Powers.Keys
            .Where(each => wanted.ContainsKey(each) && Express(column.Cell.Times(Monomial.Power(each, -1))) is null))];
        Origins = wanted.Where(origin => !refused.Contains(origin.Key)).ToDictionary();
    }

    public Dictionary<Expr, double> Origins { get; }

    /// <param name="shiftedNames">The columns' names with their origins, in order.</param>
    public Dictionary<string, UnshiftedColumn> Undo(IEnumerable<string> shiftedNames) => _columns.Zip(shiftedNames)
        .Where(pair => pair.First.Name != pair.Second)
        .DistinctBy(pair => pair.Second)
        .ToDictionary(pair => pair.Second, pair => new UnshiftedColumn(pair.First.Name, [.. Expand(pair.First.Cell)]));

    private void Add(Part[] column)
    {
        (int Factor, int Level)[] levels =
            [.. column.Where(part => part.Factor is not null).Select(part => (part.Factor!.Value, part.Level)).Order()];
        IEnumerable<Expr> numbers = column.Where(part => part.Factor is null)
            .Select(part => part.Syntax ?? new Expr(ExprKind.Text, part.Name, 0, []));
        var cell = new Cell(levels, Monomial.Product(numbers.Select(Monomial.Of)));
        _columns.Add((MatrixTerm.NameOf(column), cell));
        if (cell.Numbers.Scale != 0)
        {
            _byKey.TryAdd(cell.Key, (_columns[^1].Name, cell.Numbers.Scale));
        }

        foreach ((int factor, int level) in levels)
        {
            _lastLevels[factor] = Math.Max(level, _lastLevels.GetValueOrDefault(factor));
        }
    }

    // By the binomial theorem, base by base.
    private IEnumerable<(string, double)> Expand(Cell cell)
    {
        List<Cell> sum = [cell];
        foreach ((Expr each, int power) in cell.Numbers.Powers.Where(power => Origins.ContainsKey(power.Key)))
        {
            double Multiple(int lost) => SpecialFunctions.Binomial(power, lost) * Math.Pow(-Origins[each], lost);
            IEnumerable<Monomial> ratios = Enumerable.Range(0, power + 1)
                .Select(lost => Monomial.Power(each, -lost) with { Scale = Multiple(lost) });
            sum = [.. sum.SelectMany(summand => ratios.Select(summand.Times))];
        }

        return sum.SelectMany(summand => Express(summand) ?? []);
    }

    // The cell as a sum of columns, or null. A baseline without a column is all the rows less the other levels.
    private List<(string, double)>? Express(Cell cell)
    {
        if (_byKey.TryGetValue(cell.Key, out (string Name, double Scale) column))
        {
            return [(column.Name, cell.Numbers.Scale / column.Scale)];
        }

        int position = Array.FindIndex(cell.Levels, each => each.Level == Levels.Baseline);
        if (position < 0)
        {
            return null;
        }

        int factor = cell.Levels[position].Factor;
        Cell allRows = cell with { Levels = [.. cell.Levels[..position], .. cell.Levels[(position + 1)..]] };
        IEnumerable<Cell> otherLevels = Enumerable.Range(Levels.Baseline + 1, _lastLevels[factor] - Levels.Baseline)
            .Select(level => new Cell(
                [.. allRows.Levels.Append((factor, level)).Order()],
                cell.Numbers with { Scale = -cell.Numbers.Scale }));
        List<(string, double)> sum = [];
        foreach (Cell summand in otherLevels.Prepend(allRows))
        {
            if (Express(summand) is not { } columns)
            {
                return null;
            }

            sum.AddRange(columns);
        }

        return sum;
    }

    /// <summary>A product of numbers, in the rows that have certain levels.</summary>
    private sealed record Cell((int Factor, int Level)[] Levels, Monomial Numbers)
    {
        public string Key => string.Concat(Levels) + string.Concat(
            Numbers.Powers.Select(power => Invariant($" ({power.Key})^{power.Value}")).Order(StringComparer.Ordinal));

        public Cell Times(Monomial factor) => this with { Numbers = Numbers.Times(factor) };
    }
}
