using System.Globalization;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Scoring;

/// <summary>Writes arithmetic as a chain of stock transformers. Each operation returns the name of a scratch column.</summary>
internal sealed class ChainBuilder(MLContext context, DataViewSchema input)
{
    public const string ScratchPrefix = "GrbLmm.";

    private readonly List<ITransformer> _steps = [];
    private int _scratchCount;

    public MLContext Context => context;

    public DataViewSchema Schema { get; private set; } = input;

    /// <summary>A double for an expression. It has no decimal point or negative exponent, which ML.NET reads in the machine's culture.</summary>
    public static string Literal(double value)
    {
        string[] parts = Math.Abs(value).ToString("E16", CultureInfo.InvariantCulture).Split('E');
        int exponent = int.Parse(parts[1], CultureInfo.InvariantCulture) - 16;
        string digits = (value < 0 ? "-" : "") + parts[0].Remove(1, 1);
        return exponent < -300 ? "0d" : string.Create(CultureInfo.InvariantCulture, $"({digits}d {(exponent < 0 ? '/' : '*')} 1e{Math.Abs(exponent)}d)");
    }

    public void Add(ITransformer step)
    {
        Schema = step.GetOutputSchema(Schema);
        _steps.Add(step);
    }

    /// <summary>Adds the step that writes a new scratch column, fitted on the given rows or else on none.</summary>
    public string Add(Func<string, IEstimator<ITransformer>> writing, IDataView? rows = null)
    {
        string name = string.Create(CultureInfo.InvariantCulture, $"{ScratchPrefix}{_scratchCount++}");
        Add(writing(name).Fit(rows ?? TableView.Empty(Schema)));
        return name;
    }

    public string Copy(string column) => Add(name => context.Transforms.CopyColumns(name, column));

    public string Convert(string column, DataKind kind) => Add(name => context.Transforms.Conversion.ConvertType(name, column, kind));

    public string Concatenate(params string[] columns) => Add(name => context.Transforms.Concatenate(name, columns));

    public string Expression(string lambda, params string[] columns) => Add(name => context.Transforms.Expression(name, lambda, columns));

    /// <summary>bias + weights · vector, annotated as a regression score.</summary>
    public string Dot(string vector, float[] weights, double bias = 0)
    {
        Add(StockLinear.Regression(context, Schema[vector], weights, (float)bias));
        return Copy(OutputShape.Score);
    }

    /// <summary>The sum of scalar columns, annotated as a regression score.</summary>
    public string Sum(params IReadOnlyList<string> columns) => Dot(Concatenate([.. columns]), Ones(columns.Count));

    public string SumOfSquares(IReadOnlyList<string> columns) => Dot(Expression("x => x * x", Concatenate([.. columns])), Ones(columns.Count));

    public static float[] Ones(int count) => [.. Enumerable.Repeat(1f, count)];

    /// <summary>Gives the results their names, and removes every scratch column and every stand-in under those names.</summary>
    public ITransformer Finish(IReadOnlyList<(string Name, string Scratch)> outputs, IEnumerable<string> standIns)
    {
        Drop(standIns);
        foreach ((string name, string scratch) in outputs)
        {
            Add(context.Transforms.CopyColumns(name, scratch).Fit(TableView.Empty(Schema)));
        }

        Drop(Schema.Select(column => column.Name).Where(name => name.StartsWith(ScratchPrefix, StringComparison.Ordinal)));
        return new TransformerChain<ITransformer>([.. _steps]);
    }

    private void Drop(IEnumerable<string> names) => Add(context.Transforms.DropColumns([.. names]).Fit(TableView.Empty(Schema)));
}
