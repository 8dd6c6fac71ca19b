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
    private readonly ITransformer _model;
    private readonly UnseenValues _unseen;
    private readonly List<DataViewSchema.Column> _inputs;
    private readonly string[] _outputs;
    private readonly HashSet<string> _idsOnly;

    public Predictor(MLContext ml, ModelFile file, double? intervalLevel)
    {
        _file = file;
        var parameters = ml.Model.GetGrbLmmParameters(file.Model);
        _model = intervalLevel is { } level ? ml.Model.WithPredictionIntervals(file.Model, level) : file.Model;
        OutputNames = intervalLevel is null ? ["Score"] : ["Score", "Lower", "Upper"];
        _outputs = [Labels.PredictionColumn(parameters.IsClassifier), .. OutputNames.Skip(1)];

        var mapper = _model.GetRowToRowMapper(file.InputSchema);
        List<DataViewSchema.Column> InputsOf(IEnumerable<string> outputs) => [.. mapper
            .GetDependencies(outputs.Select(mapper.OutputSchema.GetColumnOrNull).OfType<DataViewSchema.Column>())
            .OrderBy(column => column.Index)];

        _unseen = new UnseenValues(parameters, _model, mapper.OutputSchema);
        _inputs = InputsOf(_outputs);
        _idsOnly = [.. parameters.Terms.SelectMany(term => term.GroupColumnNames).Except(_unseen.VariableColumns)];
        foreach (var column in _inputs.Where(column => DataViews.KindOf(column.Type) is null))
        {
            throw new InputException(
                $"The model reads column {Wording.Quote(column.Name)} as {column.Type}, which predict cannot fill from "
                + "a file. Use a zip written by fit --model, or score this one from code.");
        }
    }

    public IReadOnlyList<string> InputNames => [.. _inputs.Select(column => column.Name)];

    public IReadOnlyList<string> OutputNames { get; }

    /// <summary>How many of the rows so far had all their values, and yet no finite score.</summary>
    public int UndefinedCount { get; private set; }

    /// <summary>A row of outputs for each row of the table; NaN where a feature or slope value is missing.</summary>
    public IEnumerable<double[]> Score(CsvTable table, ICollection<string> notes)
    {
        var reader = new ColumnReader(table);
        table.LoadText(_inputs.Where(input => input.Type is not NumberDataViewType).Select(input => table[input.Name]));
        List<Column> columns = [.. _inputs.Select(input =>
            reader.Read(table[input.Name], DataViews.KindOf(input.Type)!.Value) with { Name = input.Name })];
        var missing = new MissingCells(columns.Where(column => !_idsOnly.Contains(column.Name)), table.Lines.Count);
        if (missing.RowCount > 0)
        {
            notes.Add($"{Wording.Count(missing.RowCount, "row")} had a missing value ({missing}) and got NaN.");
        }

        _unseen.Note(columns, [.. Enumerable.Range(0, table.Lines.Count).Where(row => !missing.InRow(row))], notes);
        var view = DataViews.Create(table.Lines.Count, columns.Zip(_inputs, (column, input) => (column, input.Type)));
        return Rows(_model.Transform(view), missing);
    }

    private IEnumerable<double[]> Rows(IDataView scored, MissingCells missing)
    {
        var outputs = _outputs.Select(name => scored.Schema[name]).ToList();
        using var cursor = scored.GetRowCursor(outputs);
        var getters = outputs.Select(cursor.GetGetter<float>).ToArray();
        for (var row = 0; cursor.MoveNext(); row++)
        {
            var values = Array.ConvertAll(getters, getter =>
            {
                var value = 0f;
                getter(ref value);
                return missing.InRow(row) ? double.NaN : _file.ScoreOrigin + Shortest(value);
            });
            UndefinedCount += missing.InRow(row) || double.IsFinite(values[0]) ? 0 : 1;
            yield return values;
        }
    }

    /// <summary>The double that prints like the float, without the digits that widening makes up.</summary>
    private static double Shortest(float value) =>
        double.Parse(value.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
