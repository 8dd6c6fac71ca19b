using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;

namespace GrbLmm.Algorithms.Published;

/// <summary>Follows a path with the residuals of its held-out groups.</summary>
internal sealed class HeldOutLikelihood
{
    private readonly BoostingPath _path;
    private readonly TrainingSet _heldOut;
    private readonly OneTermSystem _system;
    private readonly double[] _products;
    private double[]? _scratch;
    private double _intercept;
    private int _changes;

    public HeldOutLikelihood(BoostingPath path)
    {
        _path = path;
        _heldOut = new TrainingSet(path.Set.Data, path.Set.HeldOutFolds);
        _system = new OneTermSystem(_heldOut.Units);
        _products = _heldOut.Data.UnitProducts(_heldOut.Layout.Label);
    }

    /// <summary>Their negative marginal log-likelihood per row, at the path's current iteration.</summary>
    public double Risk()
    {
        PathHistory history = _path.History;
        for (; _changes < history.Variables.Length; _changes++)
        {
            Subtract(history.Variables[_changes], history.Changes[_changes]);
        }

        Subtract(_heldOut.Layout.Ones, history[_path.Iteration].ShiftedIntercept - _intercept);
        _intercept = history[_path.Iteration].ShiftedIntercept;
        var likelihood = new ResidualLikelihood(_system, _products, _path.Residuals.HeldOutSquares, _heldOut.Noise);
        return likelihood.Deviance(_path.Variances.Snapshot()) / (2 * _heldOut.RowCount);
    }

    private void Subtract(int column, double amount) =>
        Vectors.AddScaled(_products, _heldOut.Data.UnitProducts(column, ref _scratch), -amount);
}
