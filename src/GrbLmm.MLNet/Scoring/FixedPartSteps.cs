using System.Collections.Immutable;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using static GrbLmm.MLNet.Scoring.ChainBuilder;

namespace GrbLmm.MLNet.Scoring;

/// <summary>Linear and smooth functions of a model's variables, as stock steps that keep float32's accuracy.</summary>
internal sealed class FixedPartSteps
{
    // A feature this many standard deviations from 0 would cancel against the intercept. It is never sparse either.
    private const double FarFromZero = 16;

    private readonly ChainBuilder _chain;
    private readonly FixedEffects _effects;
    private readonly string _features;
    private readonly IReadOnlyList<string> _slopes;
    private readonly string _centered;
    private readonly float[] _centers;
    private readonly float[] _scales;

    public FixedPartSteps(ChainBuilder chain, FixedEffects effects, string features, IReadOnlyList<string> slopes)
    {
        (_chain, _effects, _features, _slopes, _centered) = (chain, effects, features, slopes, features);
        var type = (VectorDataViewType)chain.Schema[features].Type;
        _centers = [.. Enumerable.Range(0, type.Size).Select(slot =>
            effects.Coefficients[slot] != 0 && Math.Abs(effects.Means[slot]) > FarFromZero * effects.StandardDeviations[slot] ? (float)effects.Means[slot] : 0)];
        _scales = Ones(type.Size);
        if (_centers.Any(center => center != 0))
        {
            // A min-max normaliser subtracts the lower of these two rows.
            float[] upper = [.. _centers.Select(center => center == 0 ? 1 : center + Math.Abs(center))];
            var rows = new TableView(2, TableView.Of(features, type, row => new VBuffer<float>(type.Size, [.. row == 0 ? _centers : upper])));
            _centered = features + ".Centered";
            NormalizingTransformer normalizer = chain.Context.Transforms.NormalizeMinMax(_centered, features, fixZero: false).Fit(rows);
            _scales = [.. ((NormalizingTransformer.AffineNormalizerModelParameters<ImmutableArray<float>>)normalizer.GetNormalizerModelParameters(0)).Scale];
            chain.Add(normalizer);
        }
    }

    /// <summary>Columns that add up to β₀ + x'β + Σ f(xⱼ).</summary>
    public List<string> Terms() => [.. Linear(_effects.Intercept, _effects.Coefficients), .. _effects.SmoothTerms.Select(Smooth)];

    /// <summary>Columns that add up to intercept + variables · coefficients.</summary>
    public List<string> Linear(double intercept, double[] coefficients)
    {
        float[] weights = new float[_centers.Length];
        for (int slot = 0; slot < weights.Length; slot++)
        {
            weights[slot] = (float)(coefficients[slot] / _scales[slot]);
            intercept += coefficients[slot] * _centers[slot];
        }

        List<string> terms = [];
        for (int variable = weights.Length; variable < coefficients.Length; variable++)
        {
            if (coefficients[variable] != 0)
            {
                intercept += coefficients[variable] * _effects.Means[variable];
                terms.Add(_chain.Expression(
                    $"x => single({Literal(coefficients[variable])} * (x - {Literal(_effects.Means[variable])}))",
                    _slopes[variable - weights.Length]));
            }
        }

        return [_chain.Dot(_centered, weights, intercept), .. terms];
    }

    // A binary search over the pieces from first to last, unrolled into nested conditions.
    private static string Pieces(SmoothTerm term, int first, int last)
    {
        if (first < last)
        {
            int knot = (first + last) / 2;
            return $"(x < {Literal(term.Knots[knot])} ? {Pieces(term, first, knot)} : {Pieces(term, knot + 1, last)})";
        }

        string[] c = [.. term.Pieces.Skip(4 * first).Take(4).Select(Literal)];
        string distance = $"(x - {Literal(term.Knots[Math.Max(first - 1, 0)])})";
        return $"({c[0]} + {distance} * ({c[1]} + {distance} * ({c[2]} + {distance} * {c[3]})))";
    }

    private string Smooth(SmoothTerm term)
    {
        float[] slot = new float[_centers.Length];
        slot[term.Feature] = 1;
        return _chain.Expression($"x => single({Pieces(term, 0, term.Knots.Length)})", _chain.Dot(_features, slot));
    }
}
