using System.Diagnostics;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Formulas;
using GrbLmm.Workbench.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Workbench.Modeling;

/// <summary>A line of <c>compare</c>'s output. The property names are the JSON keys.</summary>
internal sealed record TrainerScore(string Trainer, double KnownGroupsRmse, double NewGroupsRmse, double FitSeconds);

/// <summary>Measures pipelines on one set of folds.</summary>
internal sealed class Comparison
{
    private const int DefaultFolds = 5;

    private readonly MLContext _ml;
    private readonly ModelDesign _design;
    private readonly Baselines _baselines;
    private readonly string _group;
    private readonly int _seed;
    private readonly int _foldsOfRows;
    private readonly int _foldsOfGroups;

    /// <summary>The folds are of the formula's first group column.</summary>
    public Comparison(
        MLContext ml, ModelDesign design, Baselines baselines, FitSettings settings, ICollection<string> notes)
    {
        (_ml, _design, _baselines, _seed) = (ml, design, baselines, settings.Seed);
        _group = design.Terms[0].Groups[0];
        var sizes = baselines.Rows.GetColumn<string>(_group).CountBy(id => id).Select(group => group.Value).ToList();
        if (sizes.Count < 3)
        {
            throw new InputException(
                $"Column {Wording.Quote(_group)} has {Wording.Count(sizes.Count, "group")}. "
                + "A comparison needs at least 3, to hold one out and train on two.");
        }

        // With 3 groups, two folds would leave a single one to train on.
        var wanted = settings.Folds ?? DefaultFolds;
        _foldsOfGroups = sizes.Count == 3 ? 3 : Math.Min(wanted, sizes.Count);
        _foldsOfRows = Math.Min(wanted, sizes.Where(size => size > 1).Sum());
        notes.Add(
            $"Known groups are measured on {_foldsOfRows} folds of rows within groups, new groups on {_foldsOfGroups} "
            + "folds of whole groups.");
    }

    /// <summary>How many times the two measures fit a pipeline, together.</summary>
    public int FitCount => _foldsOfRows + _foldsOfGroups;

    public double KnownGroupsRmse(IEstimator<ITransformer> pipeline) =>
        Rmse(pipeline, GroupHoldOut.RowsWithinGroups, _foldsOfRows);

    public double NewGroupsRmse(IEstimator<ITransformer> pipeline) =>
        Rmse(pipeline, GroupHoldOut.WholeGroups, _foldsOfGroups);

    public double FitSeconds(IEstimator<ITransformer> pipeline)
    {
        var clock = Stopwatch.StartNew();
        pipeline.Fit(_baselines.Rows);
        return clock.Elapsed.TotalSeconds;
    }

    /// <summary>Pooled over all held-out rows, and weighted as the training is.</summary>
    private double Rmse(IEstimator<ITransformer> pipeline, GroupHoldOut holdOut, int folds)
    {
        double squares = 0, weights = 0;
        var (data, label, isBinary) = (_baselines.Rows, _baselines.Target, _design.Settings.IsClassifier);
        var heldOut = isBinary
            ? _ml.BinaryClassification.CrossValidateByGroup(data, pipeline, _group, folds, label, holdOut, _seed)
                .Select(fold => fold.ScoredHoldOutSet)
            : _ml.Regression.CrossValidateByGroup(data, pipeline, _group, folds, label, holdOut, _seed)
                .Select(fold => fold.ScoredHoldOutSet);
        foreach (var rows in heldOut)
        {
            List<float> labels = isBinary
                ? [.. rows.GetColumn<bool>(label).Select(Convert.ToSingle)]
                : [.. rows.GetColumn<float>(label)];
            var rowWeights = _design.Weight is null ? labels.Select(_ => 1f) : rows.GetColumn<float>(_design.Weight);
            foreach (var (actual, score, weight) in labels.Zip(
                rows.GetColumn<float>(Labels.PredictionColumn(isBinary)), rowWeights))
            {
                squares += weight * Math.Pow((double)actual - score, 2);
                weights += weight;
            }
        }

        return double.IsFinite(squares)
            ? Math.Sqrt(squares / weights)
            : throw new InvalidOperationException("Its predictions are not finite. Scale the label down.");
    }
}
