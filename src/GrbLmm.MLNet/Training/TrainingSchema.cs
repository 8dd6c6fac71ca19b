using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;
using static Microsoft.ML.SchemaShape.Column;

namespace GrbLmm.MLNet.Training;

/// <summary>
/// The columns that a trainer needs, checked alike in a schema shape and in real data, with errors in ML.NET's manner.
/// </summary>
/// <param name="Options">The columns' names.</param>
/// <param name="LabelType">Single, or Boolean for a binary label.</param>
/// <param name="Offset">The offset column, if there is one.</param>
internal sealed record TrainingSchema(GrbLmmOptionsBase Options, PrimitiveDataViewType LabelType, string? Offset = null)
{
    /// <summary>The column that counts the trials, if the label counts successes.</summary>
    public string? Trials { get; init; }

    private static string Parameter => "inputSchema";

    private string[] Slopes => [.. Options.Terms.SelectMany(term => term.Slopes).Distinct()];

    public void Check(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        SchemaShape.Column Find(string role, string name) =>
            inputSchema.LastOrDefault(column => column.Name == name) is { Name: not null } found
                ? found
                : throw Missing(role, name);

        CheckValues((role, name) => Describe(Find(role, name)));
        foreach (string name in Options.Terms.SelectMany(term => term.GroupColumnNames))
        {
            SchemaShape.Column group = Find("group", name);
            if (!GroupColumn.Accepts(group))
            {
                const string Cure = "Load it as text, or convert it with MapValueToKey.";
                throw Mismatch("group", name, "text, an integer or a key", Describe(group), Cure);
            }
        }
    }

    public ModelColumns Bind(DataViewSchema inputSchema)
    {
        CheckValues((role, name) => Describe((inputSchema.GetColumnOrNull(name) ?? throw Missing(role, name)).Type));
        IReadOnlyList<string> featureNames = FeatureSlots.NamesOf(inputSchema[Options.FeatureColumnName]);
        return Bind(featureNames, name => GroupColumn.Bind(inputSchema, name));
    }

    /// <summary>The columns of rows that are not at hand as a data view.</summary>
    public ModelColumns Bind(IReadOnlyList<string> featureNames, Func<string, GroupColumn> groupColumn)
    {
        string[] slopes = Slopes;
        return new ModelColumns
        {
            Label = Options.LabelColumnName,
            Features = Options.FeatureColumnName,
            FeatureNames = featureNames,
            Terms =
            [
                .. Options.Terms.Select(term => new TermColumns(
                    [.. term.GroupColumnNames.Select(groupColumn)],
                    [.. term.Slopes.Select(slope => Array.IndexOf(slopes, slope))],
                    term.Intercept)),
            ],
            Slopes = slopes,
            Weight = Options.ExampleWeightColumnName,
            Offset = Offset,
            Trials = Trials,
        };
    }

    private static string Describe(SchemaShape.Column column) =>
        Describe(column.Kind, column.IsKey ? $"Key<{column.ItemType}>" : $"{column.ItemType}");

    private static string Describe(DataViewType type) => type is VectorDataViewType vector
        ? Describe(vector.IsKnownSize ? VectorKind.Vector : VectorKind.VariableVector, $"{vector.ItemType}")
        : $"{type}";

    private static string Describe(VectorKind kind, string item) => kind switch
    {
        VectorKind.Vector => $"Vector<{item}>",
        VectorKind.VariableVector => $"VarVector<{item}>",
        _ => item,
    };

    private static ArgumentOutOfRangeException Missing(string role, string name) =>
        new(
            Parameter,
            $"Could not find {role} column '{name}'. Add it to the data, or give the trainer the name that it has.");

    private static ArgumentOutOfRangeException Mismatch(
        string role, string name, string expected, string actual, string cure) =>
        new(Parameter, $"Schema mismatch for {role} column '{name}': expected {expected}, got {actual}. {cure}");

    private void CheckValues(Func<string, string, string> typeOf)
    {
        string features = typeOf("feature", Options.FeatureColumnName);
        if (features != "Vector<Single>")
        {
            string cure = features.StartsWith("VarVector", StringComparison.Ordinal)
                ? "Give it a fixed size, for example with [VectorType(n)]."
                : "Build it with Concatenate from Single columns, after ConvertType or OneHotEncoding where needed.";
            throw Mismatch("feature", Options.FeatureColumnName, "a known-size Vector<Single>", features, cure);
        }

        (string Role, string? Name, DataViewType Type)[] scalars =
        [
            ("label", Options.LabelColumnName, LabelType),
            ("weight", Options.ExampleWeightColumnName, NumberDataViewType.Single),
            ("offset", Offset, NumberDataViewType.Single),
            ("trials", Trials, NumberDataViewType.Single),
            .. Slopes.Select(slope => ("random slope", slope, NumberDataViewType.Single)),
        ];
        foreach ((string role, string? name, DataViewType type) in scalars)
        {
            if (name is not null && typeOf(role, name) is string actual && actual != $"{type}")
            {
                throw Mismatch(role, name, $"{type}", actual, $"Load it as {type}, or convert it with ConvertType.");
            }
        }
    }
}
