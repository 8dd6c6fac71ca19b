using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Persistence;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Explanations;

/// <summary>Scored rows with one more column, their <see cref="Contributions"/>.</summary>
internal sealed class ContributionsView : IDataView
{
    private const string ColumnName = "FeatureContributions";

    private readonly IDataView _scored;
    private readonly Contributions _contributions;

    private ContributionsView(IDataView scored, Contributions contributions)
    {
        (_scored, _contributions) = (scored, contributions);
        ReadOnlyMemory<char>[] names = [.. contributions.SlotNames.Select(name => name.AsMemory())];
        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.Add(
            "SlotNames",
            new VectorDataViewType(TextDataViewType.Instance, names.Length),
            (ref VBuffer<ReadOnlyMemory<char>> value) =>
                new VBuffer<ReadOnlyMemory<char>>(names.Length, names).CopyTo(ref value));
        var schema = new DataViewSchema.Builder();
        schema.AddColumns(scored.Schema);
        schema.AddColumn(
            ColumnName, new VectorDataViewType(NumberDataViewType.Single, names.Length), annotations.ToAnnotations());
        Schema = schema.ToSchema();
    }

    public bool CanShuffle => _scored.CanShuffle;

    public DataViewSchema Schema { get; }

    /// <param name="parts">The pipeline.</param>
    /// <param name="rows">Rows that have been through the steps before ours.</param>
    public static IDataView Create(PipelineParts parts, IDataView rows)
    {
        InputCheck.ForScoring(rows.Schema, parts.Parameters);
        var contributions = new Contributions(parts.Parameters);

        // The inputs are copied first because scoring may replace them: a slope variable can be called "Score".
        TransformsCatalog transforms = new MLContext(seed: 0).Transforms;
        rows = parts.Parameters.ExternalFixedPart is { } external ? ExternalScore.AddTo(rows, external) : rows;
        foreach (string input in contributions.Inputs)
        {
            rows = transforms.CopyColumns(Contributions.CopyOf(input), input).Fit(rows).Transform(rows);
        }

        var view = new ContributionsView(parts.Step.Transform(rows), contributions);
        IEnumerable<string> scratch = view.Schema.Select(column => column.Name).Intersect(ExternalScore.ScratchColumns);
        return transforms.DropColumns([.. contributions.ColumnsRead, .. scratch]).Fit(view).Transform(view);
    }

    public long? GetRowCount() => _scored.GetRowCount();

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(_scored.GetRowCursor(SourcesOf(columnsNeeded), rand), this, columnsNeeded.Any(IsOurs));

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) =>
        [.. _scored.GetRowCursorSet(SourcesOf(columnsNeeded), n, rand)
            .Select(cursor => new Cursor(cursor, this, columnsNeeded.Any(IsOurs)))];

    private bool IsOurs(DataViewSchema.Column column) => column.Index == _scored.Schema.Count;

    private DataViewSchema.Column[] SourcesOf(IEnumerable<DataViewSchema.Column> columns) =>
    [
        .. columns
            .SelectMany(column =>
                IsOurs(column)
                    ? _contributions.ColumnsRead.Select(name => _scored.Schema[name])
                    : [_scored.Schema[column.Index]])
            .DistinctBy(column => column.Index),
    ];

    private sealed class Cursor(DataViewRowCursor input, ContributionsView view, bool isActive)
        : ForwardingCursor(input)
    {
        public override DataViewSchema Schema => view.Schema;

        public override bool IsColumnActive(DataViewSchema.Column column) =>
            view.IsOurs(column) ? isActive : base.IsColumnActive(Input.Schema[column.Index]);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) => view.IsOurs(column)
            ? view._contributions.CreateGetter(Input) as ValueGetter<TValue>
                ?? throw new InvalidOperationException(
                    $"Column '{column.Name}' holds {column.Type}, not {typeof(TValue).Name}.")
            : base.GetGetter<TValue>(Input.Schema[column.Index]);
    }
}
