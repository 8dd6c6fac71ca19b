using GrbLmm.MLNet;
using GrbLmm.MLNet.Formulas;
using GrbLmm.Workbench.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Workbench.Modeling;

/// <summary>The columns of a file that training reads, as values.</summary>
/// <param name="Uses">What they are for.</param>
/// <param name="Columns">The columns by name, in the order of <see cref="ColumnUses.All"/>.</param>
/// <param name="RowCount">Their length.</param>
internal sealed record TrainingData(ColumnUses Uses, OrderedDictionary<string, Column> Columns, int RowCount)
{
    public IEnumerable<Column> Groups => Uses.Groups.Select(name => Columns[name]);

    public IEnumerable<Column> Predictors => Uses.Predictors.Select(name => Columns[name]);

    public NumberColumn? Weight => Uses.Roles.Weight is { } weight ? (NumberColumn)Columns[weight] : null;

    public static TrainingData From(CsvTable table, ColumnUses uses, FitSettings settings, ICollection<string> notes)
    {
        var (reader, roles) = (new ColumnReader(table), uses.Roles);
        HashSet<string> idsOnly = [.. uses.Groups.Except(uses.Predictors)];
        Column Read(string name) => name switch
        {
            _ when name == uses.Label => Labels.Read(reader, table[name], settings, notes),
            _ when name == roles.Weight => reader.ReadNumbers(table[name], "a weight"),
            _ when name == roles.Offset => reader.ReadNumbers(table[name], "an offset"),
            _ when name == roles.Trials => reader.ReadNumbers(table[name], "a number of trials"),
            _ when roles.Smooth.Contains(name) => reader.ReadNumbers(table[name], "a smooth feature"),
            _ when idsOnly.Contains(name) => ColumnReader.ReadText(table[name]),
            _ => reader.Read(table[name], ColumnReader.KindOf(table[name])),
        };

        var data = new TrainingData(
            uses, new(uses.All.Select(name => KeyValuePair.Create(name, Read(name)))), table.Lines.Count);
        if (data.Weight is { } weight && Array.FindIndex(weight.Values, value => value < 0) is >= 0 and var negative)
        {
            throw table[weight.Name].Error(negative, "is a negative weight. Weights must be 0 or more.");
        }

        if (roles.Trials is { } trials && uses.Label is { } label)
        {
            Labels.CheckTrials((NumberColumn)data.Columns[label], (NumberColumn)data.Columns[trials], table[trials]);
        }

        return data;
    }

    public TrainingData Take(int[] rows) => this with
    {
        Columns = new(Columns.Select(column => KeyValuePair.Create(column.Key, column.Value.Take(rows)))),
        RowCount = rows.Length,
    };

    /// <summary>The rows as ML.NET sees them.</summary>
    /// <param name="order">The file's columns, whose order is that of a formula's dot.</param>
    /// <param name="family">The label's.</param>
    public IDataView ToView(IEnumerable<string> order, GrbLmmFamily family)
    {
        // A column that the formula only takes away, as in . - note, must be there but is never read.
        var mentioned = Uses.Roles.Formula!.Columns.Select(column => column.Name).Union(Columns.Keys);
        HashSet<string> mayGetOrigin = [.. Uses.Predictors, .. family == GrbLmmFamily.Gaussian ? Uses.Response : []];
        return DataViews.Create(
            RowCount, order.Intersect(mentioned).Select(name => Columns.GetValueOrDefault(name) is { } column
            ? (column, TypeOf(column, mayGetOrigin.Contains(name)))
            : (new TextColumn(name, []), TextDataViewType.Instance)));
    }

    private DataViewType TypeOf(Column column, bool mayGetOrigin) => column.Kind switch
    {
        ColumnKind.Text => TextDataViewType.Instance,
        ColumnKind.Date => DateTimeDataViewType.Instance,
        ColumnKind.Boolean => BooleanDataViewType.Instance,
        _ when Uses.Calculated.Contains(column.Name) || Uses.Groups.Contains(column.Name) => NumberDataViewType.Double,
        _ when mayGetOrigin && Origin.Of(SpreadOf((NumberColumn)column), isDate: false) != 0 =>
            NumberDataViewType.Double,
        _ => NumberDataViewType.Single,
    };

    private static Spread SpreadOf(NumberColumn column)
    {
        // About the first value, so that equal values have no deviation at all.
        double first = column.Values[0], sum = 0, squares = 0;
        foreach (var value in column.Values)
        {
            sum += value - first;
            squares += (value - first) * (value - first);
        }

        var mean = sum / column.Values.Length;
        return new Spread(first + mean, Math.Sqrt(Math.Max(0, (squares / column.Values.Length) - (mean * mean))));
    }
}
