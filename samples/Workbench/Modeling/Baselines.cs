using GrbLmm.MLNet.Formulas;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace GrbLmm.Workbench.Modeling;

/// <summary>
/// ML.NET's own trainers, given all that GrbLmm gets: features, slope variables, the offset and the groups.
/// </summary>
internal sealed class Baselines
{
    private readonly MLContext _ml;
    private readonly ModelDesign _design;
    private readonly List<DesignOutput> _outputs;
    private readonly HashSet<string> _takenNames;
    private readonly string? _numbers;
    private readonly string? _categories;

    public Baselines(MLContext ml, ModelDesign design, IDataView rows)
    {
        (_ml, _design, _outputs) = (ml, design, [.. design.Design.Outputs]);
        _takenNames = [.. rows.Schema.Select(column => column.Name), .. _outputs.Select(output => output.Name)];
        var terms = design.Fixed.Terms.Concat(design.Terms.SelectMany(term => term.Matrix.Terms))
            .DistinctBy(term => term.Spellings.First())
            .ToLookup(term => term.IsCategorical);
        Block[] offset = design.Offset is null ? [] : [new Block([design.Offset], ValueOf(design.Offset))];
        _numbers = Add("Numbers", OutputKind.Vector, [.. terms[false].SelectMany(term => term.Blocks()), .. offset]);
        _categories = Add("Categories", OutputKind.Vector, [.. terms[true].SelectMany(term => term.Blocks())]);
        Target = design.Trials is null
            ? design.Label
            : Add("Share", OutputKind.Number,
                [new Block(["Share"], Expr.Call("/", ValueOf(design.Label), ValueOf(design.Trials)))])!;
        Rows = new DesignTransformer(design.Design with { Outputs = _outputs }, rows.Schema).Transform(rows);
    }

    /// <summary>The rows with the design's columns and those of these trainers.</summary>
    public IDataView Rows { get; }

    /// <summary>What predictions are compared with: the label, or the share of its trials.</summary>
    public string Target { get; }

    public IEstimator<ITransformer> Sdca()
    {
        IEstimator<ITransformer> features = _numbers is null
            ? Features()
            : _ml.Transforms.NormalizeMeanVariance(_numbers, fixZero: false).Append(Features());

        // Sdca makes many shuffled passes, and repeats its result only on one thread.
        return features.AppendCacheCheckpoint(_ml).Append<ITransformer>(_design.Settings.IsClassifier
            ? _ml.BinaryClassification.Trainers.SdcaLogisticRegression(new SdcaLogisticRegressionBinaryTrainer.Options
            {
                LabelColumnName = Target,
                FeatureColumnName = _design.Features,
                ExampleWeightColumnName = _design.Weight,
                NumberOfThreads = 1,
            })
            : _ml.Regression.Trainers.Sdca(new SdcaRegressionTrainer.Options
            {
                LabelColumnName = Target,
                FeatureColumnName = _design.Features,
                ExampleWeightColumnName = _design.Weight,
                NumberOfThreads = 1,
            }));
    }

    public IEstimator<ITransformer> FastTree() => Features().Append<ITransformer>(_design.Settings.IsClassifier
        ? _ml.BinaryClassification.Trainers.FastTree(Target, _design.Features, _design.Weight)
        : _ml.Regression.Trainers.FastTree(Target, _design.Features, _design.Weight));

    private EstimatorChain<ColumnConcatenatingTransformer> Features()
    {
        InputOutputColumnPair[] groups = [.. _design.Terms.SelectMany(term => term.Groups).Distinct()
            .Select(group => new InputOutputColumnPair(FreeName("OneHotGroup"), group))];
        string[] parts =
            [.. new[] { _numbers, _categories }.OfType<string>(), .. groups.Select(group => group.OutputColumnName)];
        return _ml.Transforms.Categorical.OneHotEncoding(groups).Append(
            _ml.Transforms.Concatenate(_design.Features, parts));
    }

    private Expr ValueOf(string column) => _design.Design.ValueOf(column);

    private string? Add(string name, OutputKind kind, Block[] blocks)
    {
        if (blocks.Length == 0)
        {
            return null;
        }

        _outputs.Add(new DesignOutput(FreeName(name), kind, blocks));
        return _outputs[^1].Name;
    }

    private string FreeName(string wanted)
    {
        while (!_takenNames.Add(wanted))
        {
            wanted += "_";
        }

        return wanted;
    }
}
