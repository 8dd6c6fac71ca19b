using System.Text.Json.Nodes;
using GrbLmm.MLNet.Formulas;
using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Formulas;

/// <summary>Run out, a formula is lme4's maximum-likelihood fit of it.</summary>
public class Lme4FormulaTests
{
    private readonly MLContext _ml = new(seed: 1);

    public static TheoryData<string, string, string, double> Models()
    {
        var models = new TheoryData<string, string, string, double>();
        foreach (JsonNode model in FormulaData.Json("cases.json").Concat(FormulaData.Json("help-pages.json")))
        {
            string folder = (string)model["data"] == "schools" ? "formulas" : "cases";
            string file = (string)model["file"] ?? $"tests/Reference/{folder}/{model["data"]}.csv";
            models.Add(file, (string)model["formula"], (string)model["family"], (double)model["logLikelihood"]);
        }

        return models;
    }

    [Theory]
    [MemberData(nameof(Models))]
    public void TheLogLikelihoodIsLme4s(string file, string formula, string family, double expected)
    {
        IDataView rows = FormulaData.Load(file);
        rows = rows.Schema.GetColumnOrNull("test") is null
            ? rows
            : _ml.Data.FilterRowsByColumn(rows, "test", upperBound: 1);
        bool isClassifier = family == "binomial" && !formula.StartsWith("cbind", StringComparison.Ordinal);
        GrbLmmBoostingOptions options = FormulaOptions.For(
            Enum.Parse<GrbLmmFamily>(family.Replace("-", ""), true), isClassifier);
        options.Stopping = GrbLmmStopping.None;

        GrbLmmFormulaEstimator estimator = options is GrbLmmBinaryTrainer.Options binary
            ? _ml.BinaryClassification.Trainers.GrbLmmFormula(formula, binary)
            : _ml.Regression.Trainers.GrbLmmFormula(formula, options);

        Assert.Equal(expected, estimator.Fit(rows).LastTransformer.Model.LogLikelihood, 0.05);
    }
}
