using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Start;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Families;

/// <summary>
/// A leading path, and perhaps followers, that boost on one working model. It is renewed at the leader's β and Q
/// whenever those have moved far or long.
/// </summary>
internal sealed class Cohort
{
    // The weights change by a factor of at most e to the power of the predictor's change.
    private const double TrustedDrift = 0.6;
    private const double TrustedVarianceRatio = 1.5;
    private const int ShortestLife = 10;

    private readonly FamilyData _data;
    private readonly Workers _workers;
    private readonly LaplaceLikelihood _likelihood;
    private readonly int[] _foldOfGroup;
    private readonly int _longestLife;
    private double[] _covariance;
    private int _renewedAt;

    /// <param name="data">The rows.</param>
    /// <param name="heldOutFold">The fold that the leader leaves out, or null for none.</param>
    /// <param name="withFollowers">Whether a leader on all folds is followed by a path without each fold.</param>
    /// <param name="workers">The threads to use.</param>
    public Cohort(FamilyData data, int? heldOutFold, bool withFollowers, Workers workers)
    {
        (_data, _workers) = (data, workers);
        bool[] all = data.Problem.All.Folds;
        bool[] Without(int? heldOut) => [.. all.Select((_, fold) => fold != heldOut)];

        // A working model needs no more folds than its paths tell apart.
        _foldOfGroup = withFollowers ? data.Problem.FoldOfGroup : Array.ConvertAll(data.Problem.FoldOfGroup, fold => fold == heldOutFold ? 1 : 0);
        _likelihood = new LaplaceLikelihood(data, all, workers);
        _longestLife = 25 + (int)Math.Min(1e6, (double)data.RowCount * data.Features.Layout.Width / 20_000);
        Fit = new LaplaceFit(data, Without(heldOutFold), workers);
        (double intercept, VarianceEstimate start) = Fit.Start();
        WorkingModel model = ModelAt(data.Predict(intercept, [], workers), start.Factor);
        Leader = new FamilyPath(data, Without(heldOutFold), withFollowers ? all : heldOutFold is null ? [true] : [true, false], model, start);
        Followers = workers.Map(withFollowers ? all.Length : 0, fold => new FamilyPath(data, Without(fold), Without(fold), model, start));
        _covariance = [.. Leader.Boosting.Variances.Covariance];
    }

    /// <summary>On the leader's folds.</summary>
    public LaplaceFit Fit { get; }

    public FamilyPath Leader { get; }

    public FamilyPath[] Followers { get; }

    /// <summary>Whether the leader can go on. Where all rows have one outcome it would only run towards infinity.</summary>
    public bool CanAdvance => !Leader.Boosting.Diverged && !_data.HasConstantLabel;

    /// <summary>Returns the greatest of the leader's gains on the way.</summary>
    public double AdvanceTo(int iteration)
    {
        double gain = 0;
        while (Leader.Iteration < iteration && CanAdvance)
        {
            if (IsStale())
            {
                Renew(FixedPart());
            }

            do
            {
                Leader.Step(_workers.Cancellation);
                gain = Math.Max(gain, Leader.LatestGain);
            }
            while (Leader.Iteration < iteration && CanAdvance && !IsStale());

            _workers.For(Followers.Length, fold =>
            {
                while (Followers[fold].Iteration < Leader.Iteration && !Followers[fold].Boosting.Diverged)
                {
                    Followers[fold].Step(_workers.Cancellation);
                }
            });
        }

        return gain;
    }

    /// <summary>Gives the leader the most likely Q for its β, which EM may take very long to reach.</summary>
    public void SettleVariances()
    {
        double[] fixedPart = FixedPart();
        VarianceEstimate best = Fit.OfVariances(fixedPart, Leader.Boosting.Variances.Snapshot().RelativeCovariance);
        best.RelativeCovariance.ToRowMajorArray().CopyTo(Leader.Boosting.Variances.Covariance, 0);
        Renew(fixedPart);
    }

    public WorkingModel ModelAt(double[] fixedPart, Matrix<double> factor) => new(_data, _likelihood, fixedPart, factor, _foldOfGroup, _workers);

    /// <summary>The modes of the latest working model, as a batch with one unit per group.</summary>
    public double[] Modes() => _likelihood.Modes(Leader.Boosting.Set.Units.Table.Length);

    private double[] FixedPart() => _data.Predict(Leader.ShiftedIntercept, Leader.Coefficients, _workers);

    private bool IsStale()
    {
        double[] covariance = Leader.Boosting.Variances.Covariance;
        for (int entry = 0; entry < covariance.Length; entry += _data.Basis.Length + 1)
        {
            double ratio = (covariance[entry] + Fit.LeastVariance) / (_covariance[entry] + Fit.LeastVariance);
            if (Math.Max(ratio, 1 / ratio) > TrustedVarianceRatio)
            {
                return true;
            }
        }

        return Leader.Drift > TrustedDrift || Leader.Iteration - _renewedAt >= Math.Clamp(_renewedAt, ShortestLife, _longestLife);
    }

    private void Renew(double[] fixedPart)
    {
        (_renewedAt, _covariance) = (Leader.Iteration, [.. Leader.Boosting.Variances.Covariance]);
        WorkingModel model = ModelAt(fixedPart, Leader.Boosting.Variances.Snapshot().Factor);
        FamilyPath[] paths = [Leader, .. Followers.Where(path => !path.Boosting.Diverged)];
        _workers.For(paths.Length, path => paths[path].MoveTo(model));
    }
}
