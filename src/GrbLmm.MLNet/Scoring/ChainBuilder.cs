using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Scoring;

/// <summary>Collects a chain of stock transformers. Each operation returns the name of a scratch column.</summary>
internal sealed class ChainBuilder(MLContext context, DataViewSchema input)
{
    public const string ScratchPrefix = "GrbLmm.";

    private readonly List<ITransformer> _steps = [];

    public MLContext Context => context;

    public DataViewSchema Schema { get; private set; } = input;

    public ITransformer Steps => new TransformerChain<ITransformer>([.. _steps]);

    public static float[] Ones(int count) => [.. Enumerable.Repeat(1f, count)];

    public void Add(ITransformer step)
    {
        Schema = step.GetOutputSchema(Schema);
        _steps.Add(step);
    }

    /// <summary>Adds the step that writes a new scratch column.</summary>
    public string Add(Func<string, IEstimator<ITransformer>> writing)
    {
        string name = FormattableString.Invariant($"{ScratchPrefix}{_steps.Count}");
        Add(writing(name).Fit(TableView.Empty(Schema)));
        return name;
    }

    public string Copy(string column) => Add(name => context.Transforms.CopyColumns(name, column));

    public void Copy(string column, string name) => Add(_ => context.Transforms.CopyColumns(name, column));

    public string Concatenate(string[] columns) => Add(name => context.Transforms.Concatenate(name, columns));

    public string Expression(string lambda, params string[] columns) =>
        Add(name => context.Transforms.Expression(name, lambda, columns));

    /// <summary>bias + weights · vector, annotated as a regression score.</summary>
    public string Dot(string vector, float[] weights, double bias = 0)
    {
        Add(StockLinear.Regression(context, Schema[vector], weights, (float)bias));
        return Copy(OutputShape.Score);
    }

    /// <summary>The sum of scalar columns, annotated as a regression score.</summary>
    public string Sum(string[] columns, double bias = 0) => Dot(Concatenate(columns), Ones(columns.Length), bias);

    /// <summary>
    /// Gives the results their names, and removes the scratch columns and the stand-ins for those names.
    /// </summary>
    public ITransformer Finish(IReadOnlyList<(string Name, string Scratch)> outputs, string[] standIns)
    {
        Add(_ => context.Transforms.DropColumns(standIns));
        foreach ((string name, string scratch) in outputs)
        {
            Copy(scratch, name);
        }

        IEnumerable<string> names = Schema.Select(column => column.Name);
        string[] scratches = [.. names.Where(name => name.StartsWith(ScratchPrefix, StringComparison.Ordinal))];
        Add(_ => context.Transforms.DropColumns(scratches));
        return Steps;
    }
}
