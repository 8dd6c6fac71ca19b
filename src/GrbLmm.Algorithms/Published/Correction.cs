using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;

namespace GrbLmm.Algorithms.Published;

/// <summary>
/// C: the projection that takes from γ whatever a fixed effect could explain. It moves γ along the effects'
/// directions Dₛ until each dual combination Gₛγ is orthogonal, over the groups, to that effect's correction set.
/// </summary>
internal abstract class Correction
{
    /// <param name="dual">
    /// G, a row per effect: D⁻¹ for a plain projection, D'Λ for one in the metric of Q⁻¹. Read again by Apply.
    /// </param>
    public abstract void Prepare(double[] dual);

    public abstract void Apply(Span<double> effects);
}

/// <summary>
/// The usual case, in closed form: every effect is centred, and only the first, whose direction is the first axis, has
/// more in its set.
/// </summary>
internal sealed class InterceptCorrection(UnitTable units, List<double[]> basis) : Correction
{
    private readonly double[] _regression = new double[units.Dimension];

    public override void Prepare(double[] dual)
    {
        for (int a = 0; a < _regression.Length; a++)
        {
            _regression[a] = dual[a] / dual[0];
        }
    }

    public override void Apply(Span<double> effects)
    {
        double[] ones = basis[0];
        for (int a = 0; a < _regression.Length; a++)
        {
            Span<double> effect = effects.Slice(a * ones.Length, ones.Length);
            Vectors.AddScaled(effect, ones, -units.Dot(ones, effect));
        }

        for (int k = 1; k < basis.Count; k++)
        {
            double explained = 0;
            for (int a = 0; a < _regression.Length; a++)
            {
                explained += _regression[a] * units.Dot(basis[k], effects[(a * ones.Length)..]);
            }

            Vectors.AddScaled(effects[..ones.Length], basis[k], -explained);
        }
    }
}

/// <summary>Any correction sets, by one generalised least-squares system for all of them.</summary>
internal sealed class GeneralCorrection : Correction
{
    private const double Collinear = 1e-14;

    private readonly (int Effect, double[] Vector)[] _terms;
    private readonly UnitTable _units;
    private readonly double[] _directions;
    private readonly double[] _overlaps;
    private readonly double[] _inverse;
    private readonly double[] _violations;
    private readonly int _q;
    private double[] _dual = [];

    public GeneralCorrection(UnitTable units, List<double[]>[] bases, double[] directions)
    {
        _units = units;
        _q = bases.Length;
        _directions = directions;
        _terms = [.. bases.SelectMany((basis, effect) => basis.Select(vector => (effect, vector)))];
        _overlaps = [.. _terms.SelectMany(row => _terms.Select(column => units.Dot(row.Vector, column.Vector)))];
        _inverse = new double[_overlaps.Length];
        _violations = new double[_terms.Length];
    }

    public override void Prepare(double[] dual)
    {
        _dual = dual;
        for (int entry = 0; entry < _inverse.Length; entry++)
        {
            int row = _terms[entry / _terms.Length].Effect, column = _terms[entry % _terms.Length].Effect;
            double alignment = Vectors.Dot(dual.AsSpan(row * _q, _q), _directions.AsSpan(column * _q));
            _inverse[entry] = _overlaps[entry] * alignment;
        }

        SmallMatrix.Invert(_inverse, _terms.Length, Collinear);
    }

    public override void Apply(Span<double> effects)
    {
        int length = effects.Length / _q;
        for (int term = 0; term < _terms.Length; term++)
        {
            (int effect, double[] vector) = _terms[term];
            _violations[term] = 0;
            for (int a = 0; a < _q; a++)
            {
                _violations[term] += _dual[(effect * _q) + a] * _units.Dot(vector, effects[(a * length)..]);
            }
        }

        for (int term = 0; term < _terms.Length; term++)
        {
            (int effect, double[] vector) = _terms[term];
            double amount = Vectors.Dot(_violations, _inverse.AsSpan(term * _terms.Length));
            for (int a = 0; a < _q; a++)
            {
                Vectors.AddScaled(effects.Slice(a * length, length), vector, -amount * _directions[(effect * _q) + a]);
            }
        }
    }
}
