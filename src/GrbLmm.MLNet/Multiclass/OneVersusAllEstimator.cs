using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;

namespace GrbLmm.MLNet.Multiclass;

/// <summary>Fits a binary model for each class against the rest, and chains them as stock steps.</summary>
internal sealed class OneVersusAllEstimator(IHostEnvironment environment, GrbLmmBinaryTrainer binary, string label)
    : IEstimator<ITransformer>
{
    private const string LogProbabilities = ChainBuilder.ScratchPrefix + "Classes";

    // The logarithm of the logistic function, in a form that cannot overflow.
    private const string LogLogistic = "(score < 0 ? double(score) : 0d) - log(1d + exp(-abs(double(score))))";

    private static readonly string[] BinaryOutputs =
        [OutputShape.PredictedLabel, OutputShape.Score, OutputShape.Probability, OutputShape.PopulationScore];

    private readonly MLContext _stock = new(seed: 0);

    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        if (!inputSchema.Any(column => column.Name == label && column.IsKey && column.ItemType.RawType == typeof(uint)
            && column.Kind == SchemaShape.Column.VectorKind.Scalar))
        {
            throw NotAKey();
        }

        // A column's shape has no public constructor, so steps that write such columns are asked.
        SchemaShape flagged = _stock.Transforms
            .CustomMapping<NoColumns, ClassFlag>((_, _) => { }, contractName: null, null, AsLabel<ClassFlag>())
            .GetOutputSchema(inputSchema);
        SchemaShape scored = binary.GetOutputSchema(flagged);
        SchemaShape joined = _stock.Transforms.Concatenate(LogProbabilities, OutputShape.Score).GetOutputSchema(scored);
        SchemaShape output = Softmax.Trainer(_stock, label, LogProbabilities).GetOutputSchema(new(
        [
            .. inputSchema.Where(column => !BinaryOutputs.Contains(column.Name)),
            .. joined.Where(column => column.Name == LogProbabilities),
        ]));
        return new SchemaShape(output.Where(column => column.Name != LogProbabilities));
    }

    public ITransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        if (input.Schema.GetColumnOrNull(label) is not { Type: KeyDataViewType key } classes
            || key.RawType != typeof(uint))
        {
            throw NotAKey();
        }

        int classCount = CountClasses(input, classes);
        IDataView labelled = _stock.Data.FilterRowsByKeyColumnFraction(input, label);
        (ITransformer softmax, double scale) = Softmax.Fit(_stock, classes, LogProbabilities);
        string[] columns = [.. Enumerable.Range(1, classCount).Select(number => $"{LogProbabilities}{number}")];

        // An expression's literal is safe from the culture only as a whole number.
        string lambda = $"score => single(({LogLogistic}) * {(long)(scale * 1e9)}d / 1e9d)";
        var steps = new TransformerChain<ITransformer>();
        foreach ((int index, string column) in columns.Index())
        {
            GrbLmmTransformer model = binary.Fit(Flagged(labelled, (uint)index + 1));
            CheckColumns(model.Model);
            steps = steps.Append(model).Append<ITransformer>(
                _stock.Transforms.Expression(column, lambda, OutputShape.Score).Fit(model.Transform(input)));
        }

        steps = Then(_stock.Transforms.Concatenate(LogProbabilities, columns));
        steps = Then(_stock.Transforms.DropColumns([.. columns, .. BinaryOutputs])).Append(softmax);
        return Then(_stock.Transforms.DropColumns(LogProbabilities));

        TransformerChain<ITransformer> Then(IEstimator<ITransformer> step) =>
            steps.Append(step.Fit(steps.Transform(input)));
    }

    private ArgumentOutOfRangeException NotAKey() => new(
        nameof(label), $"Label column '{label}' is missing or is not a Key<UInt32>. Make it with MapValueToKey.");

    private int CountClasses(IDataView input, DataViewSchema.Column classes)
    {
        // A cache in the source fills the columns that are asked for, and would take the others from a later pass.
        using DataViewRowCursor cursor = input.GetRowCursor(input.Schema);
        ValueGetter<uint> getKey = cursor.GetGetter<uint>(classes);
        HashSet<uint> seen = [];
        long missing = 0;
        for (uint key = 0; cursor.MoveNext();)
        {
            getKey(ref key);
            if (key == 0)
            {
                missing++;
            }
            else
            {
                seen.Add(key);
            }
        }

        ulong count = ((KeyDataViewType)classes.Type).Count;
        if (count < 2 || (ulong)seen.Count < count)
        {
            throw new InvalidOperationException(
                $"The rows have {seen.Count} of the {count} classes of column '{label}'. One-versus-all needs two or "
                + "more, and rows of each: fit MapValueToKey to these rows, in the same pipeline.");
        }

        if (missing > 0)
        {
            using IChannel channel = environment.Start("One versus all");
            channel.Warning(
                MessageSensitivity.Schema, "{0} rows have no value in '{1}', and were skipped.", missing, label);
        }

        return seen.Count;
    }

    private void CheckColumns(GrbLmmModelParameters model)
    {
        if (model.Columns.Label != label)
        {
            throw new InvalidOperationException(
                $"The binary trainer reads the label '{model.Columns.Label}', and OneVersusAll '{label}'. Give both "
                + "the same name.");
        }

        if (model.Columns.Inputs().Intersect(BinaryOutputs).FirstOrDefault() is { } name)
        {
            throw new InvalidOperationException(
                $"Each class's model reads column '{name}', which the one before it overwrites. Give the column "
                + "another name.");
        }
    }

    /// <summary>The rows, with the label replaced by whether it is this key.</summary>
    private IDataView Flagged(IDataView rows, uint key)
    {
        SchemaDefinition keyColumn = AsLabel<ClassKey>();
        keyColumn[0].ColumnType = rows.Schema[label].Type;
        return _stock.Transforms.CustomMapping<ClassKey, ClassFlag>(
            (row, flag) => flag.IsClass = row.Key == key, contractName: null, keyColumn, AsLabel<ClassFlag>())
            .Fit(rows).Transform(rows);
    }

    private SchemaDefinition AsLabel<TRow>()
    {
        var definition = SchemaDefinition.Create(typeof(TRow));
        definition[0].ColumnName = label;
        return definition;
    }

    private sealed class NoColumns;

    private sealed class ClassKey
    {
        public uint Key { get; set; }
    }

    private sealed class ClassFlag
    {
        public bool IsClass { get; set; }
    }
}
