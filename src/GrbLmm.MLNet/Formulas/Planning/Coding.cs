using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet.Formulas;

/// <summary>What one variable contributes to one column of a model matrix.</summary>
/// <param name="Name">Its part of the column's name.</param>
/// <param name="Value">Its calculation.</param>
internal sealed record Part(string Name, Expr Value)
{
    /// <summary>For a number that may get an origin, how it was written.</summary>
    public Expr? Syntax { get; init; }

    /// <summary>For an indicator, its factor's index.</summary>
    public int? Factor { get; init; }

    public int Level { get; init; }
}

/// <summary>Gives each variable its columns.</summary>
internal sealed class Coding(Calculator calculator, ISurvey survey)
{
    private readonly Dictionary<Expr, Part[]> _parts = [];

    /// <summary>All its columns: for a factor, the baseline's too.</summary>
    public Part[] PartsOf(Variable variable)
    {
        if (!_parts.TryGetValue(variable.Syntax, out Part[]? parts))
        {
            parts = [.. Code(variable)];
            _parts[variable.Syntax] = parts;
        }

        return parts;
    }

    /// <summary>The part with its bases measured from their origins.</summary>
    public Part Shift(Part part, IReadOnlyDictionary<Expr, double> origins)
    {
        if (origins.Count == 0 || part.Syntax is not { } syntax
            || !Monomial.Of(syntax).Powers.Keys.Any(origins.ContainsKey))
        {
            return part;
        }

        Expr shifted = Monomial.Substitute(syntax, each => Origin.Subtract(each, origins.GetValueOrDefault(each)));
        string name = origins.TryGetValue(syntax, out double origin)
            ? Origin.Name(syntax.Label, origin, calculator.Holds(syntax, SourceKind.Date))
            : shifted.ToString();
        return part with { Name = name, Value = calculator.Lower(shifted), Syntax = shifted };
    }

    private IEnumerable<Part> Code(Variable variable) => variable.Kind switch
    {
        VariableKind.Factor => Indicators(variable),
        VariableKind.Polynomial or VariableKind.Standardized => Polynomials(variable),
        VariableKind.Vector => Slots(variable.Source),
        _ => variable.Values.Select(value => new Part(value.Label, calculator.Lower(value)) { Syntax = value }),
    };

    private IEnumerable<Part> Slots(Expr vector) => FeatureSlots.NamesOf(calculator.Find(vector)).Select(slot =>
        new Part(
            slot.StartsWith(vector.Name + "[", StringComparison.Ordinal) ? slot : $"{vector.Name}.{slot}", vector));

    private IEnumerable<Part> Indicators(Variable variable)
    {
        Factor factor = survey.FactorOf(variable.Source);
        if (variable.Baseline is { } baseline && survey is not PlaceholderSurvey)
        {
            factor = WithBaseline(factor, baseline);
        }

        // factor(x) and relevel(x, "b") say nothing that the levels in the names do not.
        int index = calculator.Add(factor);
        return factor.Levels.Zip(Enumerable.Range(Levels.Baseline, factor.Levels.Count), (name, level) =>
            new Part($"{variable.Source.Label}.{name}", Levels.Indicator(index, level))
            {
                Factor = index,
                Level = level,
            });
    }

    private static Factor WithBaseline(Factor factor, Expr baseline)
    {
        if (!factor.Levels.Contains(baseline.Name))
        {
            string hint = NearestName.Hint(baseline.Name, factor.Levels);
            throw new FormulaException(
                $"No usable row has the level {NearestName.Quote(baseline.Name)}. {hint}".TrimEnd(), baseline);
        }

        int[] order =
            [.. Enumerable.Range(0, factor.Levels.Count).OrderBy(level => factor.Levels[level] != baseline.Name)];
        return new Factor(
            factor.Source,
            Array.ConvertAll(order, level => factor.Levels[level]),
            factor.Values is { } values ? Array.ConvertAll(order, level => values[level]) : null);
    }

    private IEnumerable<Part> Polynomials(Variable variable)
    {
        IReadOnlyList<double> values = survey.ValuesOf(variable.Source);
        if (!values.Distinct().Skip(variable.Degree).Any())
        {
            throw new FormulaException(
                $"This needs at least {variable.Degree + 1} different values. Lower the degree, or leave it out.",
                variable.Syntax);
        }

        bool isScale = variable.Kind == VariableKind.Standardized;
        double sumOfSquares = isScale ? values.Count - 1 : 1;
        return OrthogonalPolynomials.Of(calculator.Lower(variable.Source), values, variable.Degree, sumOfSquares)
            .Select((value, index) => new Part(variable.Syntax + (isScale ? "" : $".{index + 1}"), value));
    }
}
