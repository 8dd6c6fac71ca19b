using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Families;

/// <summary>
/// One fold's risk along the path that leaves it out, computed from its rows and not from a working model. That costs
/// far more than an iteration, so on large data it is done at intervals, and interpolated between them.
/// </summary>
internal sealed class HeldOutRisk
{
    private const int RowsPerSkippedIteration = 4096;
    private const int BlockRows = 1024;

    private readonly FamilyData _data;
    private readonly FamilyPath _path;
    private readonly Workers _workers;
    private readonly LaplaceLikelihood? _likelihood;
    private readonly List<double> _risk = [];
    private readonly double[] _fixedPart;
    private readonly double[] _predictors, _variances, _scratch;
    private readonly int _first;
    private readonly double _weight;
    private readonly double _constant;

    public HeldOutRisk(FamilyData data, int fold, FamilyPath path)
    {
        (_data, _path, _workers) = (data, path, data.Problem.Settings.Workers with { Threads = 1 });
        bool[] folds = [.. data.Problem.All.Folds.Select((_, other) => other == fold)];
        _likelihood = data.Problem.Settings.Risk == RiskKind.HeldOutLikelihood ? new LaplaceLikelihood(data, folds, _workers) : null;
        _first = data.GroupsOf(folds).First().First;
        _fixedPart = new double[data.Problem.All.Data.FoldRows[fold]];
        int block = Math.Min(BlockRows, _fixedPart.Length) + LabelDistribution.Padding;
        (_predictors, _variances, _scratch) = (new double[block], new double[block], new double[block]);
        for (int row = _first; row < _first + _fixedPart.Length; row++)
        {
            _weight += data.Weights[row];
            _constant += data.Weights[row] * (_likelihood is null ? data.Distribution.Saturated(data.Labels[row]) : data.Distribution.Constant(data.Labels[row]));
        }

        _risk.Add(Current());
        path.Stepped = () =>
        {
            int last = _risk.Count - 1;
            if (path.Iteration > last + Math.Min(last / 8, data.RowCount / RowsPerSkippedIteration))
            {
                Record();
            }
        };
    }

    public IReadOnlyList<double> Risk => _risk;

    /// <summary>Completes the risk once the path has gone as far towards the iteration as it can.</summary>
    public void CompleteTo(int iteration)
    {
        if (_risk.Count <= _path.Iteration)
        {
            Record();
        }

        _risk.AddRange(Enumerable.Repeat(_risk[^1], Math.Max(0, iteration + 1 - _risk.Count)));
    }

    private void Record()
    {
        (double from, double to, int steps) = (_risk[^1], Current(), _path.Iteration + 1 - _risk.Count);
        for (int step = 1; step < steps; step++)
        {
            _risk.Add(double.IsFinite(from + to) ? from + ((to - from) * step / steps) : double.PositiveInfinity);
        }

        _risk.Add(to);
    }

    // Per unit of weight: the deviance of the prediction averaged over groups, or the groups' negative log-likelihood.
    private double Current()
    {
        if (_path.Boosting.Diverged)
        {
            return double.PositiveInfinity;
        }

        _data.Predict(_path.ShiftedIntercept, _path.Coefficients, _first, _fixedPart, _workers);
        Matrix<double> factor = _path.Boosting.Variances.Snapshot().Factor;
        double risk = _likelihood is null
            ? 2 * (_constant - AveragedLogLikelihood(factor))
            : -(_constant + _likelihood.Value(_fixedPart, factor, LaplaceLikelihood.Close));
        return double.IsNaN(risk) ? double.PositiveInfinity : risk / _weight;
    }

    // At γ = 0 the best held-out fit would have attenuated coefficients, and the path would stop short of the true ones.
    private double AveragedLogLikelihood(Matrix<double> factor)
    {
        double sum = 0;
        for (int done = 0; done < _fixedPart.Length; done += BlockRows)
        {
            int count = Math.Min(BlockRows, _fixedPart.Length - done), first = _first + done;
            Span<double> variances = _variances.AsSpan(0, count), scratch = _scratch.AsSpan(0, count);
            variances.Clear();
            for (int column = 0; column < factor.ColumnCount; column++)
            {
                scratch.Clear();
                for (int effect = column; effect < factor.RowCount; effect++)
                {
                    Vectors.AddScaled(scratch, _data.Basis[effect].AsSpan(first), factor[effect, column]);
                }

                Vectors.AddProduct(variances, scratch, scratch);
            }

            _fixedPart.AsSpan(done, count).CopyTo(_predictors);
            _data.Distribution.AverageOverGroups(count, _predictors, _variances);
            _data.Distribution.LogLikelihoods(count, _predictors, _data.Labels.AsSpan(first), _scratch);
            sum += Vectors.Dot(scratch, _data.Weights.AsSpan(first));
        }

        return sum;
    }
}
