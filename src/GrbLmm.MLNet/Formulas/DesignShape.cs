using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Formulas;

/// <summary>What a design does to a schema shape, which is all that a pipeline has before it is fitted.</summary>
internal static class DesignShape
{
    private static readonly MLContext Context = new(seed: 0);

    // SchemaShape.Column has no public constructor, so stock estimators are asked for theirs.
    private static readonly SchemaShape Patterns = Context.Transforms
        .CustomMapping<NoColumns, PatternColumns>((_, _) => { }, contractName: null)
        .GetOutputSchema(new SchemaShape([]));

    /// <summary>A schema of that shape, with 1 for every size that is not known yet.</summary>
    public static DataViewSchema PlaceholderSchema(SchemaShape shape)
    {
        var schema = new DataViewSchema.Builder();
        foreach (SchemaShape.Column column in shape)
        {
            DataViewType item = column.IsKey ? new KeyDataViewType(column.ItemType.RawType, 1) : column.ItemType;
            int size = column.Kind == SchemaShape.Column.VectorKind.Vector ? 1 : 0;
            bool isScalar = column.Kind == SchemaShape.Column.VectorKind.Scalar;
            schema.AddColumn(column.Name, isScalar ? item : new VectorDataViewType((PrimitiveDataViewType)item, size));
        }

        return schema.ToSchema();
    }

    public static SchemaShape Append(SchemaShape input, Design design)
    {
        IEnumerable<SchemaShape.Column> added = design.Outputs.Select(output => Context.Transforms
            .CopyColumns(output.Name, output.Kind.ToString())
            .GetOutputSchema(Patterns)
            .Last(column => column.Name == output.Name));
        return new SchemaShape([.. Without(input, design.Outputs), .. added]);
    }

    /// <summary>Leaves out the slopes that are named after a factor's levels, which only the rows can tell.</summary>
    public static SchemaShape WithoutLevelColumns(SchemaShape shape, Design design) => new(Without(
        shape,
        design.ScoringOutputs.Where(output =>
            output.Kind == OutputKind.Number && output.Value.Parts().Any(part => part.Kind == ExprKind.Level))));

    private static IEnumerable<SchemaShape.Column> Without(SchemaShape shape, IEnumerable<DesignOutput> outputs) =>
        shape.ExceptBy(outputs.Select(output => output.Name), column => column.Name);

    private sealed class NoColumns;

    /// <summary>A column for each <see cref="OutputKind"/>.</summary>
    private sealed class PatternColumns
    {
        public float Number { get; set; }

        public bool Flag { get; set; }

        public string Id { get; set; } = "";

        [VectorType(1)]
        public float[] Vector { get; set; } = [];
    }
}
