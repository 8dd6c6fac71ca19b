using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Adds a design's columns to rows. It is saved as stock steps, so its zip needs Microsoft.ML alone.</summary>
/// <param name="design">The design.</param>
/// <param name="stockSteps">Gives the chain that stands for it in a zip.</param>
internal sealed class DesignTransformer(Design design, Func<ITransformer> stockSteps) : ITransformer
{
    /// <param name="design">The design.</param>
    /// <param name="input">The columns that the zip will expect.</param>
    public DesignTransformer(Design design, DataViewSchema input)
        : this(design, () => SavedDesign.Compose(design, input))
    {
    }

    public Design Design => design;

    public bool IsRowToRowMapper => true;

    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => GetRowToRowMapper(inputSchema).OutputSchema;

    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) => new DesignMapper(design, inputSchema);

    public IDataView Transform(IDataView input) => new View(input, new DesignMapper(design, input.Schema));

    public void Save(ModelSaveContext ctx) => stockSteps().Save(ctx);

    private sealed class View(IDataView input, DesignMapper mapper) : IDataView
    {
        public bool CanShuffle => input.CanShuffle;

        public DataViewSchema Schema => mapper.OutputSchema;

        public long? GetRowCount() => input.GetRowCount();

        public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null)
        {
            DataViewSchema.Column[] needed = [.. columnsNeeded ?? []];
            return Map(input.GetRowCursor(mapper.GetDependencies(needed), rand), needed);
        }

        public DataViewRowCursor[] GetRowCursorSet(
            IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null)
        {
            DataViewSchema.Column[] needed = [.. columnsNeeded ?? []];
            return [.. input.GetRowCursorSet(mapper.GetDependencies(needed), n, rand)
                .Select(rows => Map(rows, needed))];
        }

        private Cursor Map(DataViewRowCursor rows, DataViewSchema.Column[] needed) =>
            new(rows, mapper.GetRow(rows, needed));
    }

    private sealed class Cursor(DataViewRowCursor input, DataViewRow row) : ForwardingCursor(input)
    {
        public override DataViewSchema Schema => row.Schema;

        public override bool IsColumnActive(DataViewSchema.Column column) => row.IsColumnActive(column);

        public override ValueGetter<T> GetGetter<T>(DataViewSchema.Column column) => row.GetGetter<T>(column);
    }
}
