using System.Globalization;
using GrbLmm.MLNet.Formulas;
using GrbLmm.Warehouse.Engines;
using GrbLmm.Workbench.Modeling;
using Microsoft.ML;
using Microsoft.ML.Data;
using InputException = GrbLmm.Workbench.Reading.InputException;
using Wording = GrbLmm.Workbench.Reading.Wording;

namespace GrbLmm.Warehouse.Modeling;

/// <summary>
/// Has the engine find what a design needs to know of a table: its numbers' ranges and its texts' levels.
/// </summary>
internal sealed class TableSurvey : ISurvey
{
    private const int ColumnsPerQuery = 500;

    // The engine sums every pair of features, so the work grows with the square of this.
    private const int MostLevels = 128;

    // Most values lie within two standard deviations of their mean.
    private const int DeviationsInRange = 4;

    private readonly Engine _engine;
    private readonly Table _table;
    private readonly Dictionary<string, Spread> _spreads;

    public TableSurvey(Engine engine, Table table, ColumnUses uses)
    {
        (_engine, _table) = (engine, table);
        string[] texts = [.. uses.Predictors.Except(uses.Roles.Auxiliaries)
            .Where(name => table[name].Kind == ColumnKind.Text), .. uses.Groups];
        TableColumn[] numbers = [.. uses.All.Except(texts).Select(name => table[name])];
        if (Array.Find(numbers, column => column.Kind is ColumnKind.Text or ColumnKind.Other) is { } other)
        {
            throw new InputException(
                $"Column {Wording.Quote(other.Name)} has the type {other.TypeName}, where numbers are needed. "
                + "Name other columns, or code this one as numbers.");
        }

        _spreads = numbers.Chunk(ColumnsPerQuery).SelectMany(Measure).ToDictionary();
        var schema = new DataViewSchema.Builder();
        schema.AddColumns(uses.All.Select(name => new DataViewSchema.DetachedColumn(name, TypeOf(name))));
        Schema = schema.ToSchema();
    }

    /// <summary>The types in which a saved model expects the table's columns.</summary>
    public DataViewSchema Schema { get; }

    private string From => _engine.Quote(_table.Schema, _table.Name);

    public Spread SpreadOf(Expr value) => _spreads[value.Name];

    public IReadOnlyList<double> ValuesOf(Expr value) =>
        throw new NotSupportedException("The rows stay in the engine.");

    public Factor FactorOf(Expr source)
    {
        var text = _engine.AsText(_table[source.Name]);
        var rows = _engine.Rows($"SELECT DISTINCT {text} FROM {From} WHERE {text} <> '' LIMIT {MostLevels + 1}");
        var problem = rows.Count == 0 ? "no values" : $"over {MostLevels} different values";
        return rows.Count is > 0 and <= MostLevels
            ? new Factor(source, [.. rows.Select(row => (string)row[0]!).Order(StringComparer.Ordinal)])
            : throw new InputException(
                $"Column {Wording.Quote(source.Name)} holds text, and has {problem}. "
                + "Leave it out with --features, or code it as numbers.");
    }

    private DataViewType TypeOf(string name) => !_spreads.TryGetValue(name, out var spread) ? TextDataViewType.Instance
        : _table[name].Kind == ColumnKind.Boolean ? BooleanDataViewType.Instance
        : Origin.Of(spread, isDate: false) == 0 ? NumberDataViewType.Single
        : NumberDataViewType.Double;

    // The comparison leaves out NaN and the infinities, which the trainer deals with.
    private IEnumerable<(string, Spread)> Measure(TableColumn[] columns)
    {
        var ranges = columns.Select(_engine.AsDouble)
            .Select(value => $"CASE WHEN abs({value}) < 1e300 THEN {value} ELSE NULL END")
            .Select(finite => $"min({finite}), max({finite})");
        double[] ends = [.. _engine.Execute($"SELECT {string.Join(", ", ranges)} FROM {From}")
            .Select(end => Convert.ToDouble(end, CultureInfo.InvariantCulture))];
        return columns.Select((column, index) =>
        {
            var (least, most) = (ends.ElementAtOrDefault(2 * index), ends.ElementAtOrDefault((2 * index) + 1));
            return (column.Name, new Spread((least + most) / 2, (most - least) / DeviationsInRange));
        });
    }
}
