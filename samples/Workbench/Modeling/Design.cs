using GrbLmm.MLNet;
using GrbLmm.Workbench.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;
using static Microsoft.ML.Transforms.ValueToKeyMappingEstimator;

namespace GrbLmm.Workbench.Modeling;

/// <summary>The training rows as ML.NET sees them, and the steps that lead from the file's columns to a feature vector.</summary>
internal sealed class Design
{
    private static readonly string[] OutputNames = ["Score", "PopulationScore", "Lower", "Upper", "Probability", "PredictedLabel"];

    private readonly HashSet<string> _takenNames;

    public Design(TrainingData data, GrbLmmFamily family)
    {
        (Data, Family) = (data, family);
        _takenNames = [.. OutputNames, .. data.Columns.Select(column => column.Name)];
        FeatureColumn = FreeName("Features");
        Predictors = [.. data.Predictors.Select(column => Variable.Of(column, FreeName))];

        // The label and the weight are prepared outside the pipeline, so that scoring needs neither.
        var label = family == GrbLmmFamily.Gaussian ? Variable.Of(data.Label, FreeName) : new Variable(data.Label, data.Label.Name, Origin: 0);
        Label = OutputNames.Contains(label.Name) ? label with { Name = FreeName(label.Name + " (label)") } : label;
        List<(Column, DataViewType)> columns =
        [
            (data.Group, TextDataViewType.Instance),
            (data.Label with { Name = Label.Name, Values = Array.ConvertAll(data.Label.Values, value => value - Label.Origin) }, LabelType),
            .. Predictors.Select(variable => (variable.Source, variable.InputType)),
        ];
        if (data.Weight is { } weight)
        {
            WeightColumn = OutputNames.Contains(weight.Name) || Predictors.Any(variable => variable.Source.Name == weight.Name) ? FreeName(weight.Name + " (weight)") : weight.Name;
            columns.Add((weight with { Name = WeightColumn }, NumberDataViewType.Single));
        }

        Rows = DataViews.Create(columns);
    }

    public TrainingData Data { get; }

    public GrbLmmFamily Family { get; }

    public IDataView Rows { get; }

    public Variable Label { get; }

    public DataViewType LabelType => Family == GrbLmmFamily.Binomial ? BooleanDataViewType.Instance : NumberDataViewType.Single;

    public IReadOnlyList<Variable> Predictors { get; }

    public IEnumerable<Variable> Slopes => Data.Slopes.Select(PredictorOf);

    public IEnumerable<Variable> Smooth => Data.Smooth.Select(PredictorOf);

    /// <summary>Concatenate names the slots of a lone text column by their categories alone.</summary>
    public IEnumerable<string> Kept => Data.Features.ToList() is [TextColumn only] && Data.Keep.Count > 0
        ? only.Values.Distinct()
        : Data.Keep.Select(column => PredictorOf(column).Name);

    public string GroupColumn => Data.Group.Name;

    public string FeatureColumn { get; }

    public string? WeightColumn { get; }

    /// <summary>A name for a column of our own that hides none of the file's.</summary>
    public string FreeName(string wanted)
    {
        while (!_takenNames.Add(wanted))
        {
            wanted += "_";
        }

        return wanted;
    }

    /// <summary>Turns every predictor into floats. Columns of a kind share a step, because every step slows each row.</summary>
    public EstimatorChain<ITransformer> Encode(MLContext ml)
    {
        var chain = new EstimatorChain<ITransformer>();
        void Add(Func<Variable, bool> applies, Func<InputOutputColumnPair[], IEstimator<ITransformer>> step)
        {
            InputOutputColumnPair[] columns = [.. Predictors.Where(applies).Select(variable => new InputOutputColumnPair(variable.Name, variable.Source.Name))];
            chain = columns.Length == 0 ? chain : chain.Append(step(columns));
        }

        Add(variable => variable.Source.Kind == ColumnKind.Text, columns => ml.Transforms.Categorical.OneHotEncoding(columns, keyOrdinality: KeyOrdinality.ByValue));
        Add(variable => variable.Source.Kind == ColumnKind.Boolean, columns => ml.Transforms.Conversion.ConvertType(columns, DataKind.Single));
        Add(variable => variable.Shift is not null, columns => ml.Transforms.Conversion.ConvertType(columns, DataKind.Double));
        return Predictors.Where(variable => variable.Shift is not null)
            .Aggregate(chain, (steps, variable) => steps.Append<ITransformer>(ml.Transforms.Expression(variable.Name, variable.Shift, variable.Name)));
    }

    /// <summary>Encodes the predictors, and joins the features into <see cref="FeatureColumn"/>.</summary>
    public IEstimator<ITransformer> Featurize(MLContext ml) =>
        Encode(ml).Append(ml.Transforms.Concatenate(FeatureColumn, [.. Predictors.Take(Data.FeatureCount).Select(variable => variable.Name)]));

    private Variable PredictorOf(string column) => Predictors.First(variable => variable.Source.Name == column);
}
