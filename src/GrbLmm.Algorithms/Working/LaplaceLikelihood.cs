using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// The likelihood of a label that is not Gaussian, by the Laplace approximation, as glmer and glmmTMB take it.
/// </summary>
internal sealed class LaplaceLikelihood : Likelihood
{
    private const int MostRetreats = 20;

    // A step may raise the deviance by this share of it, which is rounding.
    private const double Rounding = 1e-9;

    // Newton's step overshoots where a mean must grow, by orders of magnitude once η moves by more than about this.
    private const double TrustedMove = 2;

    private readonly RowStatistics _rows;
    private readonly LabelTotals _totals;
    private readonly RandomDesign _design;
    private readonly int[] _foldOfCell;
    private readonly Workers _workers;
    private readonly LaplaceApproximation _laplace;
    private readonly double _unitVariance;
    private Combination? _residual;
    private ReweightedRows? _working;

    public LaplaceLikelihood(
        RowStatistics rows,
        LabelTotals totals,
        LabelFamily family,
        RandomDesign design,
        int[] foldOfCell,
        Workers workers)
    {
        (_rows, _totals, _design, _foldOfCell, _workers) = (rows, totals, design, foldOfCell, workers);
        _unitVariance = totals.Weight / rows.Rows.Count;
        _laplace = new LaplaceApproximation(rows, family, design, _unitVariance, workers);
        Noise = new Noise(rows.Rows.Count, 0, IsKnown: true);
        Shift = [.. rows.Shift[..rows.Layout.Label], 0];
    }

    public override Noise Noise { get; }

    public override double[] Shift { get; }

    public override bool IsQuadratic => false;

    /// <summary>One standard error of one coefficient.</summary>
    public override double RenewalDrop => 1;

    public override double Resolution => _laplace.Resolution;

    public override double FirstIntercept => _totals.PlainIntercept;

    public override Expansion Expand(Combination residual, Expansion? previous, double tolerance)
    {
        MoveTo(residual);
        Matrix<double> factor = previous?.Variances.Factor
            ?? (SmallMatrix.Identity(_design.Dimension) * Math.Sqrt(_unitVariance / 2 / _design.Dimension));
        double dispersionGain = 0;
        if (_totals.IsConstant)
        {
            factor *= 0;
        }
        else
        {
            var fit = new VarianceFit(_laplace, Noise.Rows * _totals.Information, _workers.Cancellation);
            factor = _laplace.Bounded(Fit(fit, factor, tolerance).Factor);
            dispersionGain = DispersionFit.Improve(_laplace, factor, tolerance);
        }

        VarianceEstimate variances = _laplace.At(factor);
        if (!double.IsFinite(variances.LogLikelihood))
        {
            throw new InvalidOperationException(
                "The fit diverged. Check the label, the offset and the features for extreme values.");
        }

        // Rows that have been summed are no longer needed.
        _working = _laplace.WorkingRows(_rows.IsWorthSumming ? _working : null);
        GroupedStatistics statistics = _working.ToStatistics(_foldOfCell, _workers);
        FoldedSums Fold(SummedStatistics summed) =>
            new(summed, _foldOfCell, _design.Terms[0].Basis, compress: false, _workers);
        WorkingModel model = statistics is SummedStatistics sums
            ? new SummedModel(Fold(sums), _design, false, _workers)
            : new RowModel((RowStatistics)statistics, _foldOfCell, _design, _workers);
        return new Expansion(residual, variances, _laplace.Family, model, Noise) { DispersionGain = dispersionGain };
    }

    public override Combination SafeStep(Expansion from, Combination to)
    {
        double move = TypicalMove(from.Residual, to), share = move > TrustedMove ? Math.Log(1 + move) / move : 1;
        double allowed = from.OwnDeviance + Math.Max(_laplace.Resolution, Rounding * Math.Abs(from.OwnDeviance));
        for (int retreat = 0; retreat < MostRetreats; retreat++, share /= 2)
        {
            Combination trial = share == 1 ? to : from.Residual.Towards(to, share);
            MoveTo(trial);
            if (-2 * _laplace.At(from.Variances.Factor).LogLikelihood <= allowed)
            {
                return trial;
            }
        }

        return from.Residual;
    }

    public override (RandomSystem System, double[] Effects) Effects(Expansion expansion)
    {
        MoveTo(expansion.Residual);
        _laplace.At(expansion.Variances.Factor);
        return (_laplace.System, _laplace.Effects);
    }

    /// <summary>The likelihood of the variances, with the fixed part and the latest dispersion held.</summary>
    public IVarianceLikelihood Given(Combination residual)
    {
        MoveTo(residual);
        return _laplace;
    }

    /// <summary>
    /// The working model of the latest evaluation, left as rows, since only a few products are wanted.
    /// </summary>
    public WorkingModel LatestRows() => new RowModel(
        new RowStatistics(_laplace.WorkingRows(), _rows.Plan, _rows.Groups, _workers), _foldOfCell, _design, _workers);

    private void MoveTo(Combination residual)
    {
        if (!ReferenceEquals(residual, _residual))
        {
            _residual = residual;
            _laplace.SetFixedPart(residual.Fit(_rows.Layout));
        }
    }

    // √(Σw·m⁴ / Σw·m²) over the rows' moves m: the move of the rows that determine the step, however few they are.
    private double TypicalMove(Combination from, Combination to)
    {
        double[] seconds = new double[_rows.Stretches.Length], fourths = new double[seconds.Length];
        _rows.ForStretches(to.Minus(from), (stretch, moves) =>
        {
            ReadOnlySpan<float> weights = _working!.Weights.AsSpan(_rows.Stretches[stretch].Rows);
            Vectors.Multiply(moves, moves, moves);
            seconds[stretch] = Vectors.ShiftedDot(weights, 0, moves);
            Vectors.Multiply(moves, moves, moves);
            fourths[stretch] = Vectors.ShiftedDot(weights, 0, moves);
        });
        return seconds.Sum() > 0 ? Math.Sqrt(fourths.Sum() / seconds.Sum()) : 0;
    }
}
