using GrbLmm.MLNet;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.PaperStudy;

/// <summary>The paper's data example: new cases by country and day, with a random intercept per country.</summary>
internal static class CovidStudy
{
    // The grbLMM row of the paper's Table 5: the intercept, the covariates, σ, τ and the stopping iteration.
    private static readonly double[] Paper =
        [346.09, -70.78, 289.16, 0, 425.34, 55.06, 0, -30.05, 0, 0, 0, 77.55, 793.92, 101.44, 49];

    public static void Run(string path, int seed, TextWriter output, TextWriter messages)
    {
        var notes = new List<string>();
        CountryDay[] days = CovidData.Read(path, notes);
        notes.ForEach(messages.WriteLine);
        new Random(seed).Shuffle(days);
        var ml = new MLContext(seed);
        int split = days.Length * 2 / 3;
        IDataView training = ml.Data.Cache(ml.Data.LoadFromEnumerable(days[..split]));
        IDataView test = ml.Data.LoadFromEnumerable(days[split..]);

        GrbLmmTransformer Fit(GrbLmmRule rule) =>
            ml.Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options { Rule = rule, Seed = seed }).Fit(training);
        GrbLmmTransformer published = Fit(GrbLmmRule.Published), penalized = Fit(GrbLmmRule.Penalized);
        var oneHot = ml.Transforms.Categorical.OneHotEncoding("Country", nameof(CountryDay.GroupId))
            .Append(ml.Transforms.Concatenate("Features", "Features", "Country"));

        int countries = days.DistinctBy(day => day.GroupId).Count();
        output.WriteLine(
            $"{days.Length:N0} rows from {countries} countries, split 2:1 at random, with 10-fold stopping.");
        output.WriteLine(
            "The paper's exact subset (2,203 rows from 22 countries) and its split are unknown, "
            + "so its figures cannot be matched exactly.\n");
        output.WriteLine(
            $"| {"Standardised covariate",-26} | {"paper",9} | {"published",9} | {"penalized",9} |\n"
            + $"|{new string('-', 28)}|----------:|----------:|----------:|");
        string[] names = ["(Intercept)", .. CovidData.Covariates, "σ", "τ", "stopping iteration"];
        double[] byPublished = Estimates(published.Model), byPenalized = Estimates(penalized.Model);
        foreach ((int row, string name) in names.Index())
        {
            output.WriteLine(
                $"| {name,-26} | {Paper[row],9:0.#} | {byPublished[row],9:0.#} | {byPenalized[row],9:0.#} |");
        }

        output.WriteLine(
            $"\n| {"Test error",-26} | {"RMSE",9} | mean log squared error (sd) |\n"
            + $"|{new string('-', 28)}|----------:|----------------------------:|");
        (string Name, ITransformer Model)[] models =
        [
            ("GrbLmm, published", published),
            ("GrbLmm, penalized", penalized),
            ("Sdca, one-hot country", oneHot.Append(ml.Regression.Trainers.Sdca()).Fit(training)),
            ("FastTree, one-hot country", oneHot.Append(ml.Regression.Trainers.FastTree()).Fit(training)),
        ];
        foreach ((string name, ITransformer model) in models)
        {
            IEnumerable<float> scores = model.Transform(test).GetColumn<float>("Score");
            double[] squares = [.. scores.Zip(days[split..], (score, day) => Math.Pow(score - day.Label, 2))];
            IEnumerable<double> logs = squares.Select(square => Math.Log(Math.Max(square, double.Epsilon)));
            (double mean, double deviation) = logs.MeanStandardDeviation();
            string logError = $"{mean:F2} ({deviation:F2})";
            output.WriteLine($"| {name,-26} | {Math.Sqrt(squares.Average()),9:F1} | {logError,27} |");
        }

        foreach (GrbLmmWarning warning in penalized.Model.Warnings)
        {
            messages.WriteLine($"Warning: {warning.Message}");
        }
    }

    private static double[] Estimates(GrbLmmModelParameters model) =>
        [
            model.Intercept, .. model.Coefficients, Math.Sqrt(model.ResidualVariance),
            Math.Sqrt(model.Covariance[0][0]), model.Iteration,
        ];
}
