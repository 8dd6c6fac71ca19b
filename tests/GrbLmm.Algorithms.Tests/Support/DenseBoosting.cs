using GrbLmm.Algorithms.Model;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Tests;

/// <summary>
/// The published rule, and its screen's (here the penalized one), with plain N × N matrices, straight from
/// docs/method.md. β and γ are kept as linear maps of y, which gives the hat matrix. Rows are scaled by √w, so that the
/// rest is unweighted.
/// </summary>
internal sealed class DenseBoosting
{
    private const double Rate = 0.1;
    private static readonly MatrixBuilder<double> Build = Matrix<double>.Build;

    private readonly RuleKind _rule;
    private readonly int _n;
    private readonly int _q;
    private readonly Matrix<double> _x;
    private readonly Matrix<double> _z;
    private readonly Matrix<double> _y;
    private readonly Matrix<double>? _correctionSets;
    private Matrix<double> _beta;
    private Matrix<double> _gamma;
    private Matrix<double> _covariance;
    private double _variance;

    /// <param name="sets">
    /// Per random effect, the features that it is corrected for beside the 1; null for no correction.
    /// </param>
    public DenseBoosting(Table table, RuleKind rule, bool intercept, State start, int[][]? sets)
    {
        TableRow[] rows = table.Rows;
        List<string> groups = [.. rows.Select(row => row.Group).Distinct()];
        (_rule, _n, _q) = (rule, groups.Count, table.Layout.SlopeCount + (intercept ? 1 : 0));
        _x = Build.Dense(rows.Length, table.Layout.FeatureCount + 1, (i, j) =>
            Math.Sqrt(rows[i].Weight) * (j == 0 ? 1 : rows[i].Features[j - 1]));
        _y = Build.Dense(rows.Length, 1, (i, _) => Math.Sqrt(rows[i].Weight) * rows[i].Label);
        _z = Build.Dense(rows.Length, _n * _q, (i, j) =>
            groups[j / _q] != rows[i].Group ? 0 : Math.Sqrt(rows[i].Weight) * RandomVariable(rows[i], j % _q));
        _correctionSets = sets is null ? null : Build.DenseOfColumns(sets.SelectMany(CorrectionColumns));
        (_variance, _covariance) = (start.ResidualVariance, Build.DenseOfRowMajor(_q, _q, start.Covariance));

        Matrix<double> ones = _x.SubMatrix(0, rows.Length, 0, 1);
        Matrix<double> weighted = ones.TransposeThisAndMultiply(Identity - (_z * Shrinkage() * _z.Transpose()));
        _beta = Build.Dense(_x.ColumnCount, rows.Length);
        _beta.SetRow(0, (weighted / (weighted * ones)[0, 0]).Row(0));
        _gamma = Correction() * Shrinkage() * _z.Transpose() * (Identity - (_x * _beta));

        float RandomVariable(TableRow row, int effect) =>
            intercept && effect == 0 ? 1 : row.Slopes[effect - (intercept ? 1 : 0)];

        // Feature −1 stands for the 1.
        double ValueIn(int group, int feature) =>
            feature < 0 ? 1.0 : rows.First(row => row.Group == groups[group]).Features[feature];

        IEnumerable<IEnumerable<double>> CorrectionColumns(int[] set, int effect) => set.Prepend(-1).Select(feature =>
            Enumerable.Range(0, _n * _q).Select(j => j % _q != effect ? 0 : ValueIn(j / _q, feature)));
    }

    public double DegreesOfFreedom => Hat.Trace();

    public double ResidualSquares => Math.Pow((_y - (Hat * _y)).FrobeniusNorm(), 2);

    public State State =>
        new(
            (_beta * _y)[0, 0],
            (_beta * _y).ToColumnMajorArray()[1..],
            _variance,
            _covariance.ToRowMajorArray(),
            (_gamma * _y).ToColumnMajorArray());

    /// <summary>V = Var(y).</summary>
    public Matrix<double> MarginalCovariance =>
        (_variance * Identity) + (_z * Build.DenseIdentity(_n).KroneckerProduct(_covariance) * _z.Transpose());

    private Matrix<double> Identity => Build.DenseIdentity(_y.RowCount);

    private Matrix<double> Hat => (_x * _beta) + (_z * _gamma);

    /// <summary>−2 log-likelihood, less Σ log w, of the rows at another state.</summary>
    public static double Deviance(Table table, bool intercept, State state)
    {
        var dense = new DenseBoosting(table, RuleKind.Penalized, intercept, state, null);
        double[] beta = [state.Intercept, .. state.Coefficients.Take(table.Layout.FeatureCount)];
        Vector<double> r = dense._y.Column(0) - (dense._x * Vector<double>.Build.Dense(beta));
        var cholesky = dense.MarginalCovariance.Cholesky();
        return (r.Count * Math.Log(2 * Math.PI)) + cholesky.DeterminantLn + (r * cholesky.Solve(r));
    }

    public void Advance()
    {
        Matrix<double> u = Identity - Hat;
        Matrix<double> Pair(int j) => Build.DenseOfColumnVectors(_x.Column(0), _x.Column(j));
        Vector<double> residuals = (u * _y).Column(0);
        double Left(int j) => (residuals - (Pair(j) * Pair(j).Solve(residuals))).L2Norm();
        int best = Enumerable.Range(1, _x.ColumnCount - 1).MinBy(Left);
        Matrix<double> fit = Rate * Pair(best).Solve(u);
        _beta.SetRow(0, _beta.Row(0) + fit.Row(0));
        _beta.SetRow(best, _beta.Row(best) + fit.Row(1));

        Matrix<double> k = Shrinkage(), learner = Rate * Correction() * k * _z.Transpose();
        _gamma = _rule == RuleKind.Published
            ? _gamma + (learner * (Identity - Hat))
            : ((1 - Rate) * _gamma) + (learner * (Identity - (_x * _beta)));

        if (_rule == RuleKind.Published)
        {
            Vector<double> ones = _x.Column(0), e = (_y - (Hat * _y)).Column(0);
            _variance = (ResidualSquares - (Math.Pow(ones * e, 2) / (ones * ones))) / (e.Count - 1);
            k = Shrinkage();
        }

        Matrix<double> effects = Build.Dense(_q, _n, (_gamma * _y).ToColumnMajorArray());
        Matrix<double> squares = effects.TransposeAndMultiply(effects);
        for (int group = 0; group < _n; group++)
        {
            squares += _variance * k.SubMatrix(group * _q, _q, group * _q, _q);
        }

        _covariance = squares / _n;
        if (_rule == RuleKind.Penalized)
        {
            _variance = (ResidualSquares + (_variance * (k * _z.TransposeThisAndMultiply(_z)).Trace())) / _y.RowCount;
        }
    }

    private Matrix<double> Penalty() => Build.DenseIdentity(_n).KroneckerProduct(_variance * _covariance.Inverse());

    private Matrix<double> Shrinkage() => (_z.TransposeThisAndMultiply(_z) + Penalty()).Inverse();

    private Matrix<double> Correction()
    {
        Matrix<double> identity = Build.DenseIdentity(_n * _q);
        if (_correctionSets is null)
        {
            return identity;
        }

        Matrix<double> dual =
            _correctionSets.TransposeThisAndMultiply(_rule == RuleKind.Published ? identity : Penalty());
        return identity - (_correctionSets * (dual * _correctionSets).Solve(dual));
    }
}
