using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Formulas;

/// <summary>A design bound to an input. The label and its like are added only if the input has their sources.</summary>
internal sealed class DesignMapper : IRowToRowMapper
{
    private readonly Design _design;
    private readonly DesignOutput[] _outputs;

    public DesignMapper(Design design, DataViewSchema inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        (_design, InputSchema) = (design, inputSchema);
        if (design.ScoringOutputs.Select(Mismatch).FirstOrDefault(mismatch => mismatch is not null) is { } problem)
        {
            throw new ArgumentOutOfRangeException(nameof(inputSchema), problem);
        }

        _outputs = [.. design.Outputs.Where(output => !output.IsForTraining || Mismatch(output) is null)];
        var schema = new DataViewSchema.Builder();
        schema.AddColumns(inputSchema);
        schema.AddColumns(_outputs.Select(ColumnOf));
        OutputSchema = schema.ToSchema();
    }

    public DataViewSchema InputSchema { get; }

    public DataViewSchema OutputSchema { get; }

    public IEnumerable<DataViewSchema.Column> GetDependencies(IEnumerable<DataViewSchema.Column> dependingColumns) =>
    [
        .. dependingColumns
            .SelectMany(column => OutputAt(column) is { } output
                ? _design.SourcesOf(output).Select(name => InputSchema[name])
                : [InputSchema[column.Index]])
            .DistinctBy(column => column.Index),
    ];

    public DataViewRow GetRow(DataViewRow input, IEnumerable<DataViewSchema.Column> activeColumns) =>
        new Row(this, input, [.. activeColumns.Select(column => column.Index)]);

    private static DataViewSchema.DetachedColumn ColumnOf(DesignOutput output) => output.Kind switch
    {
        OutputKind.Number => new(output.Name, NumberDataViewType.Single),
        OutputKind.Flag => new(output.Name, BooleanDataViewType.Instance),
        OutputKind.Id => new(output.Name, TextDataViewType.Instance),
        _ => new(output.Name, new VectorDataViewType(NumberDataViewType.Single, output.Width), AnnotationsOf(output)),
    };

    private static DataViewSchema.Annotations AnnotationsOf(DesignOutput output)
    {
        ReadOnlyMemory<char>[] names =
            [.. output.Blocks.SelectMany(block => block.Names, (_, name) => name.AsMemory())];
        var annotations = new DataViewSchema.Annotations.Builder();
        Add("SlotNames", new VectorDataViewType(TextDataViewType.Instance, names.Length), names);
        if (output.CategoryRanges.Count > 0)
        {
            var pairs = new VectorDataViewType(NumberDataViewType.Int32, output.CategoryRanges.Count / 2, 2);
            Add("CategoricalSlotRanges", pairs, output.CategoryRanges.ToArray());
        }

        return annotations.ToAnnotations();

        void Add<T>(string name, VectorDataViewType type, T[] items) => annotations.Add(
            name, type, (ref VBuffer<T> value) => new VBuffer<T>(items.Length, items).CopyTo(ref value));
    }

    private static Delegate GetterOf(DesignOutput output, RowReader reader)
    {
        if (output.Kind == OutputKind.Vector)
        {
            return new ValueGetter<VBuffer<float>>(new VectorWriter(reader, output).Write);
        }

        Func<double> read = reader.Compile(output.Value);
        return output.Kind switch
        {
            OutputKind.Number => new ValueGetter<float>((ref float value) => value = (float)read()),
            OutputKind.Flag => new ValueGetter<bool>((ref bool value) => value = AsFlag(read(), output.Name)),
            _ => IdGetter(read),
        };
    }

    private static bool AsFlag(double value, string column) => value switch
    {
        0 => false,
        1 => true,
        double.NaN => throw new InvalidOperationException(
            $"A row lacks the label '{column}', which a Boolean cannot show. Filter such rows out first."),
        _ => throw new InvalidOperationException(
            $"The label '{column}' has a value that is neither of its two outcomes. Recode it as 0 and 1, or for "
            + "successes out of trials write cbind(k, n - k)."),
    };

    private static ValueGetter<ReadOnlyMemory<char>> IdGetter(Func<double> read)
    {
        // Rows mostly come group by group, so the text is made anew only when the id changes.
        (double Number, string Text) latest = (double.NaN, "");
        return (ref ReadOnlyMemory<char> value) =>
        {
            double id = read();
            if (id != latest.Number)
            {
                latest = (id, double.IsInteger(id) ? ((long)id).ToString(CultureInfo.InvariantCulture) : "");
            }

            value = latest.Text.AsMemory();
        };
    }

    private DesignOutput? OutputAt(DataViewSchema.Column column) =>
        column.Index < InputSchema.Count ? null : _outputs[column.Index - InputSchema.Count];

    private string? Mismatch(DesignOutput output)
    {
        foreach (string name in _design.SourcesOf(output))
        {
            if (InputSchema.GetColumnOrNull(name) is not { } column)
            {
                return $"Could not find column '{name}', which the formula reads.";
            }

            SourceKind kind = _design.Inputs[name];
            int? size = kind == SourceKind.Vector
                ? output.Blocks.First(block => block.Vector == name).Names.Count
                : null;
            if (SourceKinds.Of(column) != kind || (column.Type as VectorDataViewType)?.Size != size)
            {
                string expected = kind.Describe() + (size is null ? "" : $" of size {size}");
                return $"Schema mismatch for column '{name}': the formula was fitted to {expected}, got {column.Type}. "
                    + "Give the column the type it had in training.";
            }
        }

        return null;
    }

    private sealed class Row(DesignMapper mapper, DataViewRow input, HashSet<int> active) : DataViewRow
    {
        private readonly RowReader _reader = new(input, mapper._design.Factors);

        public override long Position => input.Position;

        public override long Batch => input.Batch;

        public override DataViewSchema Schema => mapper.OutputSchema;

        public override ValueGetter<DataViewRowId> GetIdGetter() => input.GetIdGetter();

        public override bool IsColumnActive(DataViewSchema.Column column) => column.Index < input.Schema.Count
            ? input.IsColumnActive(input.Schema[column.Index])
            : active.Contains(column.Index);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            mapper.OutputAt(column) is not { } output
                ? input.GetGetter<TValue>(input.Schema[column.Index])
                : GetterOf(output, _reader) as ValueGetter<TValue> ?? throw new InvalidOperationException(
                    $"Column '{column.Name}' holds {column.Type}, not {typeof(TValue).Name}.");

        protected override void Dispose(bool disposing)
        {
            if (disposing)
            {
                input.Dispose();
            }

            base.Dispose(disposing);
        }
    }
}
