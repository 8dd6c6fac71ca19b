using System.Globalization;
using GrbLmm.MLNet;
using Microsoft.Data.Analysis;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Docs.Tests;

/// <summary>What an example may use without declaring it, spelt as the pages spell it.</summary>
public abstract class Given
{
    protected static readonly MLContext ml = new(seed: 1);

    /// <summary>The sleep study, with simulated columns for the other examples.</summary>
    protected static readonly IDataView data = ReadData();

    protected static readonly IDataView trainingData = data, testSet = data, newRows = ml.Data.TakeRows(data, 20);

    protected static readonly EstimatorChain<GrbLmmTransformer> pipeline = ml.Transforms
        .Concatenate("Features", "Days", "Age")
        .Append(ml.Regression.Trainers.GrbLmm("Reaction", "Features", "Subject", ["Days"]));

    protected static readonly TransformerChain<GrbLmmTransformer> model = pipeline.Fit(data);

    /// <summary>Rows that have their feature column.</summary>
    protected static readonly IDataView rows = model.First().Transform(data), today = rows;

    /// <summary>For examples that need a server, and are not run.</summary>
    protected const string connectionString = "", address = "";

    /// <summary>Puts the files that examples read into the current folder.</summary>
    internal static void WriteFiles()
    {
        Directory.CreateDirectory("data");
        foreach (string file in Directory.GetFiles(Repository.PathOf("data")))
        {
            File.Copy(file, Path.Combine("data", Path.GetFileName(file)));
        }

        GrbLmmStatistics statistics = ((GrbLmmTrainer)pipeline.LastEstimator).ComputeStatistics(rows);
        statistics.Save("shard-2.stats");
    }

    private static DataFrame ReadData()
    {
        DataFrame frame = DataFrame.LoadCsv(
            Repository.PathOf("data/sleepstudy.csv"),
            dataTypes: [typeof(string), typeof(float), typeof(float)],
            cultureInfo: CultureInfo.InvariantCulture);
        string[] subjects = [.. frame["Subject"].Cast<string>()];
        float[] reactions = [.. frame["Reaction"].Cast<float>()];
        var random = new Random(1);
        foreach (string group in new[] { "Patient", "Hospital", "Store", "Machine" })
        {
            frame.Columns.Add(new StringDataFrameColumn(group, subjects));
        }

        foreach (string label in new[] { "Response", "Sales" })
        {
            frame.Columns.Add(new SingleDataFrameColumn(label, reactions));
        }

        foreach (string feature in new[] { "Age", "Dose", "Female", "Price", "Week", "Size" })
        {
            frame.Columns.Add(new SingleDataFrameColumn(feature, reactions.Select(_ => 100 * random.NextSingle())));
        }

        frame.Columns.Add(new BooleanDataFrameColumn("Slow", reactions.Select(time => time > 300)));
        frame.Columns.Add(new StringDataFrameColumn(
            "Pace", reactions.Select(time => time < 270 ? "quick" : time < 320 ? "usual" : "slow")));
        return frame;
    }
}
