using System.Globalization;
using GrbLmm.MLNet;
using GrbLmm.Workbench.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Workbench.Modeling;

/// <summary>Scores a table with a saved model. All that it knows of the columns, it learns from the pipeline.</summary>
internal sealed class Predictor
{
    private readonly ModelFile _file;
    private readonly GrbLmmModelParameters _parameters;
    private readonly ITransformer _model;
    private readonly DataViewSchema _outputSchema;
    private readonly List<DataViewSchema.Column> _inputs;
    private readonly string[] _outputs;
    private readonly string? _group;

    public Predictor(MLContext ml, ModelFile file, double? intervalLevel)
    {
        _file = file;
        _parameters = ml.Model.GetGrbLmmParameters(file.Model);
        _model = intervalLevel is { } level ? ml.Model.WithPredictionIntervals(file.Model, level) : file.Model;
        OutputNames = intervalLevel is null ? ["Score"] : ["Score", "Lower", "Upper"];
        _outputs = [Labels.PredictionColumn(_parameters.Family), .. OutputNames.Skip(1)];

        var mapper = _model.GetRowToRowMapper(file.InputSchema);
        _outputSchema = mapper.OutputSchema;
        List<DataViewSchema.Column> InputsOf(IEnumerable<string> outputs) =>
            [.. mapper.GetDependencies(outputs.Select(_outputSchema.GetColumnOrNull).OfType<DataViewSchema.Column>()).OrderBy(column => column.Index)];

        _inputs = InputsOf(_outputs);
        _group = _inputs.Where(column => column.Type is TextDataViewType).Select(column => column.Name)
            .Except(InputsOf(["PopulationScore"]).Select(column => column.Name)).FirstOrDefault();
        foreach (var column in _inputs.Where(column => DataViews.KindOf(column.Type) is null))
        {
            throw new InputException($"The model reads column {Wording.Quote(column.Name)} as {column.Type}, which predict cannot fill from a file. Use a zip written by fit --model, or score this one from code.");
        }
    }

    public IReadOnlyList<string> InputNames => [.. _inputs.Select(column => column.Name)];

    public IReadOnlyList<string> OutputNames { get; }

    /// <summary>A row of outputs for each row of the table; NaN where a feature or slope value is missing.</summary>
    public IEnumerable<double[]> Score(CsvTable table, ICollection<string> notes)
    {
        var reader = new ColumnReader(table);
        List<Column> columns = [.. _inputs.Select(input => reader.Read(table[input.Name], DataViews.KindOf(input.Type)!.Value) with { Name = input.Name })];
        var missing = new MissingCells(columns.Where(column => column.Name != _group), table.Lines.Count);
        if (missing.RowCount > 0)
        {
            notes.Add($"{Wording.Count(missing.RowCount, "row")} had a missing value ({missing}) and got NaN.");
        }

        foreach (var column in columns.OfType<TextColumn>())
        {
            NoteUnseen(column, missing, notes);
        }

        return Rows(_model.Transform(DataViews.Create(columns.Zip(_inputs, (column, input) => (column, input.Type)))), missing);
    }

    private IEnumerable<double[]> Rows(IDataView scored, MissingCells missing)
    {
        var outputs = _outputs.Select(name => scored.Schema[name]).ToList();
        using var cursor = scored.GetRowCursor(outputs);
        var getters = outputs.Select(cursor.GetGetter<float>).ToArray();
        for (var row = 0; cursor.MoveNext(); row++)
        {
            yield return Array.ConvertAll(getters, getter =>
            {
                var value = 0f;
                getter(ref value);
                return missing.InRow(row) ? double.NaN : _file.ScoreOrigin + Shortest(value);
            });
        }
    }

    /// <summary>The double that prints like the float, without the digits that widening makes up.</summary>
    private static double Shortest(float value) => double.Parse(value.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    private void NoteUnseen(TextColumn column, MissingCells missing, ICollection<string> notes)
    {
        var isGroup = column.Name == _group;
        Func<string, bool>? isKnown = isGroup ? _parameters.RandomEffects.ContainsKey : CategoriesOf(column.Name) is { } categories ? categories.Contains : null;
        var unseen = column.Values.Where((value, row) => !missing.InRow(row) && isKnown?.Invoke(value) == false).ToList();
        if (unseen.Count > 0)
        {
            notes.Add($"{Wording.Count(unseen.Count, "row")} had an unseen {(isGroup ? "group" : "category")} in {Wording.Quote(column.Name)} ({Wording.List([.. unseen.Distinct()])}) and got "
                + (isGroup ? "the population prediction." : "no category's effect."));
        }
    }

    /// <summary>One-hot encoding leaves a hidden key column that lists the categories.</summary>
    private HashSet<string>? CategoriesOf(string name)
    {
        foreach (var column in _outputSchema.Where(column => column.Name == name && column.HasKeyValues()))
        {
            VBuffer<ReadOnlyMemory<char>> categories = default;
            column.GetKeyValues(ref categories);
            return [.. categories.DenseValues().Select(category => category.ToString())];
        }

        return null;
    }
}
