using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using GrbLmm.MLNet.Model;
using MathNet.Numerics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Cases;

/// <summary>A data set with R's results, laid out as tests/Reference/cases/README.md says.</summary>
internal sealed class Case
{
    private readonly string[] _header;
    private readonly string[][] _rows;

    private Case(string name, string[][] lines, Facts facts) =>
        (Name, _header, _rows, R) = (name, lines[0], lines[1..], facts);

    public string Name { get; }

    public Facts R { get; }

    public static Case Read(string csv, Facts? facts = null)
    {
        string json = Path.ChangeExtension(csv, "json");
        facts ??= JsonSerializer.Deserialize<Facts>(File.ReadAllText(json), JsonSerializerOptions.Web)!;
        return new Case(Path.GetFileNameWithoutExtension(csv), ReadCells(csv), facts);
    }

    public static IEnumerable<Case> All(string folder) =>
        Directory.GetFiles(folder, "*.json").Order().Select(json => Read(Path.ChangeExtension(json, "csv")));

    /// <summary>The sets in data/. Their stored log-likelihood is that of all rows, and so is left out.</summary>
    public static IEnumerable<Case> Bundled(string root)
    {
        JsonNode sets = JsonNode.Parse(File.ReadAllText(Path.Combine(root, "tests", "Reference", "lme4.json")))!;
        foreach ((string name, JsonNode? lme4) in sets.AsObject())
        {
            string[][] lines = ReadCells(Path.Combine(root, "data", $"{name}.csv"));
            HashSet<int> heldOut = [.. lme4!["heldOutRows"]!.AsArray().Select(row => (int)row!)];
            string[] features = lines[0][2..], slopes = lme4["randomSlopes"].Deserialize<string[]>()!;
            string[] Marked(string[] cells, int row) => [.. cells, heldOut.Contains(row) ? "1" : "0"];
            yield return new Case(
                name,
                [["group", "y", .. features, "test"], .. lines[1..].Select(Marked)],
                new Facts("gaussian", ["group"], features, slopes) { Lme4Loss = (double)lme4["lme4TestRmse"]! });
        }
    }

    public IDataView Rows(bool heldOut)
    {
        int test = Array.IndexOf(_header, "test");
        string[][] rows = Array.FindAll(_rows, cells => (test >= 0 && cells[test] == "1") == heldOut);
        return new TableView(rows.Length, [.. _header.Select((name, column) =>
            name == "y" && R is { Family: "binomial", Trials: null }
                ? TableView.Of(name, BooleanDataViewType.Instance, row => rows[row][column] == "1")
                : IsText(name) ? TableView.Text(name, row => rows[row][column])
                : TableView.Of(name, NumberDataViewType.Single, row =>
                    float.Parse(rows[row][column], CultureInfo.InvariantCulture)))]);
    }

    /// <summary>One-hot encodes the text features and concatenates all. Without any, the one feature is 0.</summary>
    public IEstimator<ITransformer> Features(MLContext ml) => R.Features.Length == 0
        ? ml.Transforms.Expression("Zero", "x => x * 0", "test").Append(ml.Transforms.Concatenate("Features", "Zero"))
        : R.Features.Where(IsText)
            .Aggregate(new EstimatorChain<ITransformer>(), (chain, name) =>
                chain.Append<ITransformer>(ml.Transforms.Categorical.OneHotEncoding(name)))
            .Append(ml.Transforms.Concatenate("Features", R.Features));

    public T Options<T>(int seed)
        where T : GrbLmmOptionsBase, new() => new()
        {
            LabelColumnName = "y",
            Seed = seed,
            RandomTerms = [.. R.Groups.Select((group, term) =>
                new GrbLmmRandomTerm(group) { SlopeColumnNames = term == 0 ? R.RandomSlopes : [] })],
        };

    public (ITransformer Pipeline, GrbLmmModelParameters Model) Fit(
        int seed = 0, Action<GrbLmmBoostingOptions>? change = null)
    {
        var ml = new MLContext(seed);
        RegressionCatalog.RegressionTrainers trainers = ml.Regression.Trainers;
        IEstimator<ITransformer> trainer = R.Family switch
        {
            "gaussian" => trainers.GrbLmm(Changed<GrbLmmTrainer.Options>()),
            "poisson" => trainers.GrbLmmPoisson(Changed<GrbLmmPoissonTrainer.Options>()),
            "negative-binomial" => trainers.GrbLmmNegativeBinomial(Changed<GrbLmmNegativeBinomialTrainer.Options>()),
            "gamma" => trainers.GrbLmmGamma(Changed<GrbLmmGammaTrainer.Options>()),
            _ when R.Trials is null => ml.BinaryClassification.Trainers.GrbLmm(Changed<GrbLmmBinaryTrainer.Options>()),
            _ => trainers.GrbLmmBinomial(Changed<GrbLmmBinomialTrainer.Options>()),
        };
        ITransformer pipeline = Features(ml).Append(trainer).Fit(Rows(heldOut: false));
        return (pipeline, ml.Model.GetGrbLmmParameters(pipeline));

        T Changed<T>()
            where T : GrbLmmBoostingOptions, new()
        {
            T options = Options<T>(seed);
            options.OffsetColumnName = R.Offset;
            if (options is GrbLmmBinomialTrainer.Options binomial)
            {
                binomial.TrialsColumnName = R.Trials!;
            }

            change?.Invoke(options);
            return options;
        }
    }

    public GrbLmmModelParameters RunOut() => Fit(change: options => options.Stopping = GrbLmmStopping.None).Model;

    /// <summary>
    /// On the held-out rows: the RMSE, or for a binary or Poisson label the mean negative log-probability.
    /// </summary>
    public double Loss(ITransformer pipeline)
    {
        IDataView scored = pipeline.Transform(Rows(heldOut: true));
        IEnumerable<float> labels = R.Family == "binomial"
            ? scored.GetColumn<bool>("y").Select(y => y ? 1f : 0f)
            : scored.GetColumn<float>("y");
        IEnumerable<(double Y, double Score)> rows =
            labels.Zip(scored.GetColumn<float>("Score"), (y, score) => ((double)y, (double)score));
        return R.Family switch
        {
            "binomial" => rows.Average(row => Math.Log(1 + Math.Exp(row.Score)) - (row.Y * row.Score)),
            "poisson" =>
                rows.Average(row => row.Score - (row.Y * Math.Log(row.Score)) + SpecialFunctions.GammaLn(row.Y + 1)),
            _ => Math.Sqrt(rows.Average(row => Math.Pow(row.Y - row.Score, 2))),
        };
    }

    private static string[][] ReadCells(string csv) => [.. File.ReadLines(csv).Select(line => line.Split(','))];

    private bool IsText(string name) => R.Groups.Contains(name)
        || !float.TryParse(_rows[0][Array.IndexOf(_header, name)], CultureInfo.InvariantCulture, out _);

    internal sealed record Facts(string Family, string[] Groups, string[] Features, string[] RandomSlopes)
    {
        public string? Trials { get; init; }

        public string? Offset { get; init; }

        public double? Lme4Loss { get; init; }

        public double? LogLikelihood { get; init; }

        public double? Dispersion { get; init; }

        public Dictionary<string, double> InterceptVariances { get; init; } = [];
    }
}
