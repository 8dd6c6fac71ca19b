using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Scoring;

/// <summary>Compiles a model to stock transformers, which is what lets its zip load without our assemblies.</summary>
internal static class ScoringChain
{
    private const string Features = ChainBuilder.ScratchPrefix + "Features";
    private const string Group = ChainBuilder.ScratchPrefix + "Group";
    private const string Offset = ChainBuilder.ScratchPrefix + "Offset";

    // exp(88) is about the largest float.
    private const string ExpectedCount = "eta => single(exp(double(eta > 88 ? 88f : eta)))";

    /// <summary>The steps in order: copies of the inputs, the external fixed part if there is one, and the arithmetic.</summary>
    public static ITransformer[] Build(GrbLmmModelParameters parameters)
    {
        // A context of our own leaves the user's random numbers and log alone.
        var context = new MLContext(seed: 0);
        ModelColumns columns = parameters.Columns;
        string[] slopes = [.. columns.Slopes.Select((_, slope) => FormattableString.Invariant($"{ChainBuilder.ScratchPrefix}Slope{slope}"))];

        // The inputs are copied first because every stock predictor writes "Score", which may be an input's name.
        List<(string Copy, DataViewSchema.DetachedColumn Source)> inputs =
        [
            (Features, new(columns.Features, parameters.FeatureType)),
            (Group, GroupLookup.StandIn(columns.Group, parameters.MixedModel.Random.Groups)),
            .. slopes.Zip(columns.Slopes, (copy, name) => (copy, new DataViewSchema.DetachedColumn(name, NumberDataViewType.Single))),
        ];
        if (columns.Offset is not null)
        {
            inputs.Add((Offset, new(columns.Offset, NumberDataViewType.Single)));
        }

        var copied = new DataViewSchema.Builder();
        var copies = new TransformerChain<ITransformer>();
        foreach ((string copy, DataViewSchema.DetachedColumn source) in inputs)
        {
            var schema = new DataViewSchema.Builder();
            schema.AddColumns([source]);
            copies = copies.Append<ITransformer>(context.Transforms.CopyColumns(copy, source.Name).Fit(TableView.Empty(schema.ToSchema())));
            copied.AddColumn(copy, source.Type, source.Annotations);
        }

        copied.AddColumn(OutputShape.Score, NumberDataViewType.Single);
        ITransformer arithmetic = Arithmetic(new ChainBuilder(context, copied.ToSchema()), parameters, slopes);
        return parameters.ExternalFixedPart is { } external ? [copies, external, arithmetic] : [copies, arithmetic];
    }

    private static ITransformer Arithmetic(ChainBuilder chain, GrbLmmModelParameters parameters, string[] slopes)
    {
        MixedModel model = parameters.MixedModel;
        List<string> fixedTerms = parameters.HasExternalFixedPart ? [chain.Copy(OutputShape.Score)] : [];
        var fixedPart = new FixedPartSteps(chain, model.Fixed, Features, slopes);
        var randomPart = new RandomPartSteps(chain, model.Random, new GroupLookup(chain, Group, parameters.Columns.Group, model.Random.Groups), slopes);
        fixedTerms.AddRange(fixedPart.Terms());
        if (parameters.Columns.Offset is not null)
        {
            fixedTerms.Add(Offset);
        }

        string population = fixedTerms.Count == 1 ? fixedTerms[0] : chain.Sum(fixedTerms);
        List<string> terms = [population, .. randomPart.Terms()];
        if (model.Family != Family.Gaussian && parameters.Scoring.AverageOverGroups)
        {
            string average = GroupAverage.Of(model.Family);
            string variance = randomPart.PriorVariance(randomPart.Groups.IsKnown);
            terms[0] = chain.Expression($"(eta, variance, known) => known > 0 ? eta : single({average})", population, variance, randomPart.Groups.IsKnown);
            population = chain.Expression($"(eta, variance) => single({average})", population, variance);
        }

        // An expression sheds the annotations that would mark a second score. It also makes ML.NET's ONNX exporter
        // refuse the chain, which it would otherwise turn into a file that does not run.
        population = chain.Expression(model.Family == Family.Poisson ? ExpectedCount : "eta => eta", population);
        List<string> results = model.Family switch
        {
            Family.Binomial => Classify(chain, terms),
            Family.Poisson => [chain.Sum(chain.Expression(ExpectedCount, chain.Sum(terms)))],
            _ => [chain.Sum(terms)],
        };
        results.Add(population);
        if (parameters.Scoring.IntervalLevel is { } level)
        {
            (string lower, string upper) = IntervalSteps.Add(chain, model, new IntervalVariances(model, parameters.Updates, level), fixedPart, randomPart, results[0]);
            results.AddRange(lower, upper);
        }

        return chain.Finish([.. OutputShape.Names(model.Family, parameters.Scoring).Zip(results)], OutputShape.Replaced(model.Family));
    }

    private static List<string> Classify(ChainBuilder chain, List<string> terms)
    {
        string vector = chain.Concatenate([.. terms]);
        chain.Add(StockLinear.Binary(chain.Context, chain.Schema[vector], ChainBuilder.Ones(terms.Count)));
        chain.Add(chain.Context.BinaryClassification.Calibrators.Platt(slope: -1, offset: 0).Fit(TableView.Empty(chain.Schema)));
        return [.. OutputShape.Replaced(Family.Binomial).Select(chain.Copy)];
    }
}
