using GrbLmm.MLNet;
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
    private readonly Design _design;
    private readonly int _seed;
    private readonly int _foldsOfRows;
    private readonly int _foldsOfGroups;

    public Comparison(MLContext ml, Design design, FitSettings settings, ICollection<string> notes)
    {
        (_ml, _design, _seed) = (ml, design, settings.Seed);
        var sizes = design.Data.Group.Values.CountBy(id => id).Select(group => group.Value).ToList();
        if (sizes.Count < 3)
        {
            throw new InputException($"Column {Wording.Quote(design.GroupColumn)} has {Wording.Count(sizes.Count, "group")}. A comparison needs at least 3, to hold one out and train on two.");
        }

        // With 3 groups, two folds would leave a single one to train on.
        var wanted = settings.Folds ?? DefaultFolds;
        _foldsOfGroups = sizes.Count == 3 ? 3 : Math.Min(wanted, sizes.Count);
        _foldsOfRows = Math.Min(wanted, sizes.Where(size => size > 1).Sum());
        notes.Add($"Known groups are measured on {_foldsOfRows} folds of rows within groups, new groups on {_foldsOfGroups} folds of whole groups.");
    }

    /// <summary>How many times the two measures fit a pipeline, together.</summary>
    public int FitCount => _foldsOfRows + _foldsOfGroups;

    public double KnownGroupsRmse(IEstimator<ITransformer> pipeline) => Rmse(pipeline, GroupHoldOut.RowsWithinGroups, _foldsOfRows);

    public double NewGroupsRmse(IEstimator<ITransformer> pipeline) => Rmse(pipeline, GroupHoldOut.WholeGroups, _foldsOfGroups);

    /// <summary>Pooled over all held-out rows, and weighted as the training is.</summary>
    private double Rmse(IEstimator<ITransformer> pipeline, GroupHoldOut holdOut, int folds)
    {
        double squares = 0, weights = 0;
        var (label, isBinary) = (_design.Label.Name, _design.Family == GrbLmmFamily.Binomial);
        var heldOut = isBinary
            ? _ml.BinaryClassification.CrossValidateByGroup(_design.Rows, pipeline, _design.GroupColumn, folds, label, holdOut, _seed).Select(fold => fold.ScoredHoldOutSet)
            : _ml.Regression.CrossValidateByGroup(_design.Rows, pipeline, _design.GroupColumn, folds, label, holdOut, _seed).Select(fold => fold.ScoredHoldOutSet);
        foreach (var rows in heldOut)
        {
            var labels = (isBinary ? rows.GetColumn<bool>(label).Select(Convert.ToSingle) : rows.GetColumn<float>(label)).ToList();
            var rowWeights = _design.WeightColumn is null ? labels.Select(_ => 1f) : rows.GetColumn<float>(_design.WeightColumn);
            foreach (var (actual, score, weight) in labels.Zip(rows.GetColumn<float>(Labels.PredictionColumn(_design.Family)), rowWeights))
            {
                squares += weight * Math.Pow((double)actual - score, 2);
                weights += weight;
            }
        }

        return double.IsFinite(squares) ? Math.Sqrt(squares / weights) : throw new InvalidOperationException("Its predictions are not finite. Scale the label down.");
    }
}
