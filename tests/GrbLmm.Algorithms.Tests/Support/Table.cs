using System.Globalization;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Tests;

internal sealed record TableRow(string Group, float Label, float[] Features, float[] Slopes, float Weight = 1);

/// <summary>Rows in memory, and the short way from them to a model.</summary>
internal sealed record Table(TableRow[] Rows)
{
    public ColumnLayout Layout => new(Rows[0].Features.Length, Rows[0].Slopes.Length);

    public FitSettings Settings => new() { Names = new DataNames("y", "group", VariableNames) };

    private string[] VariableNames => [.. Enumerable.Range(1, Layout.VariableCount).Select(variable => $"x{variable}")];

    /// <summary>A file whose columns are the group, the label and the features.</summary>
    public static Table Read(string path, IEnumerable<string> slopes)
    {
        string[][] lines = [.. File.ReadLines(path).Select(line => line.Split(','))];
        float Number(string text) => float.Parse(text, CultureInfo.InvariantCulture);
        TableRow Parse(string[] cells) => new(
            Group: cells[0],
            Label: Number(cells[1]),
            Features: [.. cells[2..].Select(Number)],
            Slopes: [.. slopes.Select(slope => Number(cells[Array.IndexOf(lines[0], slope)]))]);
        return new([.. lines.Skip(1).Select(Parse)]);
    }

    /// <summary>y = 1 + 2x₁ + 3x₂ − 2x₃ + effects + noise, with x₁ group-constant and slopes on x₂, x₃, ….</summary>
    public static Table Simulate(
        int seed,
        int groups,
        Func<Random, int> size,
        int features = 6,
        int slopes = 0,
        double tau = 1,
        double sigma = 0.5,
        bool weighted = false)
    {
        var random = new Random(seed);
        var rows = new List<TableRow>();
        for (int group = 0; group < groups; group++)
        {
            float constant = (float)Normal.Sample(random, 0, 1);
            double[] effects = [.. Normal.Samples(random, 0, 1).Take(slopes + 1).Select(value => tau * value)];
            for (int remaining = size(random); remaining > 0; remaining--)
            {
                float[] x =
                    [constant, .. Normal.Samples(random, 0, 1).Take(features - 1).Select(value => (float)value)];
                float weight = weighted ? 0.25f + (3 * random.NextSingle()) : 1;
                double slopePart = Enumerable.Range(1, slopes).Sum(slope => effects[slope] * x[slope]);
                double y = 1 + (2 * x[0]) + (3 * x[1]) - (2 * x[2]) + effects[0] + slopePart;
                double noise = Normal.Sample(random, 0, 1) * sigma / Math.Sqrt(weight);
                rows.Add(new TableRow($"g{group}", (float)(y + noise), x, x[1..(slopes + 1)], weight));
            }
        }

        return new([.. rows]);
    }

    public Table Map(Func<TableRow, TableRow> change) => new([.. Rows.Select(change)]);

    public GroupedStatistics Statistics(
        StorageStrategy strategy = StorageStrategy.Automatic,
        int threads = 1,
        int folds = 10,
        int seed = 0,
        bool keepsRows = false)
    {
        var ids = new TextGroupIds();
        var builder = new StatisticsBuilder(Layout, new FoldPlan(folds, seed), ids, new Workers(threads), strategy)
        {
            KeepsRows = keepsRows,
        };
        foreach (TableRow row in Rows)
        {
            builder.Add(new Row
            {
                Group = ids.GetOrAdd(row.Group),
                Label = row.Label,
                Features = row.Features,
                Slopes = row.Slopes,
                Weight = row.Weight,
            });
        }

        return builder.Build();
    }

    public MixedModel Fit(Func<FitSettings, FitSettings>? change = null) =>
        Fitter.Fit(Statistics(), change?.Invoke(Settings) ?? Settings);

    public MixedModel Fit(int iterations, RuleKind rule = RuleKind.Penalized) =>
        Fit(settings => settings with { Risk = RiskKind.None, Iterations = iterations, Rule = rule });

    public double[] Predict(MixedModel model) => Array.ConvertAll(Rows, row =>
    {
        RandomEffects random = model.Random;
        IEnumerable<double> centered = row.Slopes.Zip(random.SlopeCenters, (value, center) => value - center);
        double[] z = random.HasIntercept ? [1.0, .. centered] : [.. centered];
        int group = random.Groups.IndexOf(row.Group);
        double fixedPart = row.Features.Concat(row.Slopes).Zip(model.Fixed.Coefficients, (x, beta) => x * beta).Sum();
        double randomPart = group < 0
            ? 0
            : z.Select((value, a) => value * random.Effects[(group * z.Length) + a]).Sum();
        return model.Fixed.Intercept + fixedPart + randomPart;
    });

    public double Rmse(MixedModel model) =>
        Math.Sqrt(Predict(model).Zip(Rows, (score, row) => Math.Pow(score - row.Label, 2)).Average());
}
