using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Scoring.Quantity;

namespace GrbLmm.MLNet.Scoring;

/// <summary>
/// Writes a <see cref="ScoringPlan"/> as stock transformers, which lets a zip load without our assemblies.
/// </summary>
internal sealed class ScoringChain
{
    private readonly ChainBuilder _chain;
    private readonly GrbLmmModelParameters _parameters;
    private readonly CenteredFeatures _features;
    private readonly Dictionary<Quantity, string> _columns = [];
    private readonly Dictionary<Grouping, GroupLookup> _lookups = [];

    private ScoringChain(ChainBuilder chain, GrbLmmModelParameters parameters)
    {
        (_chain, _parameters) = (chain, parameters);
        _features = new CenteredFeatures(chain, parameters.MixedModel.Fixed, CopyOf(parameters.Columns.Features));
    }

    /// <summary>In order: copies of the inputs, the external fixed part if there is one, and the arithmetic.</summary>
    public static ITransformer[] Build(GrbLmmModelParameters parameters)
    {
        // A context of our own leaves the user's random numbers and log alone.
        var context = new MLContext(seed: 0);
        ModelColumns columns = parameters.Columns;
        var inputs = new DataViewSchema.Builder();
        inputs.AddColumns(columns.Inputs().Select(name =>
            columns.GroupColumns.FirstOrDefault(group => group.Name == name) is { } group
                ? GroupLookup.Placeholder(group)
                : new(name, name == columns.Features ? parameters.FeatureType : NumberDataViewType.Single)));

        // The inputs are copied first because every stock predictor writes "Score", which may be an input's name.
        var copies = new ChainBuilder(context, inputs.ToSchema());
        Array.ForEach(columns.Inputs(), name => copies.Copy(name, CopyOf(name)));
        var copied = new DataViewSchema.Builder();
        copied.AddColumns(columns.Inputs().Select(name => copies.Schema[CopyOf(name)]));
        copied.AddColumn(OutputShape.Score, NumberDataViewType.Single);
        var chain = new ChainBuilder(context, copied.ToSchema());
        if (parameters.HasExternalFixedPart)
        {
            chain.Copy(OutputShape.Score, CopyOf(ExternalScore.Name));
        }

        ITransformer arithmetic = new ScoringChain(chain, parameters).Write(new ScoringPlan(parameters).Outputs());
        return parameters.ExternalFixedPart is { } external
            ? [copies.Steps, external, arithmetic]
            : [copies.Steps, arithmetic];
    }

    private static string CopyOf(string input) => $"{ChainBuilder.ScratchPrefix}Input.{input}";

    private ITransformer Write(IReadOnlyList<(string Name, Quantity Value)> outputs)
    {
        // The score comes from a stock predictor, for the annotations that evaluators look for.
        Quantity score = outputs[0].Value;
        string[] addends = Array.ConvertAll((score as Total)?.Addends ?? [score], Column);
        string[] results = _parameters.IsClassifier ? Classify(addends) : [_chain.Sum(addends)];
        _columns[score] = results[^(_parameters.IsClassifier ? 2 : 1)];

        // An expression sheds the annotations that would mark a second score. It also makes ML.NET's ONNX exporter
        // refuse the chain, which it would otherwise turn into a file that does not run.
        string[] replaced = OutputShape.Replaced(_parameters.IsClassifier);
        return _chain.Finish(
            [.. replaced.Zip(results), .. outputs.Skip(1).Select(output => (output.Name, Expression(output.Value)))],
            replaced);
    }

    private string[] Classify(string[] addends)
    {
        string vector = _chain.Concatenate(addends);
        float[] ones = ChainBuilder.Ones(addends.Length);
        _chain.Add(StockLinear.Binary(_chain.Context, _chain.Schema[vector], ones, _parameters.Scoring.Threshold));
        var logistic = _chain.Context.BinaryClassification.Calibrators.Platt(slope: -1, offset: 0);
        _chain.Add(logistic.Fit(TableView.Empty(_chain.Schema)));
        return Array.ConvertAll(OutputShape.Replaced(isClassifier: true), _chain.Copy);
    }

    private string Column(Quantity quantity)
    {
        if (!_columns.TryGetValue(quantity, out string? column))
        {
            column = quantity switch
            {
                Input input => CopyOf(input.Column),
                Feature feature => Slot(feature.Slot),
                Linear linear => _features.Dot(linear.Weights, linear.Bias),
                Lookup lookup => LookupOf(lookup.Grouping).Table(lookup.ValueOfGroup, lookup.Unseen),
                Total total => Sum(total.Addends),
                _ => Expression(quantity),
            };
            _columns[quantity] = column;
        }

        return column;
    }

    private string Sum(Quantity[] addends)
    {
        Quantity whole = addends.Aggregate((sum, addend) => sum + addend);
        return new ExpressionText(whole).Inputs.Count <= ExpressionText.MostInputs
            ? Column(whole)
            : _chain.Sum(
                [.. addends.Where(addend => addend is not Constant).Select(Column)],
                addends.OfType<Constant>().Sum(constant => constant.Value));
    }

    private string Expression(Quantity quantity, string type = "single")
    {
        var text = new ExpressionText(quantity);
        return _chain.Expression(text.Lambda(type), [.. text.Inputs.Select(Column)]);
    }

    private string Slot(int slot)
    {
        float[] unit = new float[_parameters.FeatureType.Size];
        unit[slot] = 1;
        return _chain.Dot(CopyOf(_parameters.Columns.Features), unit);
    }

    private GroupLookup LookupOf(Grouping grouping)
    {
        if (!_lookups.TryGetValue(grouping, out GroupLookup? lookup))
        {
            (string column, GroupColumn kind) = grouping is Grouping.ByColumn { Column: var group }
                ? (CopyOf(group.Name), group)
                : (Expression(((Grouping.ByCode)grouping).Code, "long"), new GroupColumn("Code", GroupIdKind.Signed));
            lookup = new GroupLookup(_chain, column, kind, grouping.Ids);
            _lookups[grouping] = lookup;
        }

        return lookup;
    }
}
