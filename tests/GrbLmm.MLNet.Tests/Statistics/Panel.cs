using System.Globalization;
using Microsoft.Data.Analysis;
using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Statistics;

/// <summary>A row's group and its values. Null is a missing value.</summary>
internal sealed record PanelRow(string Id, double?[] Values);

/// <summary>
/// Grouped rows in double precision. The first value is the label, and a column called Weight is the weight.
/// </summary>
internal sealed record Panel(string Group, string[] Names, PanelRow[] Rows)
{
    public string[] Features => [.. Names.Skip(1).Where(name => name != "Weight")];

    /// <summary>
    /// The columns Y, X1… and Weight. X1 has a random slope, X2 is constant within groups, and X4 onwards are noise.
    /// </summary>
    public static Panel Simulate(int groups, int rowsPerGroup, int features = 4, double mean = 0, int seed = 1)
    {
        var random = new Random(seed);
        double Noise() => random.NextDouble() + random.NextDouble() - 1;
        List<PanelRow> rows = [];
        for (int group = 0; group < groups; group++)
        {
            double intercept = 3 * Noise();
            double slope = Noise();
            double level = Noise();
            for (int left = rowsPerGroup + (group % 3); left > 0; left--)
            {
                double[] x = [.. Enumerable.Range(0, features).Select(feature => feature == 1 ? level : 4 * Noise())];
                double y = intercept + (slope * x[0]) + x.Take(3).Sum() + Noise();
                double weight = 0.5 + random.NextDouble();
                rows.Add(new PanelRow($"{group}", [y + mean, .. x.Select(value => value + mean), weight]));
            }
        }

        IEnumerable<string> featureNames = Enumerable.Range(1, features).Select(feature => $"X{feature}");
        return new Panel("Group", ["Y", .. featureNames, "Weight"], [.. rows]);
    }

    /// <summary>A file of the data folder.</summary>
    public static Panel Read(string name)
    {
        string[][] lines =
            [.. File.ReadLines(Repository.PathOf("data", $"{name}.csv")).Select(line => line.Split(','))];
        static PanelRow Parse(string[] cells) =>
            new(cells[0], [.. cells[1..].Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))]);
        return new Panel(lines[0][0], lines[0][1..], [.. lines.Skip(1).Select(Parse)]);
    }

    public Panel With(IEnumerable<PanelRow> rows) => this with { Rows = [.. rows] };

    /// <summary>Adds a copy of the first row with one value replaced.</summary>
    public Panel Plus(string column, double? value)
    {
        double?[] values = [.. Rows[0].Values.Select((old, index) => Names[index] == column ? value : old)];
        return With(Rows.Append(Rows[0] with { Values = values }));
    }

    public GrbLmmTrainer Trainer(Action<GrbLmmTrainer.Options> change = null, int contextSeed = 0)
    {
        var options = new GrbLmmTrainer.Options
        {
            LabelColumnName = Names[0],
            RowGroupColumnName = Group,
            RandomSlopeColumnNames = [Names[1]],
            ExampleWeightColumnName = Names.Contains("Weight") ? "Weight" : null,
            Seed = 0,
        };
        change?.Invoke(options);
        return new MLContext(contextSeed).Regression.Trainers.GrbLmm(options);
    }

    /// <summary>The rows as the trainer takes them.</summary>
    public IDataView View(string[] features = null, bool integerIds = false)
    {
        DataFrame frame = Frame(integerIds);
        return new MLContext(0).Transforms.Concatenate("Features", features ?? Features).Fit(frame).Transform(frame);
    }

    public DataFrame Frame(bool integerIds = false)
    {
        DataFrameColumn ids = integerIds
            ? new Int32DataFrameColumn(Group, Rows.Select(row => int.Parse(row.Id, CultureInfo.InvariantCulture)))
            : new StringDataFrameColumn(Group, Rows.Select(row => row.Id ?? ""));
        SingleDataFrameColumn ColumnOf(string name, int index) =>
            new(name, Rows.Select(row => (float)(row.Values[index] ?? double.NaN)));
        return new DataFrame([ids, .. Names.Select(ColumnOf)]);
    }
}
