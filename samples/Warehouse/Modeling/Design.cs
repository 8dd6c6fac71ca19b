using System.Globalization;
using GrbLmm.MLNet;
using GrbLmm.Warehouse.Engines;
using GrbLmm.Workbench.Output;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Warehouse.Modeling;

/// <summary>The way from a table's columns to the trainer's, and back.</summary>
internal sealed class Design
{
    private const int ColumnsPerQuery = 500;

    private readonly Dictionary<string, Variable> _variables;

    public Design(Engine engine, Table table, Roles roles)
    {
        Roles = roles;
        var from = engine.Quote(table.Schema, table.Name);
        Categories = roles.PlainFeatures.Where(name => table[name].Kind == ColumnKind.Text).ToDictionary(name => name, name => Category.Of(engine, from, table[name]));
        TableColumn[] columns = [.. roles.Values.Except(Categories.Keys).Select(name => table[name])];
        if (Array.Find(columns, column => column.Kind is ColumnKind.Text or ColumnKind.Other) is { } other)
        {
            throw new InputException($"Column {Wording.Quote(other.Name)} has the type {other.TypeName}, where numbers are needed. Name other columns, or code this one as numbers.");
        }

        _variables = columns.Chunk(ColumnsPerQuery).SelectMany(chunk => Measure(engine, from, chunk))
            .ToDictionary(variable => variable.Column.Name, variable => variable.Column.Name == roles.Weight ? variable with { Origin = 0 } : variable);
        while (roles.Values.Contains(FeatureColumn) || FeatureColumn == roles.Group)
        {
            FeatureColumn += "_";
        }

        if (_variables.Values.Select(variable => variable.Name).Concat(Categories.Values.SelectMany(category => category.SlotNames)).Append(roles.Group)
            .GroupBy(name => name, engine.Dialect == GrbLmmSqlDialect.DuckDB ? StringComparer.OrdinalIgnoreCase : StringComparer.Ordinal).FirstOrDefault(same => same.Count() > 1) is { } clash)
        {
            throw new InputException($"The engine cannot tell {Wording.List([.. clash])} apart as columns. Spell them alike if they mean the same, or else rename one.");
        }

        // A table is better than a query where it will do: only then do ClickHouse's shards sum their own rows.
        var asStored = Categories.Count == 0 && _variables.Values.All(variable => variable.Origin == 0 && variable.Column.Kind == ColumnKind.Number);
        var values = _variables.Values.Select(variable => FormattableString.Invariant($"{engine.AsDouble(variable.Column)} - ({variable.Origin:E16}) AS {engine.Quote(variable.Name)}"))
            .Concat(Categories.Values.SelectMany(category => category.Indicators(engine)));
        Source = new GrbLmmSqlSource
        {
            Dialect = engine.Dialect,
            SchemaName = asStored ? table.Schema : null,
            TableName = asStored ? table.Name : null,
            Query = asStored ? null : $"SELECT {engine.Quote(roles.Group)}, {string.Join(", ", values)} FROM {from}",
            FeatureColumnNames = [.. roles.Features.SelectMany(name => Categories.GetValueOrDefault(name)?.SlotNames ?? [this[name].Name])],
            MaximumQueryLength = engine is ClickHouseEngine ? ClickHouseEngine.LongestQuery : null,
        };
    }

    public Roles Roles { get; }

    public Dictionary<string, Category> Categories { get; }

    public GrbLmmSqlSource Source { get; }

    public string FeatureColumn { get; } = "Features";

    public Variable this[string column] => _variables[column];

    public GrbLmmTrainer.Options Apply(GrbLmmTrainer.Options options)
    {
        options.LabelColumnName = this[Roles.Label].Name;
        options.FeatureColumnName = FeatureColumn;
        options.RowGroupColumnName = Roles.Group;
        options.RandomSlopeColumnNames = Array.ConvertAll(Roles.Slopes, slope => this[slope].Name);
        options.CategoricalFeatures = [.. Categories.Keys];
        options.ExampleWeightColumnName = Roles.Weight;
        return options;
    }

    /// <summary>Undoes the origins, which move only the fixed and the random intercepts.</summary>
    public FitResult OnTableScale(FitResult result)
    {
        var byName = _variables.Values.ToDictionary(variable => variable.Name);
        IReadOnlyList<double> Restore(IEnumerable<double> effects) =>
            [effects.First() - effects.Skip(1).Zip(Roles.Slopes, (effect, slope) => effect * this[slope].Origin).Sum(), .. effects.Skip(1)];

        var byRow = result.Covariance.Select(Restore).ToList();
        return result with
        {
            Intercept = result.Intercept + this[Roles.Label].Origin - result.FeatureNames.Zip(result.Coefficients, (name, slope) => (byName.GetValueOrDefault(name)?.Origin ?? 0) * slope).Sum(),
            FeatureNames = [.. result.FeatureNames.Select(name => byName.GetValueOrDefault(name)?.Column.Name ?? name)],
            Covariance = [.. Enumerable.Range(0, byRow.Count).Select(column => Restore(byRow.Select(row => row[column])))],
            RandomEffects = result.RandomEffects.ToDictionary(group => group.Key, group => Restore(group.Value)),
        };
    }

    // The comparison leaves out NaN and the infinities, which the trainer deals with.
    private static IEnumerable<Variable> Measure(Engine engine, string from, TableColumn[] columns)
    {
        var finite = columns.Select(engine.AsDouble).Select(value => $"CASE WHEN abs({value}) < 1e300 THEN {value} ELSE NULL END");
        double[] ends = [.. engine.Execute($"SELECT {string.Join(", ", finite.Select(value => $"min({value}), max({value})"))} FROM {from}")
            .Select(end => Convert.ToDouble(end, CultureInfo.InvariantCulture))];
        return columns.Select((column, index) => Variable.Of(column, ends.ElementAtOrDefault(2 * index), ends.ElementAtOrDefault((2 * index) + 1)));
    }
}
