using System.Globalization;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Formulas;
using GrbLmm.Warehouse.Engines;
using InputException = GrbLmm.Workbench.Reading.InputException;
using Wording = GrbLmm.Workbench.Reading.Wording;

namespace GrbLmm.Warehouse.Modeling;

/// <summary>Writes a design as SQL: a column for each of the trainer's numbers.</summary>
internal sealed class DesignQuery(Engine engine, Table table, ModelDesign design)
{
    public GrbLmmSqlSource ToSource()
    {
        (string Name, Expr Value)[] features = [.. design.Fixed.Terms.SelectMany(term => term.Columns())
            .Select(column => (MatrixTerm.NameOf(column), Expr.Product(column.Select(part => part.Value))))
            .DefaultIfEmpty((ModelDesign.NoFeature, Expr.Number(0)))];
        var scalars = design.Terms.SelectMany(term => term.Slopes)
            .Concat([design.Label, design.Weight])
            .OfType<string>();
        var values = features.Union(scalars.Select(name => (Name: name, Value: design.Design.ValueOf(name)))).ToList();
        string[] groups = [.. design.Terms.SelectMany(term => term.Groups).Distinct()];
        RefuseClashes(values.Select(column => column.Name).Concat(groups));

        // A table is better than a query where it will do: only then do ClickHouse's shards sum their own rows.
        var asStored = values.TrueForAll(
            column => column.Value.Equals(Expr.Column(column.Name)) && table[column.Name].Kind == ColumnKind.Number);
        var selected = groups.Select(engine.Quote).Concat(
            values.Select(column => $"{Write(column.Value)} AS {engine.Quote(column.Name)}"));
        return new GrbLmmSqlSource
        {
            Dialect = engine.Dialect,
            SchemaName = asStored ? table.Schema : null,
            TableName = asStored ? table.Name : null,
            Query = asStored
                ? null
                : $"SELECT {string.Join(", ", selected)} FROM {engine.Quote(table.Schema, table.Name)}",
            FeatureColumnNames = [.. features.Select(column => column.Name)],
            MaximumQueryLength = engine is ClickHouseEngine ? ClickHouseEngine.LongestQuery : null,
        };
    }

    private void RefuseClashes(IEnumerable<string> names)
    {
        var comparer = engine.Dialect == GrbLmmSqlDialect.DuckDB
            ? StringComparer.OrdinalIgnoreCase
            : StringComparer.Ordinal;
        if (names.GroupBy(name => name, comparer).FirstOrDefault(same => same.Count() > 1) is { } clash)
        {
            throw new InputException(
                $"The engine cannot tell {Wording.List([.. clash])} apart as columns. "
                + "Spell them alike if they mean the same, or else rename one.");
        }
    }

    // The options give only columns, their origins and their levels.
    private string Write(Expr value) => value switch
    {
        { Kind: ExprKind.Number } => $"({value.Value.ToString("E16", CultureInfo.InvariantCulture)})",
        { Kind: ExprKind.Column } => engine.AsDouble(table[value.Name]),
        { Name: "+", Operands: [var left, var right] } => $"({Write(left)} + {Write(right)})",
        { Name: "==", Operands: [{ Kind: ExprKind.Level } factor, var level] } =>
            Indicator(design.Design.Factors[(int)factor.Value], (int)level.Value),
        _ => throw new NotSupportedException($"{value} cannot be written as SQL. Make it a column of a view."),
    };

    // Empty text is a missing value.
    private string Indicator(Factor factor, int level)
    {
        var text = engine.AsText(table[factor.Source.Name]);
        return $"CASE WHEN {text} = {engine.Literal(factor.Levels[level - Levels.Baseline])} THEN 1 WHEN {text} <> '' "
            + "THEN 0 ELSE NULL END";
    }
}
